"""Drawing PSUs and segments."""

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.database import one_moment
from surveyops.common.errors import Refusal
from surveyops.common.progress import counting, reached
from surveyops.files.services import store_table
from surveyops.frames.queries import place_names
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.selection.forming import joined_name
from surveyops.selection.inputs import SegmentInput, Source, psu_input, segment_input
from surveyops.selection.models import PSU, Draw, FirstPhaseSegment, Location, Segment, SegmentKind
from surveyops.selection.queries import plan_in_force
from surveyops.selection.services.draw_kinds import PSUS, SEGMENTS
from surveyops.selection.services.keeping import hand_back
from surveyops.studies.models import Role, Study

WHOLE_FRAME = "the frame"


def _require_plan(study: Study, plan: str) -> None:
    if plan != plan_in_force(study):
        raise Refusal(
            _("The design, frame or sample has changed. Check the preview, and draw again."),
            reason="preview_outdated",
        )


@transaction.atomic
def draw_psus(*, actor: User, study: Study, plan: str) -> Draw:
    """Draw the PSUs, make their locations, give each location a period, and lock the design."""
    study = lock_study(study, actor=actor)
    if existing := PSUS.current(study, WHOLE_FRAME):
        return existing
    _require_plan(study, plan)
    given = psu_input(study)
    reached(0.5, _("Drawing PSUs"))
    draw = PSUS.draw(
        actor=actor,
        study=study,
        scope=WHOLE_FRAME,
        period=None,
        candidates=given.candidates,
        parameters=given.parameters,
    )
    formed = {each["code"]: each for each in given.candidates}
    names = place_names(given.frame)
    digits, number = max(2, len(str(study.design.psus.count))), 0
    for order, unit in enumerate(counting(draw.result["selected"], _("Saving"), 0.7), start=1):
        codes = formed[unit["code"]].get("areas", [unit["code"]])
        psu = study.psus.create(
            frame=given.frame,
            draw=draw,
            order=order,
            code=unit["code"],
            name=joined_name(codes, names),
            stratum=unit["stratum"],
            major_stratum=unit["major"],
            areas=codes,
            size_in_frame=formed[unit["code"]]["count"],
            measure_of_size=unit["size"],
            probability=unit["probability"],
            hits=unit.get("hits", 1),
            expected_hits=unit.get("expected_hits"),
        )
        for part, period in enumerate(unit["periods"], start=1):
            number += 1
            study.locations.create(
                psu=psu,
                code=f"L{number:0{digits}}",
                part=part,
                period=period,
                stands_for=unit["stands_for"],
                workload=unit["workload"],
            )
    hand_back(actor, study)
    study.design_locked = True
    study.save(update_fields=["design_locked"])
    return draw


def draw_segments(
    *, actor: User, location: Location, frame: pd.DataFrame | None = None, plan: str | None = None
) -> Draw:
    """Form and draw a location's segments, and fix their rates from the current design.

    To draw for many locations without reading the frame each time, pass the table of the PSU's
    `source_frame` as `frame`. Also pass the `plan` that was in force before the table was read.
    """
    require_role(actor, location.study, Role.ADMINISTRATOR)
    # The slow part holds no lock, so that workers can form several locations at once. The plan is
    # checked under the lock: if it still holds, then so does all that was read.
    with one_moment():
        study = Study.objects.get(pk=location.study_id)
        if existing := SEGMENTS.current(study, location.code):
            return existing
        plan = plan_in_force(study) if plan is None else plan
        _require_plan(study, plan)
        location = study.locations.get(pk=location.pk)
        given = segment_input(location, study.design, frame)
    draw = SEGMENTS.work_out(
        study=study,
        scope=location.code,
        period=location.period,
        candidates=given.candidates,
        parameters=given.parameters,
    )
    return _keep_segments(actor, location, draw, given, plan)


@transaction.atomic
def _keep_segments(
    actor: User, location: Location, draw: Draw, given: SegmentInput, plan: str
) -> Draw:
    study = lock_study(location.study, actor=actor)
    if existing := SEGMENTS.current(study, location.code):
        return existing
    _require_plan(study, plan)
    design = study.design
    SEGMENTS.keep([draw], actor=actor)
    for kind, source in given.sources.items():
        _keep_to(location.psu, kind, source)
    for order, unit in enumerate(draw.result["selected"], start=1):
        per_dwelling = design.segments.size_per_dwelling if unit["kind"] == "permit" else None
        drawn = {
            "location": location,
            "draw": draw,
            "code": f"{location.code}-S{order}",
            "order": order,
            "areas": unit["areas"],
            "measure_of_size": unit["count"] * (per_dwelling or 1),
            "probability": unit["probability"],
            "rates": given.parameters["rates"][unit["density"] - 1],
        }
        if design.segments.first_phase:
            FirstPhaseSegment.objects.create(**drawn)
        else:
            Segment.objects.create(**drawn, kind=unit["kind"], half=unit["half"])
    return draw


def _keep_to(psu: PSU, kind: SegmentKind, source: Source) -> None:
    """Were a PSU cut up afresh for a later location, some areas would have two chances or none."""
    if not psu.frames_used.filter(kind=kind).exists():
        parts = None
        if psu.locations.count() > 1:
            parts = store_table(study=psu.study, name="parts", table=source.areas[["id", "part"]])
        psu.frames_used.create(kind=kind, frame=source.frame, parts=parts)
