"""Importing control totals."""

from collections.abc import Mapping

from django.db import transaction

from surveyops.accounts.models import User
from surveyops.files.models import StoredFile
from surveyops.files.services import read_original, store_table
from surveyops.frames.control_pages import ControlTable, read_control_page
from surveyops.frames.models import AS_DETECTED
from surveyops.frames.queries import current_controls, holds
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study
from tabular import ReadOptions


@transaction.atomic
def import_controls(
    *,
    actor: User,
    original: StoredFile,
    name: str,
    options: ReadOptions = AS_DETECTED,
    columns: Mapping[str, str] | None = None,
) -> list[ControlTable]:
    """Save each table of control totals in an upload as the latest version under its name.

    A table that is the latest version already is not saved again.
    """
    study = lock_study(original.study, actor=actor)
    page = read_original(original, options).table
    tables = read_control_page(
        page, study.design, file=original.name, name=name, columns=columns or {}
    )
    if len(tables) == 1:
        tables += _also_filled(study, tables[0])
    for table in tables:
        _keep(actor, study, original, options, table)
    return tables


def _also_filled(study: Study, table: ControlTable) -> list[ControlTable]:
    """A table by age and sex serves for both, but displaces none that came in another file."""
    variables, wanted = table.margins[0].columns, study.design.weighting.control_tables()
    if table.name not in variables:
        return []
    files = {name: each.original_id for name, each in current_controls(study).items()}
    return [
        ControlTable(name, table.margins)
        for name in wanted
        if name in variables.drop(table.name) and files.get(name) in (None, files.get(table.name))
    ]


def _keep(
    actor: User, study: Study, original: StoredFile, options: ReadOptions, table: ControlTable
) -> None:
    latest, cells = study.control_totals.filter(name=table.name).first(), table.stored()
    if latest and latest.comes_from(original, options) and holds(latest, cells):
        return
    created = study.control_totals.create(
        name=table.name,
        version=latest.version + 1 if latest else 1,
        original=original,
        options=options.chosen(),
        table=store_table(study=study, name="controls", table=cells),
        rows=len(cells),
        total=table.total,
        created_by=actor,
    )
    before = {"sha256": latest.original.sha256, "total": latest.total} if latest else None
    after = {"sha256": original.sha256, "total": created.total}
    audit.log(
        Action.IMPORT_CONTROL_TOTALS, created, actor=actor, study=study, before=before, after=after
    )
