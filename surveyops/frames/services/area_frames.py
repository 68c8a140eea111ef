"""Importing a frame of areas."""

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import reached
from surveyops.files.models import StoredFile
from surveyops.files.services import (
    read_original,
    store,
)
from surveyops.frames.area_frame import AreaReader, level_of
from surveyops.frames.columns import FIRST_STAGE, FrameColumns
from surveyops.frames.composite import check_groups
from surveyops.frames.models import AS_DETECTED, Frame
from surveyops.frames.queries import NO_PSU, outside_the_frame, psu_frames
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from tabular import ReadOptions
from tabular.errors import located, some
from tabular.problems import collecting
from tabular.values import refuse_rows


def import_frame(
    *, actor: User, original: StoredFile, columns: FrameColumns, options: ReadOptions = AS_DETECTED
) -> Frame:
    """Save an upload as the study's frame for its use, unless it is that frame already."""
    reader = AreaReader(read_original(original, options, columns=columns.names()).table, columns)
    first_stage = columns.use in FIRST_STAGE
    with located(original.name), collecting():
        units = reader.read()
        if not first_stage and original.study.design.frame_kind.draws_psus:
            codes = level_of(reader.table, columns.psu or columns.id)
            refuse_rows(codes, outside_the_frame(original.study, codes), NO_PSU)
    reached(0.8, _("Saving"))
    content, empty = units.to_parquet(index=False), units["id"][units["size"] == 0]
    psus, strata = units["psu"].unique().tolist(), units["stratum"].nunique()
    with transaction.atomic():
        study = lock_study(original.study, actor=actor)
        if not study.design.frame_kind.draws_psus:
            raise Refusal(
                _("This study is drawn from a list, and not from areas."), reason="other_frame_kind"
            )
        newest = study.frames.first()
        latest = psu_frames(study).first() if first_stage else newest
        if latest and latest.comes_from(original, options) and latest.mapping == columns:
            return latest
        if first_stage and study.design_locked:
            raise Refusal(
                _("PSUs have been drawn from the current frame, so it cannot change."),
                reason="psus_drawn",
            )
        check_groups(columns.groups, study.design)
        frame = study.frames.create(
            version=newest.version + 1 if newest else 1,
            original=original,
            options=options.chosen(),
            table=store(study=study, name="frame.parquet", content=content),
            use=columns.use,
            columns=columns.to_dict(),
            covers=[] if first_stage else psus,
            report={"filled": reader.filled, "empty": len(empty), "empty_ids": some(empty)},
            rows=len(units),
            total=units["size"].sum(),
            psu_count=len(psus),
            stratum_count=strata,
            created_by=actor,
        )
        after = {"sha256": original.sha256, "columns": frame.columns, "rows": frame.rows}
        # It moves no weight until a draw uses it.
        audit.log(
            Action.IMPORT_FRAME, frame, actor=actor, study=study, after=after, affects_weights=False
        )
    return frame
