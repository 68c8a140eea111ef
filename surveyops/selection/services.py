from collections.abc import Collection

import pandas as pd
from django.db import transaction
from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.files.services import read_stored_table
from surveyops.selection import procedures
from surveyops.selection.draws import DrawKind
from surveyops.selection.models import PSU, Draw, FirstPhaseSegment, Location, Segment
from surveyops.selection.queries import current_frame
from surveyops.studies import audit
from surveyops.studies.models import Membership, Role, Study
from surveyops.studies.services import lock_study

WHOLE_FRAME = "the frame"


def hold(location: Location, *, even_if_closed: bool = False) -> None:
    """Make other writers in this location wait until the transaction ends."""
    held = Location.objects.select_for_update(no_key=True).filter(pk=location.pk)
    if any(held.values_list("closed_at", flat=True)) and not even_if_closed:
        raise Refusal(
            _("Location %(code)s is closed out. An administrator can reopen it.")
            % {"code": location}
        )


def _undo_psus(draw: Draw) -> None:
    if draw.study.draws.filter(kind=SEGMENTS.name, voided_at=None).exists():
        raise Refusal(_("Segments have been drawn in these PSUs. Void those draws first."))
    Location.objects.filter(psu__draw=draw).delete()
    draw.psus.all().delete()
    Study.objects.filter(pk=draw.study_id).update(design_locked=False)


def _undo_segments(draw: Draw) -> None:
    hold(draw.study.locations.get(code=draw.scope))
    refusal = Refusal(_("Listing has begun in these segments, so they must stand."))
    if draw.segments.exclude(listed_at=None).exists():
        raise refusal
    if draw.first_phase.exclude(quick_count=None).exists():
        raise Refusal(_("Counting has begun in these segments, so they must stand."))
    draw.first_phase.all().delete()
    try:
        draw.segments.all().delete()
    except ProtectedError:
        raise refusal from None


def _second_phase_recorded(draw: Draw) -> list[float]:
    """Of the segments that also hold the probability of their first phase."""
    first = {each["code"]: each["first_phase"] for each in draw.candidates}
    return [
        each.second_phase_probability
        for each in draw.segments.all()
        if each.probability == first.get(each.code)
    ]


PSUS = DrawKind(
    "PSUs",
    "stratified systematic PPS",
    procedures.select_psus,
    recorded=lambda draw: [psu.probability for psu in draw.psus.all()],
    undo=_undo_psus,
)
SEGMENTS = DrawKind(
    "segments",
    "systematic PPS",
    procedures.select_segments,
    recorded=lambda draw: [
        each.probability for each in draw.first_phase.all() or draw.segments.all()
    ],
    undo=_undo_segments,
)
SECOND_PHASE = DrawKind(
    "second phase",
    "systematic PPS by growth",
    procedures.select_second_phase,
    recorded=_second_phase_recorded,
    undo=_undo_segments,
)


def plan_in_force(study: Study) -> str:
    """Names the versions of the design and frame, so that a draw can match its preview."""
    return f"{study.version}.{current_frame(study).version}"


@transaction.atomic
def draw_psus(*, actor: User, study: Study, plan: str) -> Draw:
    """Draw the PSUs, give each a location, and lock the design."""
    study = lock_study(study, actor=actor)
    if existing := PSUS.current(study, WHOLE_FRAME):
        return existing
    if plan != plan_in_force(study):
        raise Refusal(_("The design or the frame has changed. Check the preview, and draw again."))
    frame = current_frame(study)
    draw = PSUS.draw(
        actor=actor,
        study=study,
        scope=WHOLE_FRAME,
        candidates=procedures.psu_candidates(read_stored_table(frame.table)),
        parameters=study.design.psus.model_dump(),
    )
    psus = PSU.objects.bulk_create(
        PSU(
            study=study,
            frame=frame,
            draw=draw,
            order=order,
            code=unit["code"],
            stratum=unit["stratum"],
            measure_of_size=unit["size"],
            probability=unit["probability"],
        )
        for order, unit in enumerate(draw.result["selected"], start=1)
    )
    digits = max(2, len(str(len(psus))))
    Location.objects.bulk_create(
        Location(study=study, psu=psu, code=f"L{psu.order:0{digits}}") for psu in psus
    )
    study.design_locked = True
    study.save(update_fields=["design_locked"])
    return draw


@transaction.atomic
def draw_segments(*, actor: User, location: Location, frame: pd.DataFrame) -> Draw:
    """Form and draw a location's segments. `frame` is its PSU's frame, read once by the caller."""
    study = lock_study(location.study, actor=actor)
    if existing := SEGMENTS.current(study, location.code):
        return existing
    psu = location.psu
    areas = frame.loc[frame["psu"] == psu.code, ["id", "size", "boundary", "neighbourhood"]]
    draw = SEGMENTS.draw(
        actor=actor,
        study=study,
        scope=location.code,
        candidates=areas.to_dict("records"),  # type: ignore[arg-type]
        parameters=procedures.segment_parameters(
            study.design, psu_size=psu.measure_of_size, psu_probability=psu.probability
        ),
    )
    for order, unit in enumerate(draw.result["selected"], start=1):
        drawn = {
            "location": location,
            "draw": draw,
            "code": f"{location.code}-S{order}",
            "order": order,
            "areas": unit["areas"],
            "measure_of_size": unit["size"],
            "probability": unit["probability"],
            "rates": study.design.rates(),
        }
        if study.design.segments.first_phase:
            FirstPhaseSegment.objects.create(**drawn)
        else:
            Segment.objects.create(**drawn, half=unit["half"])
    return draw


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
