import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import read_stored, read_stored_table, store, store_table
from surveyops.frames.area_frame import AreaReader, level_of
from surveyops.frames.columns import FIRST_STAGE, FrameColumns
from surveyops.frames.composite import check_groups
from surveyops.frames.models import Adjacency, ControlTotals, Frame
from surveyops.frames.queries import current_frame, psu_frames
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.design import Design
from surveyops.studies.models import Role, Study
from surveyops.studies.services import lock_study
from tabular import read_table
from tabular.errors import located, some, suggest
from tabular.values import find_column, fold, identifiers, plain, refuse_rows
from weighting.controls import read_controls


def upload(*, actor: User, study: Study, name: str, content: bytes) -> StoredFile:
    """Keep a file as it came, once it is known to hold a table."""
    require_role(actor, study, Role.ADMINISTRATOR)
    read_table(content, name=name)
    return store(study=study, name=name, content=content)


def read_upload(original: StoredFile) -> pd.DataFrame:
    return read_table(read_stored(original), name=original.name)


def import_frame(*, actor: User, original: StoredFile, columns: FrameColumns) -> Frame:
    """Make an upload the study's frame for its use, unless it is that already."""
    reader, first_stage = AreaReader(read_upload(original), columns), columns.use in FIRST_STAGE
    with located(original.name):
        units = reader.read()
    with transaction.atomic():
        study = lock_study(original.study, actor=actor)
        if study.design.frame_kind != "areas":
            raise Refusal(_("This study is drawn from a list, and not from areas."))
        newest = study.frames.first()
        latest = psu_frames(study).first() if first_stage else newest
        if latest and (latest.original.sha256, latest.mapping) == (original.sha256, columns):
            return latest
        if first_stage and study.design_locked:
            raise Refusal(_("PSUs have been drawn from the current frame, so it cannot change."))
        check_groups(columns.groups, study.design)
        if not first_stage:
            _refuse_strange_psus(original, [level_of(reader.table, columns.psu or columns.id)])
        empty = units["id"][units["size"] == 0]
        frame = study.frames.create(
            version=newest.version + 1 if newest else 1,
            original=original,
            table=store_table(study=study, name="frame", table=units),
            use=columns.use,
            columns=columns.to_dict(),
            covers=[] if first_stage else units["psu"].unique().tolist(),
            report={"filled": reader.filled, "empty": len(empty), "empty_ids": some(empty)},
            rows=len(units),
            total=units["size"].sum(),
            psu_count=units["psu"].nunique(),
            stratum_count=units["stratum"].nunique(),
            created_by=actor,
        )
        after = {"sha256": original.sha256, "columns": frame.columns, "rows": frame.rows}
        # It moves no weight until a draw uses it.
        audit.log(
            "import frame", frame, actor=actor, study=study, after=after, affects_weights=False
        )
    return frame


@transaction.atomic
def import_adjacency(*, actor: User, original: StoredFile) -> Adjacency:
    """Keep a table whose first two columns pair the codes of PSUs that touch."""
    study = lock_study(original.study, actor=actor)
    latest = study.adjacencies.first()
    if latest and latest.original.sha256 == original.sha256:
        return latest
    if study.design_locked:
        raise Refusal(_("PSUs have been drawn, so their neighbours cannot change."))
    given = read_upload(original)
    with located(original.name):
        if len(given.columns) < 2:
            raise Refusal(_("A table of neighbours needs two columns of codes."))
        one, other = (identifiers(given[name], unique=False) for name in given.columns[:2])
    _refuse_strange_psus(original, [one, other])
    pairs = pd.DataFrame({"one": one.map(plain), "other": other.map(plain)})
    created = study.adjacencies.create(
        version=latest.version + 1 if latest else 1,
        original=original,
        table=store_table(study=study, name="neighbours", table=pairs),
        rows=len(pairs),
        total=len(pairs),
        created_by=actor,
    )
    after = {"sha256": original.sha256, "rows": created.rows}
    audit.log("import neighbours", created, actor=actor, study=study, after=after)
    return created


def _refuse_strange_psus(original: StoredFile, columns: list[pd.Series]) -> None:
    known = read_stored_table(current_frame(original.study).table)["psu"].unique()
    with located(original.name):
        for codes in columns:
            strange = ~codes.map(plain).isin(known)
            refuse_rows(codes, strange, "has a code that is no PSU of the frame")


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
