from collections.abc import Collection

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.database import one_moment
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.files.services import store_table
from surveyops.frames.columns import Use
from surveyops.frames.queries import current_frame, place_names
from surveyops.selection.draws import VOID_DRAW
from surveyops.selection.inputs import SegmentInput, Source, psu_input, segment_input
from surveyops.selection.kinds import PSUS, SEGMENTS
from surveyops.selection.kinds import SECOND_PHASE as SECOND_PHASE
from surveyops.selection.kinds import hold as hold
from surveyops.selection.models import PSU, Draw, FirstPhaseSegment, Location, Segment, SegmentKind
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.models import Membership, Role, Study
from surveyops.studies.services import lock_study

WHOLE_FRAME, SET_TARGET = "the frame", "set target"
MOST_PERSONS = MOST_PERMITS = 10_000_000


def plan_in_force(study: Study) -> str:
    """Names the versions of all that a draw reads, so that it can match its preview."""
    current_frame(study)
    counts = (study.version, study.frames.count(), study.adjacencies.count())
    plan = ".".join(str(count) for count in counts if count)
    # Voiding frees a location, and may free its PSU for another frame.
    changes = study.log.filter(action__in=[SET_TARGET, VOID_DRAW]).count()
    return f"{plan}+{changes}" if changes else plan


def _require_plan(study: Study, plan: str) -> None:
    if plan != plan_in_force(study):
        raise Refusal(
            _("The design, frame or sample has changed. Check the preview, and draw again.")
        )


@transaction.atomic
def draw_psus(*, actor: User, study: Study, plan: str) -> Draw:
    """Draw the PSUs, give them locations and those a period, and lock the design."""
    study = lock_study(study, actor=actor)
    if existing := PSUS.current(study, WHOLE_FRAME):
        return existing
    _require_plan(study, plan)
    given = psu_input(study)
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
    for order, unit in enumerate(draw.result["selected"], start=1):
        codes = formed[unit["code"]].get("areas", [unit["code"]])
        psu = study.psus.create(
            frame=given.frame,
            draw=draw,
            order=order,
            code=unit["code"],
            name=" + ".join(filter(None, map(names.get, codes))),
            stratum=unit["stratum"],
            major_stratum=unit["major"],
            areas=codes,
            size_in_frame=formed[unit["code"]]["count"],
            measure_of_size=unit["size"],
            probability=unit["probability"],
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
    study.design_locked = True
    study.save(update_fields=["design_locked"])
    return draw


def draw_segments(
    *, actor: User, location: Location, frame: pd.DataFrame | None = None, plan: str | None = None
) -> Draw:
    """Form and draw a location's segments, and fix their rates from the design now in force.

    A caller that draws many may pass the table of the PSU's `source_frame`, with the `plan` that
    was in force before it was read.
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
        study, location.code, location.period, given.candidates, given.parameters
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


@transaction.atomic
def set_target(*, actor: User, location: Location, target: int | None, version: int) -> None:
    """Give a location its own target, or with None its usual one. Its draw will follow that."""
    study = lock_study(location.study, actor=actor)
    location = study.locations.get(pk=location.pk)
    if target == location.own_target:
        return
    if SEGMENTS.current(study, location.code):
        raise Refusal(_("The segments of this location are drawn, so its rates are fixed."))
    if target is not None and not 1 <= target <= MOST_PERSONS:
        raise Refusal(_("A target is a whole number from 1 to %(most)s.") % {"most": MOST_PERSONS})
    if not location.usual_target:
        raise Refusal(_("The design's domains have no targets to measure this one against."))
    if location.psu.frame.use == Use.CLUSTERS and study.design.dwellings.take:
        raise Refusal(_("One segment with a fixed take cannot follow a target."))
    _change(location, "own_target", target, action=SET_TARGET, actor=actor, version=version)


@transaction.atomic
def record_late_permits(*, actor: User, location: Location, dwellings: int, version: int) -> None:
    """Let the permit segments stand for the dwellings permitted after they were drawn, too.

    The new-construction factor is (drawn from + late) ÷ drawn from.
    """
    study = lock_study(location.study, actor=actor)
    hold(location)
    location = study.locations.get(pk=location.pk)
    if dwellings == location.late_permits:
        return
    if not 0 <= dwellings <= MOST_PERMITS:
        raise Refusal(_("A count is a whole number from 0 to %(most)s.") % {"most": MOST_PERMITS})
    segments = location.segments.filter(kind=SegmentKind.PERMIT)
    if (segment := segments.first()) is None:
        raise Refusal(_("This location has no permit segment to stand for them."))
    [drawn_from] = (
        each["size"] for each in segment.draw.result["passes"] if each["kind"] == "permit"
    )
    _change(
        location,
        "late_permits",
        dwellings,
        action="record late permits",
        actor=actor,
        version=version,
    )
    segments.update(new_construction_factor=(drawn_from + dwellings) / drawn_from)


def _change(
    location: Location, name: str, value: int | None, *, action: str, actor: User, version: int
) -> None:
    before = {name: getattr(location, name)}
    itself = Location.objects.filter(pk=location.pk, version=version)
    if not itself.update(**{name: value}, version=version + 1):
        saved = [] if before[name] is None else [str(before[name])]
        raise StaleEdit(version=location.version, saved=saved)
    audit.log(
        action, location, actor=actor, study=location.study, before=before, after={name: value}
    )


@transaction.atomic
def set_supervisors(
    *, actor: User, location: Location, supervisors: Collection[Membership], version: int
) -> None:
    study = lock_study(location.study, actor=actor)
    location = study.locations.get(pk=location.pk)
    for member in supervisors:
        if (member.study_id, member.role) != (study.pk, Role.SUPERVISOR):
            raise Refusal(_("%(user)s is not a supervisor in this study.") % {"user": member})
    before, after = sorted(map(str, location.supervisors.all())), sorted(map(str, supervisors))
    if before == after:
        return
    if version != location.version:
        raise StaleEdit(version=location.version, saved=before)
    location.supervisors.set(supervisors)
    location.version += 1
    location.save(update_fields=["version"])
    audit.log(
        "set supervisors",
        location,
        actor=actor,
        study=study,
        before=before,
        after=after,
        affects_weights=False,
    )


@transaction.atomic
def add_supervisor(*, actor: User, supervisor: Membership, locations: Collection[Location]) -> None:
    study = lock_study(supervisor.study, actor=actor)
    for location in study.locations.filter(pk__in=[each.pk for each in locations]):
        team = {*location.supervisors.filter(role=Role.SUPERVISOR), supervisor}
        set_supervisors(actor=actor, location=location, supervisors=team, version=location.version)
