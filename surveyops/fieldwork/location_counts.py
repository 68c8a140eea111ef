"""The counts of each location's segments and cases that need a look at every one."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

from django.db.models import Count, Min, Q, QuerySet

from surveyops.fieldwork.caseload import TIMED, Caseload
from surveyops.fieldwork.kept import Kept
from surveyops.fieldwork.models import IS_CASE, ContactAttempt, DwellingUnit, SampledPerson
from surveyops.fieldwork.queries import AWAITS_MISSED, BOOKED
from surveyops.fieldwork.yields import completed_last_stage
from surveyops.selection.models import FirstPhaseSegment, Location, Segment


@dataclass
class Counts:
    """`work` has the cases, and those with each need. `completed` is by domain."""

    segments: int = 0
    unlisted: int = 0
    to_count: int = 0
    uncounted: int = 0
    work: Mapping[str, int] = field(default_factory=dict)
    completed: Counter[str] = field(default_factory=Counter)
    awaiting_missed: int = 0
    first_appointment: datetime | None = None


def counts_of(kept: Kept, load: Caseload, needs: Collection[str]) -> dict[int, Counts]:
    """Without the needs that go by the clock. All who supervise a location count it alike."""
    steady = frozenset(needs) - {*TIMED}
    return kept.get(("counts", steady, load.supervising), partial(_count, load, steady))


def timed_needs(
    load: Caseload, counts: Mapping[int, Counts], needs: Collection[str]
) -> dict[int, dict[str, int]]:
    """As they are at this minute."""
    end = load.due_before
    due = [pk for pk, own in counts.items() if (own.first_appointment or end) < end]
    booked = ContactAttempt.objects.filter(BOOKED, location__in=due, appointment_at__lt=end)
    if not (due and (timed := {*needs} & {*TIMED})):
        return {}
    cases = load.cases.filter(pk__in=booked.values(load.link))
    return load.count_needs(cases, by=load.location, only=timed)


def _count(
    load: Caseload, needs: Collection[str], locations: QuerySet[Location]
) -> dict[int, Counts]:
    found = defaultdict[int, Counts](Counts)
    segments = Segment.objects.filter(location__in=locations).order_by().values_list("location")
    for place, count, unlisted in segments.annotate(
        all=Count("pk"), unlisted=Count("pk", filter=Q(listed_at=None))
    ):
        found[place].segments, found[place].unlisted = count, unlisted
    first_phase = FirstPhaseSegment.objects.filter(location__in=locations)
    for place, quick_count in first_phase.values_list("location", "quick_count"):
        found[place].to_count += 1
        found[place].uncounted += quick_count is None
    cases = load.cases.filter(**{f"{load.location}__in": locations})
    for place, work in load.count_needs(cases, by=load.location, only=needs).items():
        found[place].work = work
    done = SampledPerson.objects.filter(
        completed_last_stage(load.design), location__in=locations, deselected_by=None
    ).order_by()
    for place, domain, count in done.values_list("location", "domain").annotate(Count("pk")):
        found[place].completed[domain] = count
    reports = DwellingUnit.objects.filter(IS_CASE, AWAITS_MISSED, segment__location__in=locations)
    for place in reports.order_by().values_list("segment__location", flat=True):
        found[place].awaiting_missed += 1
    booked = ContactAttempt.objects.filter(BOOKED, location__in=locations).order_by()
    for place, at in booked.values_list("location").annotate(Min("appointment_at")):
        found[place].first_appointment = at
    return found
