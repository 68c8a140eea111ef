import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import read_stored, store, store_table
from surveyops.frames.area_frame import FrameColumns, read_area_frame
from surveyops.frames.models import ControlTotals, Frame
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.design import Design
from surveyops.studies.models import Role, Study
from surveyops.studies.services import lock_study
from tabular import read_table
from tabular.errors import located, some, suggest
from tabular.values import find_column, fold, refuse_rows
from weighting.controls import read_controls


def upload(*, actor: User, study: Study, name: str, content: bytes) -> StoredFile:
    """Keep a file as it came, once it is known to hold a table."""
    require_role(actor, study, Role.ADMINISTRATOR)
    read_table(content, name=name)
    return store(study=study, name=name, content=content)


def read_upload(original: StoredFile) -> pd.DataFrame:
    return read_table(read_stored(original), name=original.name)


def import_frame(*, actor: User, original: StoredFile, columns: FrameColumns) -> Frame:
    """Make an upload the study's frame, unless it is that already."""
    given = read_upload(original)
    with located(original.name):
        units = read_area_frame(given, columns)
    with transaction.atomic():
        study = lock_study(original.study, actor=actor)
        latest = study.frames.first()
        if latest and (latest.original.sha256, latest.columns) == (
            original.sha256,
            columns.to_dict(),
        ):
            return latest
        if study.design_locked:
            raise Refusal(_("PSUs have been drawn from the current frame, so it cannot change."))
        frame = study.frames.create(
            version=latest.version + 1 if latest else 1,
            original=original,
            table=store_table(study=study, name="frame", table=units),
            columns=columns.to_dict(),
            rows=len(units),
            total=units["size"].sum(),
            psu_count=units["psu"].nunique(),
            stratum_count=units["stratum"].nunique(),
            created_by=actor,
        )
        after = {"sha256": original.sha256, "columns": frame.columns, "rows": frame.rows}
        audit.log("import frame", frame, actor=actor, study=study, after=after)
    return frame


def _in_the_studys_terms(table: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Catch now the columns and labels that would match nobody in a run."""
    known = {**design.cell_variables, "total": []}
    names = {own: name for name in known if (own := find_column(table, name))}
    for own in table.columns:
        if own not in names:
            raise Refusal(f"Column '{own}' is no variable of this study. {suggest(own, known)}")
        if labels := known[names[own]]:
            strange = ~table[own].map(fold).isin([fold(label) for label in labels])
            refuse_rows(table[own], strange, f"is not one of {some(labels)}")
    return table.rename(columns=names)


@transaction.atomic
def import_controls(*, actor: User, original: StoredFile, name: str) -> ControlTotals:
    """Make an upload the latest version of the control totals that the recipe calls `name`."""
    study = lock_study(original.study, actor=actor)
    wanted = study.design.weighting.control_tables()
    if name not in wanted:
        message = _("The recipe uses no control totals named '%(name)s'.") % {"name": name}
        raise Refusal(f"{message} {suggest(name, wanted)}")
    latest = study.control_totals.filter(name=name).first()
    if latest and latest.original.sha256 == original.sha256:
        return latest
    given = read_upload(original)
    with located(original.name):
        controls = read_controls(_in_the_studys_terms(given, study.design))
    cells = controls.cells
    table = pd.DataFrame(
        [cells.values(cell) for cell in range(len(cells))], columns=list(cells.variables)
    )
    created = study.control_totals.create(
        name=name,
        version=latest.version + 1 if latest else 1,
        original=original,
        table=store_table(study=study, name="controls", table=table.assign(total=controls.totals)),
        rows=len(cells),
        total=controls.totals.sum(),
        created_by=actor,
    )
    before = {"sha256": latest.original.sha256, "total": latest.total} if latest else None
    after = {"sha256": original.sha256, "total": created.total}
    audit.log("import controls", created, actor=actor, study=study, before=before, after=after)
    return created
