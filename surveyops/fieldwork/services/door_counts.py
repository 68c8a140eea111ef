"""A count of dwellings in place of a listing, and what the walk then finds."""

from collections import Counter

from django.db import transaction
from django.db.models import F, Max, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.fieldwork import procedures
from surveyops.fieldwork.door_procedures import IN_TURN
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.rules.doors import MOST_DOORS, check_count
from surveyops.fieldwork.services import doors, dwellings
from surveyops.fieldwork.services.listing import new_dwelling
from surveyops.fieldwork.services.locks import lock_location, lock_to_key_in
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Segment
from surveyops.selection.services.draws import DrawKind
from surveyops.studies.models import Study
from tabular.errors import some

FURTHER_DOORS = DrawKind(
    "further doors",
    "systematic in walking order",
    procedures.select_dwellings,
    dwellings.DWELLINGS.recorded,
)


def count_of(segment: Segment) -> int | None:
    """Return a segment's count, as corrected by any walk. Return None until it is counted."""
    found = segment.dwellings.filter(found_at=None, not_found=False)
    return found.count() if segment.listed_at else None


def is_counted(segment: Segment) -> bool:
    """Say whether a segment takes a count. If a listing was made, the listing is used instead."""
    listed = segment.dwellings.filter(counted=False, found_at=None)
    return segment.location.study.design.dwellings.counted and not listed.exists()


def _lock_counted(segment: Segment, actor: User) -> Segment:
    lock_to_key_in(segment.location, actor=actor)
    if not segment.location.study.design.dwellings.counted:
        raise Refusal(
            _("This study lists its dwellings, and does not count them."), reason="not_counted"
        )
    if not is_counted(segment):
        raise Refusal(
            _("%(code)s has a listing, so it needs no count.") % {"code": segment},
            reason="already_listed",
        )
    return segment.location.segments.get(pk=segment.pk)


def _check_seen(segment: Segment, version: int | None, count: int | None) -> None:
    if version not in (None, segment.version):
        raise StaleEdit(version=segment.version, saved=[] if count is None else [str(count)])


def _add_doors(segment: Segment, first: int, last: int, walk: int = 1) -> list[DwellingUnit]:
    # In older data, missed dwellings may have the serials that would match these places.
    serial = segment.dwellings.filter(serial__lte=MOST_DOORS).aggregate(n=Max("serial"))["n"] or 0
    added = [
        new_dwelling(segment, serial + number, line)
        for number, line in enumerate(range(first, last + 1), start=1)
    ]
    for door in added:
        door.counted, door.walk = True, walk
    return DwellingUnit.objects.bulk_create(added, batch_size=500)


def _log(
    action: Action, actor: User, segment: Segment, before: int | None, after: dict[str, object]
) -> None:
    Segment.objects.filter(pk=segment.pk).update(version=F("version") + 1)
    study = segment.location.study
    audit.log(action, segment, actor=actor, study=study, before={"count": before}, after=after)


@transaction.atomic
def save_count(*, actor: User, segment: Segment, count: int | None, version: int | None) -> bool:
    """Record, correct or (with None) withdraw a count. Say whether that changed anything.

    Once a draw has used it, even a voided one, the start is known, and another count would
    choose the doors. With no `version`, whatever count it has is replaced.
    """
    segment = _lock_counted(segment, actor)
    check_count(count or 0)
    if count == (before := count_of(segment)):
        return False
    location = segment.location
    if location.study.draws.filter(kind=dwellings.DWELLINGS.name, scope=location.code).exists():
        raise Refusal(
            _(
                "The doors of %(code)s have been drawn from its count, so the count cannot change. "
                "If the walk finds another number of dwellings, record that instead."
            )
            % {"code": segment},
            reason="dwellings_drawn",
        )
    _check_seen(segment, version, before)
    segment.dwellings.filter(line__gt=count or 0).delete()
    _add_doors(segment, (before or 0) + 1, count or 0)
    segment.listed_at = None if count is None else timezone.now()
    segment.save(update_fields=["listed_at"])
    _log(Action.SAVE_COUNT, actor, segment, before, {"count": count})
    return True


@transaction.atomic
def draw_from_count(*, actor: User, segment: Segment, version: int) -> None:
    """Draw the doors of the segment's location, unless the count changed since the user saw it."""
    segment = _lock_counted(segment, actor)
    if not segment.location.release_groups.exists():
        _check_seen(segment, version, count_of(segment))
        dwellings.draw_dwellings(actor=actor, location=segment.location)


