"""Opening the next door as one fails, where the take counts completed households."""

from collections.abc import Collection, Iterable, Sequence
from itertools import groupby

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork.models import (
    UNSETTLED,
    Assignment,
    ContactAttempt,
    DwellingUnit,
    FollowUp,
    Household,
    MailedCase,
    Submission,
)
from surveyops.fieldwork.queries import current_assignments
from surveyops.fieldwork.rules.doors import Door, last_open_turn
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Location, Segment
from tabular.errors import some

NOT_OPEN = "door_not_open"
# The doors that have a turn. A missed dwelling has none: it goes with the door it was found at.
HAS_A_TURN = Q(draw__isnull=False, found_at=None, not_found=False)


def in_turn(segment: Segment) -> QuerySet[DwellingUnit]:
    return segment.dwellings.filter(HAS_A_TURN).order_by("walk", "release_order", "serial")


def visited(segment: Segment) -> Q:
    """Dwellings with anything on record, other than an outcome."""
    held = Submission.objects.filter(UNSETTLED, location=segment.location_id, case=OuterRef("code"))
    return (
        Q(counted=True) & ~Q(street="", description="")
        | Q(Exists(ContactAttempt.objects.filter(dwelling=OuterRef("pk"))))
        | Q(Exists(Household.objects.filter(dwelling=OuterRef("pk"))))
        | Q(Exists(DwellingUnit.objects.filter(found_at=OuterRef("pk"))))
        | Q(Exists(DwellingUnit.objects.filter(pk=OuterRef("pk"), interviews__isnull=False)))
        | Q(Exists(held))
    )


def are_in_use(location: Location, draw: Draw) -> bool:
    """Whether anyone has had a door of this draw, or anything has been logged in its segments."""
    own = DwellingUnit.objects.filter(segment__location=location)
    if Assignment.objects.filter(dwelling__in=own).exists():
        return True
    if MailedCase.objects.filter(dwelling__in=own).exists():
        return True
    log, segments = location.study.log, location.segments.all()
    drawn = log.get(action=Action.DRAW_DWELLINGS, subject_id=draw.pk)
    about = Q(subject_type=DwellingUnit._meta.label_lower, subject_id__in=own.values("pk"))
    about |= Q(action=Action.RECORD_WALK, subject_id__in=segments.values("pk"))
    return (
        log.filter(about, pk__gt=drawn.pk).exclude(action=Action.OPEN_DOOR).exists()
        or own.exclude(disposition="", retention={}, deselected_by=None).exists()
        or FollowUp.objects.filter(dwelling__in=own).exists()
        or any(each.dwellings.filter(visited(each)).exists() for each in segments)
    )


def follow_outcomes(actor: User, changed: Iterable[DwellingUnit]) -> None:
    """Open or close doors after screener outcomes change. The locations must be locked."""
    for door in {each.segment_id: each for each in changed}.values():
        if door.study.design.dwellings.until_complete:
            settle(actor, door.segment, after=door)


def settle(
    actor: User,
    segment: Segment,
    *,
    after: DwellingUnit | None = None,
    failing: Collection[str] = (),
) -> None:
    """Open the doors that the take needs, and close untried doors that it no longer needs.

    `failing` are the codes of doors that the caller is about to end without a response.
    """
    responses, take = segment.location.study.design.screener.responses, segment.take or 0
    opened = in_turn(segment).exclude(released_at=None)
    # A version above 1 shows an outcome, even one that was taken back.
    tried = set(opened.filter(Q(version__gt=1) | visited(segment)).values_list("pk", flat=True))
    rows = in_turn(segment).values_list(
        "walk", "pk", "code", "release_order", "disposition", "released_at", named=True
    )
    to_open, to_close = [], []
    for _walk, own in groupby(rows, key=lambda row: row.walk):
        doors = {
            row: Door(
                row.release_order or 0,
                row.disposition not in responses if row.disposition else row.code in failing,
                row.pk in tried,
            )
            for row in own
        }
        last = last_open_turn(doors.values(), take)
        to_open += [row.pk for row in doors if doors[row].turn <= last and not row.released_at]
        to_close += [row.pk for row in doors if doors[row].turn > last and row.released_at]
    if to_open:
        _open(actor, list(in_turn(segment).filter(pk__in=to_open)), after)
    if to_close:
        _close(actor, list(in_turn(segment).filter(pk__in=to_close)))


