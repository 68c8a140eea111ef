"""Importing control totals."""

from collections.abc import Mapping

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import (
    read_original,
    store_table,
)
from surveyops.frames.control_cells import check_cells
from surveyops.frames.models import AS_DETECTED, ControlTotals
from surveyops.frames.queries import holds
from surveyops.imports.columns import matched
from surveyops.studies import audit
from surveyops.studies.design import Design
from surveyops.studies.services.locks import lock_study
from tabular import ReadOptions
from tabular.errors import located, suggest
from tabular.problems import collecting
from tabular.values import find_column, match_labels
from weighting.control_layouts import without_remarks
from weighting.controls import read_controls


def _in_the_studys_terms(table: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Catch now the columns and labels that would match nobody in a run."""
    known = {**design.cell_variables, "total": []}
    names = {own: name for name in known if (own := find_column(table, name))}
    for own in table.columns:
        if own not in names:
            raise Refusal(f"Column '{own}' is no variable of this study. {suggest(own, known)}")
        if labels := known[names[own]]:
            match_labels(table[own], labels)
    return table.rename(columns=names)


@transaction.atomic
def import_controls(
    *,
    actor: User,
    original: StoredFile,
    name: str,
    options: ReadOptions = AS_DETECTED,
    columns: Mapping[str, str] | None = None,
) -> ControlTotals:
    """Make an upload the latest version of the control totals that the recipe calls `name`."""
    study = lock_study(original.study, actor=actor)
    wanted = study.design.weighting.control_tables()
    if name not in wanted:
        message = _("The recipe uses no control totals named '%(name)s'.") % {"name": name}
        raise Refusal(f"{message} {suggest(name, wanted)}")
    given = read_original(original, options).table
    with located(original.name), collecting():
        variables = pd.DataFrame(columns=list(study.design.cell_variables))
        given = (
            matched(given, columns) if columns else without_remarks(given, variables, original.name)
        )
        controls = read_controls(_in_the_studys_terms(given, study.design))
    cells = controls.cells
    table = pd.DataFrame(
        [cells.values(cell) for cell in range(len(cells))], columns=list(cells.variables)
    ).assign(total=controls.totals)
    with located(original.name):
        check_cells(study.design, name, table)
    latest = study.control_totals.filter(name=name).first()
    if latest and latest.comes_from(original, options) and holds(latest, table):
        return latest
    created = study.control_totals.create(
        name=name,
        version=latest.version + 1 if latest else 1,
        original=original,
        options=options.chosen(),
        table=store_table(study=study, name="controls", table=table),
        rows=len(cells),
        total=controls.totals.sum(),
        created_by=actor,
    )
    before = {"sha256": latest.original.sha256, "total": latest.total} if latest else None
    after = {"sha256": original.sha256, "total": created.total}
    audit.log("import controls", created, actor=actor, study=study, before=before, after=after)
    return created