@transaction.atomic
def record_walk(
    *, actor: User, segment: Segment, found: int, reason: str, version: int | None
) -> bool:
    """Record that a walk found a different number of dwellings than the count.

    Places past the end of the walk leave the sample. Extra doors get a separate draw. Where doors
    open in turn, extra doors can replace untried doors, since every dwelling must have the same
    chance. Return whether anything changed.
    """
    lock_location(segment.location, actor=actor)
    segment = _lock_counted(segment, actor)
    check_count(found)
    location = segment.location
    if (draw := dwellings.DWELLINGS.current(location.study, location.code)) is None:
        raise Refusal(
            _("The doors of %(code)s are not drawn yet. Correct its count instead.")
            % {"code": segment},
            reason="dwellings_not_drawn",
        )
    if found == (before := count_of(segment)):
        return False
    _check_seen(segment, version, before)
    if not reason.strip():
        raise Refusal(_("Say why the number differs from the count."), reason="reason_needed")
    places = segment.dwellings.filter(counted=True)
    _strike_out(segment, found, draw)
    back = places.filter(line__lte=found, not_found=True)
    returning = list(back.filter(deselected_by=draw).exclude(released_at=None))
    back.filter(deselected_by=draw).update(deselected_by=None)
    back.update(not_found=False)
    if returning:
        doors.hand_on(returning)
    if found > (known := places.count()):
        _draw_further(actor, segment, known, found, draw)
    _log(Action.RECORD_WALK, actor, segment, before, {"count": found, "reason": reason.strip()})
    if location.study.design.dwellings.until_complete:
        doors.settle(actor, segment)
    return True


def _strike_out(segment: Segment, found: int, draw: Draw) -> None:
    """Like a withdrawn missed dwelling, each names a draw and passes no weight on."""
    beyond = segment.dwellings.filter(counted=True, line__gt=found, not_found=False)
    if reached := beyond.filter(~Q(disposition="") | doors.visited(segment)):
        raise Refusal(
            _(
                "Work is recorded at %(codes)s, past dwelling %(found)s. Check the number. If an "
                "outcome there is a mistake, reopen that case first."
            )
            % {"codes": some(reached), "found": found},
            reason="door_was_reached",
        )
    doors.end_assignments(beyond)
    beyond.filter(deselected_by=None).update(deselected_by=draw)
    beyond.update(not_found=True)


def further_scope(segment: str, number: int) -> str:
    """Name a draw of extra doors by its number, so that its start is fixed before any count."""
    return f"{segment}/+{number}"


def further_draws(study: Study) -> Counter[str]:
    """How many times doors past the count have been drawn, by segment."""
    scopes = study.draws.filter(kind=FURTHER_DOORS.name).values_list("scope", flat=True)
    return Counter(each.rpartition("/")[0] for each in scopes)


def _draw_further(actor: User, segment: Segment, known: int, found: int, first: Draw) -> None:
    location, design = segment.location, segment.location.study.design
    number, take = found - known, segment.take
    walk = segment.dwellings.aggregate(last=Max("walk"))["last"] or 1
    if design.dwellings.until_complete:
        turns = segment.dwellings.filter(counted=True, walk=walk).values("release_order")
        among = turns.distinct().count()
        # Sharing the turns of fewer doors would open most of them at once.
        if number > among:
            walk, among = walk + 1, 0
        parameters = procedures.dwelling_parameters(design, {}, take) | {"among": among}
    else:
        rate = min(first.parameters["rates"][segment.code], (take or number) / number)
        parameters = procedures.dwelling_parameters(design, {segment.code: rate}, take)
    added = {each.code: each for each in _add_doors(segment, known + 1, found, walk)}
    draw = FURTHER_DOORS.work_out(
        study=location.study,
        scope=further_scope(segment.code, further_draws(location.study)[segment.code] + 1),
        period=location.period,
        candidates=[{"code": code, "segment": segment.code} for code in added],
        parameters=parameters,
    )
    if design.dwellings.until_complete:
        draw.method = IN_TURN
    FURTHER_DOORS.keep([draw], actor=actor)
    dwellings.mark_drawn(draw, added, location.release_groups.all())
    if not design.dwellings.until_complete and (taken := list(draw.dwellings.all())):
        draw.dwellings.update(released_at=timezone.now())
        doors.hand_on(taken)