def _open(actor: User, doors: Sequence[DwellingUnit], after: DwellingUnit | None) -> None:
    DwellingUnit.objects.filter(pk__in=[each.pk for each in doors]).update(
        released_at=timezone.now()
    )
    _log(Action.OPEN_DOOR, actor, doors)
    hand_on(doors, after)


def hand_on(doors: Sequence[DwellingUnit], after: DwellingUnit | None = None) -> None:
    """Assign a segment's new cases to the interviewer of the case before, or of its latest case."""
    held = current_assignments(doors[0].study).filter(dwelling__segment=doors[0].segment_id)
    if holder := (after and held.filter(dwelling=after).first()) or held.last():
        Assignment.objects.bulk_create(
            Assignment(dwelling=each, interviewer_id=holder.interviewer_id) for each in doors
        )


def _close(actor: User, doors: Sequence[DwellingUnit]) -> None:
    DwellingUnit.objects.filter(pk__in=[each.pk for each in doors]).update(released_at=None)
    end_assignments(doors)
    _log(Action.CLOSE_DOOR, actor, doors)


def end_assignments(doors: Iterable[DwellingUnit]) -> None:
    Assignment.objects.filter(dwelling__in=doors, ended_at=None).update(ended_at=timezone.now())


def _log(action: Action, actor: User, doors: Sequence[DwellingUnit]) -> None:
    audit.log_all(
        audit.entry(
            action,
            each,
            actor=actor,
            study=each.study,
            after={"turn": (each.release_order or 0) + 1},
        )
        for each in doors
    )


def is_waiting(door: DwellingUnit) -> bool:
    """Whether it is a door whose turn has not come."""
    plan = door.study.design.dwellings
    return plan.until_complete and bool(door.draw_id) and not (door.released_at or door.not_found)


def were_closed(doors: Sequence[DwellingUnit]) -> list[DwellingUnit]:
    """Return a segment's waiting doors that were once open, since a team may still have them."""
    if not doors:
        return []
    entries = doors[0].study.log.filter(
        subject_type=DwellingUnit._meta.label_lower, action=Action.CLOSE_DOOR
    )
    closed = set(entries.values_list("subject_id", flat=True))
    return [each for each in doors if each.pk in closed]


def admit_work(actor: User, door: DwellingUnit, *, insist: bool = False) -> None:
    """Open a door if needed, before entering work that was done there with no connection.

    The location must be locked. A door that was closed may have been visited meanwhile, so it opens
    again. If a supervisor sets `insist`, the next door in turn opens too. Any other waiting door is
    refused.
    """
    door.refresh_from_db(fields=["released_at", "not_found"])
    if not is_waiting(door):
        return
    waiting = in_turn(door.segment).filter(walk=door.walk, released_at=None)
    earlier = list(waiting.filter(release_order__lt=door.release_order))
    if not (were_closed([door]) or (insist and not earlier)):
        if earlier:
            message = _(
                "%(code)s is not open. A door opens only when another fails, and %(earlier)s "
                "must be tried before it."
            )
        else:
            message = _(
                "%(code)s is not open. It is next, and opens when one of the segment's open doors "
                "ends without an interview."
            )
        raise Refusal(message % {"code": door, "earlier": some(earlier)}, reason=NOT_OPEN)
    _open(actor, list(waiting.filter(release_order__lte=door.release_order)), None)
    door.refresh_from_db(fields=["released_at"])
