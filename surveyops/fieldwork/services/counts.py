"""Quick counts of first-phase segments, and the second phase that follows them."""

from collections.abc import Mapping

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.progress import reached
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Location, Segment
from surveyops.selection.procedures import with_first_phase
from surveyops.selection.services.draw_kinds import SECOND_PHASE
from tabular.errors import some

MOST_DWELLINGS = 1_000_000


@transaction.atomic
def save_quick_counts(
    *, actor: User, location: Location, counts: Mapping[str, int | None], version: int
) -> None:
    """Record counts by segment code. They can change until the second phase is drawn."""
    lock_location(location, actor=actor)
    saved = dict(location.first_phase.values_list("code", "quick_count"))
    if unknown := counts.keys() - saved.keys():
        raise Refusal(
            _("%(codes)s is not a segment to count here.") % {"codes": some(unknown)},
            reason="not_counted_here",
        )
    after = {code: count for code, count in counts.items() if count != saved[code]}
    if not after:
        return
    if any(not 0 <= (count or 0) <= MOST_DWELLINGS for count in after.values()):
        raise Refusal(
            _("A count is a whole number from 0 to %(most)s.") % {"most": MOST_DWELLINGS},
            reason="invalid_count",
        )
    if SECOND_PHASE.current(location.study, location.code):
        raise Refusal(
            _("The second phase has been drawn from these counts, so they cannot change."),
            reason="second_phase_drawn",
        )
    itself = Location.objects.filter(pk=location.pk)
    if not itself.filter(version=version).update(version=F("version") + 1):
        counted = (f"{code}: {count}" for code, count in saved.items() if count is not None)
        raise StaleEdit(version=itself.get().version, saved=counted)
    for code, count in after.items():
        location.first_phase.filter(code=code).update(quick_count=count)
    before = {code: saved[code] for code in after}
    audit.log(
        Action.SAVE_QUICK_COUNTS,
        location,
        actor=actor,
        study=location.study,
        before=before,
        after=after,
    )


@transaction.atomic
def draw_second_phase(*, actor: User, location: Location) -> Draw:
    """Draw a subsample of the counted segments. Only the segments drawn are then listed."""
    lock_location(location, actor=actor)
    study = location.study
    if existing := SECOND_PHASE.current(study, location.code):
        return existing
    counted = {segment.code: segment for segment in location.first_phase.all()}
    if not counted:
        raise Refusal(
            _("Location %(code)s has no first phase.") % {"code": location}, reason="no_first_phase"
        )
    if waiting := [code for code, segment in counted.items() if segment.quick_count is None]:
        raise Refusal(
            _("First count the dwellings in %(codes)s.") % {"codes": some(waiting)},
            reason="counts_missing",
        )
    first = next(iter(counted.values())).draw
    counts = [
        {
            "code": code,
            "size": each.measure_of_size,
            "first_phase": each.probability,
            "counted": each.quick_count,
        }
        for code, each in counted.items()
    ]
    reached(0.4, _("Drawing the second phase"))
    draw = SECOND_PHASE.draw(
        actor=actor,
        study=study,
        scope=location.code,
        period=location.period,
        candidates=with_first_phase(counts, first.result["selected"], first.parameters),
        parameters={
            "count": first.parameters["keep"],
            "size_per_dwelling": study.design.segments.size_per_dwelling,
        },
    )
    reached(0.7, _("Saving"))
    copied = ("code", "order", "areas", "measure_of_size", "probability", "rates")
    Segment.objects.bulk_create(
        Segment(
            location=location,
            draw=draw,
            second_phase_probability=unit["probability"],
            half=unit["half"],
            **{name: getattr(counted[unit["code"]], name) for name in copied},
        )
        for unit in draw.result["selected"]
    )
    return draw
