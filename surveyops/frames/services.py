from collections.abc import Mapping

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import (
    read_original,
    read_stored_table,
    store,
    store_table,
)
from surveyops.frames.area_frame import AreaReader, level_of
from surveyops.frames.columns import FIRST_STAGE, FrameColumns
from surveyops.frames.composite import check_groups
from surveyops.frames.control_cells import check_cells
from surveyops.frames.models import Adjacency, ControlTotals, Frame, UploadedTable
from surveyops.frames.queries import current_frame, psu_frames
from surveyops.imports.columns import matched
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.design import Design
from surveyops.studies.models import Role, Study
from surveyops.studies.services import lock_study
from tabular import ReadOptions, read_table
from tabular.adjacency import pairs_in, read_adjacency_file
from tabular.errors import located, some, suggest, warn
from tabular.problems import collecting
from tabular.reading import Reading
from tabular.values import find_column, match_labels, plain, refuse_rows
from weighting.control_layouts import without_remarks
from weighting.controls import read_controls

AS_DETECTED = ReadOptions()
NO_PSU = "has a code that is no PSU of the frame"


def upload(
    *, actor: User, study: Study, name: str, content: bytes, options: ReadOptions = AS_DETECTED
) -> StoredFile:
    """Keep a file as it came, once it is known to hold a table."""
    require_role(actor, study, Role.ADMINISTRATOR)
    read_table(content, name=name, options=options)
    return store(study=study, name=name, content=content)


def import_frame(
    *, actor: User, original: StoredFile, columns: FrameColumns, options: ReadOptions = AS_DETECTED
) -> Frame:
    """Make an upload the study's frame for its use, unless it is that already."""
    reader = AreaReader(read_original(original, options).table, columns)
    first_stage = columns.use in FIRST_STAGE
    with located(original.name), collecting():
        units = reader.read()
        if not first_stage and original.study.design.frame_kind == "areas":
            codes = level_of(reader.table, columns.psu or columns.id)
            refuse_rows(codes, _outside_the_frame(original.study, codes), NO_PSU)
    with transaction.atomic():
        study = lock_study(original.study, actor=actor)
        if study.design.frame_kind != "areas":
            raise Refusal(_("This study is drawn from a list, and not from areas."))
        newest = study.frames.first()
        latest = psu_frames(study).first() if first_stage else newest
        if latest and latest.comes_from(original, options) and latest.mapping == columns:
            return latest
        if first_stage and study.design_locked:
            raise Refusal(_("PSUs have been drawn from the current frame, so it cannot change."))
        check_groups(columns.groups, study.design)
        empty = units["id"][units["size"] == 0]
        frame = study.frames.create(
            version=newest.version + 1 if newest else 1,
            original=original,
            options=options.chosen(),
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


def read_neighbours(original: StoredFile, options: ReadOptions) -> Reading:
    return read_original(original, options, read_adjacency_file)


@transaction.atomic
def import_adjacency(
    *,
    actor: User,
    original: StoredFile,
    options: ReadOptions = AS_DETECTED,
    within_frame: bool = False,
) -> Adjacency:
    """Keep the pairs of PSUs that touch. `within_frame` passes over those with another area."""
    study = lock_study(original.study, actor=actor)
    with collecting():
        pairs = pairs_in(read_neighbours(original, options)).map(plain)
        outside = pairs.apply(lambda codes: _outside_the_frame(study, codes))
        with located(original.name):
            for end in () if within_frame else pairs.columns:
                refuse_rows(pairs[end], outside[end], NO_PSU)
    if strange := sorted(set(pairs.to_numpy()[outside.to_numpy(bool)])):
        message = _("Pairs with these areas, which are not in the frame, were left out: %(codes)s.")
        warn(message % {"codes": some(strange)})
    pairs = pairs[~outside.any(axis="columns")].set_axis(["one", "other"], axis="columns")
    if pairs.empty:
        raise Refusal(_("%(name)s pairs no two PSUs of the frame.") % {"name": original.name})
    latest = study.adjacencies.first()
    if latest and latest.comes_from(original, options) and _holds(latest, pairs):
        return latest
    if study.design_locked:
        raise Refusal(_("PSUs have been drawn, so their neighbours cannot change."))
    created = study.adjacencies.create(
        version=latest.version + 1 if latest else 1,
        original=original,
        options=options.chosen(),
        table=store_table(study=study, name="neighbours", table=pairs),
        rows=len(pairs),
        total=len(pairs),
        created_by=actor,
    )
    after = {"sha256": original.sha256, "rows": created.rows}
    audit.log("import neighbours", created, actor=actor, study=study, after=after)
    return created


def _outside_the_frame(study: Study, codes: pd.Series) -> pd.Series:
    known = read_stored_table(current_frame(study).table)["psu"].unique()
    return ~codes.map(plain).isin(known)


def _holds(kept: UploadedTable, table: pd.DataFrame) -> bool:
    return read_stored_table(kept.table).to_dict("list") == table.to_dict("list")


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
    if latest and latest.comes_from(original, options) and _holds(latest, table):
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
