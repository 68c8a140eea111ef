"""How far each location has come, and what it needs next, in a fixed number of queries."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from django.db.models import Exists, Max, Min, OuterRef, Prefetch, Q, QuerySet

from surveyops.accounts.models import User
from surveyops.common.database import one_moment
from surveyops.fieldwork.caseload import NEEDS, Caseload, caseload_of
from surveyops.fieldwork.kept import Kept
from surveyops.fieldwork.location_counts import Counts, counts_of, timed_needs
from surveyops.fieldwork.models import IS_CASE, UNSETTLED, DwellingUnit, SampledPerson, Submission
from surveyops.selection.models import Location, ReleaseGroup, Segment
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Role, Study


@dataclass(frozen=True)
class LocationSummary:
    """`segments` includes those being counted. `towards_target` ignores any domain's surplus."""

    location: Location
    of_persons: bool
    segments: int
    uncounted: int
    counting: bool
    unlisted: int
    drawn: bool
    cases: int
    needs: dict[str, int]
    target: int
    towards_target: int
    completed: int
    # Cases with a missed dwelling that is reported and not added, and submissions that are held.
    awaiting_missed: int
    held: int

    @property
    def surplus(self) -> int:
        return self.completed - self.towards_target

    @property
    def blocked(self) -> bool:
        """Whether something other than an unfinished case stops its close-out."""
        return bool(self.awaiting_missed or self.held or self.needs.get("recontact"))

    @property
    def unfinished(self) -> int:
        return self.needs.get("open", 0)

    @property
    def finished(self) -> int:
        return self.cases - self.unfinished

    @property
    def to_do(self) -> list[tuple[str, object, int]]:
        if self.location.closed_at:
            return []
        return [
            (key, NEEDS[key], count) for key, count in self.needs.items() if count and key != "open"
        ]


def ready_to_draw(user: User, study: Study) -> QuerySet[Location]:
    """The user's locations that are fully listed, and whose dwellings are not drawn."""
    segments = Segment.objects.filter(location=OuterRef("pk"))
    listed = Exists(segments) & ~Exists(segments.filter(listed_at=None))
    return locations_for(user, study).filter(listed, release_groups=None, closed_at=None)


def ready_to_release(user: User, study: Study) -> QuerySet[Location]:
    """The user's locations whose dwellings are drawn, and none of them released."""
    dealt = DwellingUnit.objects.filter(release_group__location=OuterRef("pk"))
    first, out = dealt.filter(release_group__order=1), dealt.exclude(released_at=None)
    return locations_for(user, study).filter(Exists(first), ~Exists(out), closed_at=None)


def _has_cases(study: Study) -> Exists:
    if not study.design.frame_kind.has_dwellings:
        return Exists(SampledPerson.objects.filter(location=OuterRef("pk"), deselected_by=None))
    return Exists(DwellingUnit.objects.filter(IS_CASE, segment__location=OuterRef("pk")))


def current_period(user: User, study: Study) -> int:
    """The last in which the user's locations have cases, or else the first."""
    periods = locations_for(user, study).aggregate(
        begun=Max("period", filter=Q(_has_cases(study))), first=Min("period")
    )
    return int(periods["begun"] or periods["first"] or 1)


def awaiting_cases(user: User, study: Study) -> QuerySet[Location]:
    """The user's open locations that have no cases yet, less those of later periods."""
    found = locations_for(user, study).filter(
        ~_has_cases(study), closed_at=None, period__lte=current_period(user, study)
    )
    # Counted doors are cases once they are drawn, so a drawn location with none has no dwelling.
    return found.filter(release_groups=None) if study.design.dwellings.counted else found


def location_summaries(
    user: User, study: Study, *, only: Iterable[Location] | None = None
) -> list[LocationSummary]:
    """With the locations' supervisors."""
    # An earlier version left someone on their locations when their role changed.
    in_role = study.memberships.filter(role=Role.SUPERVISOR).select_related("user")
    with one_moment():
        locations = locations_for(user, study).prefetch_related(Prefetch("supervisors", in_role))
        if only is not None:
            locations = locations.filter(pk__in=[each.pk for each in only])
        kept = Kept(study, list(locations.values_list("pk", flat=True)))
        return summaries_of(locations, caseload_of(user, study), kept, NEEDS)


def summaries_of(
    locations: QuerySet[Location], load: Caseload, kept: Kept, needs: Collection[str]
) -> list[LocationSummary]:
    """Each of the `needs` takes a look at every case, so ask for no more than is shown."""
    counts = counts_of(kept, load, needs)
    timed = timed_needs(load, counts, needs)
    unsettled = Submission.objects.filter(UNSETTLED, location__in=locations)
    held = Counter(unsettled.order_by().values_list("location", flat=True))
    drawn = Exists(ReleaseGroup.objects.filter(location=OuterRef("pk")))
    summaries = []
    for each in locations.select_related("psu").annotate(drawn=drawn).order_by("code"):
        own, targets = counts.get(each.pk) or Counts(), each.targets
        work = {**timed.get(each.pk, {}), **own.work}
        summary = LocationSummary(
            location=each,
            of_persons=load.of_persons,
            segments=own.segments or own.to_count,
            uncounted=own.uncounted,
            counting=bool(own.to_count) and not own.segments,
            unlisted=own.unlisted,
            drawn=each.drawn,
            cases=work.get("cases", 0),
            needs={key: work.get(key, 0) for key in needs},
            target=sum(targets.values()),
            towards_target=sum(min(n, targets.get(name, 0)) for name, n in own.completed.items()),
            completed=own.completed.total(),
            awaiting_missed=own.awaiting_missed,
            held=held[each.pk],
        )
        summaries.append(summary)
    return summaries
