"""What needs doing, by case, by location and by interviewer, in a fixed number of queries."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from django.db.models import (
    BooleanField,
    Count,
    Exists,
    ExpressionWrapper,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
)
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.fieldwork import queries
from surveyops.fieldwork.models import Assignment, ContactAttempt, DwellingUnit, Review
from surveyops.fieldwork.yields import completed_last_stage
from surveyops.selection.models import FirstPhaseSegment, Location, ReleaseGroup
from surveyops.selection.queries import locations_for
from surveyops.studies.design import Design
from surveyops.studies.models import Role, Study

NEEDS = {
    "open": _("Unfinished"),
    "unassigned": _("To assign"),
    "appointments": _("Appointments due"),
    "revisit": _("To revisit"),
    "refusals": _("Refusals to convert"),
    "review": _("To review"),
    "recontact": _("To re-contact"),
}


def _end_of_today() -> datetime:
    tomorrow = timezone.localdate() + timedelta(days=1)
    return datetime.combine(tomorrow, time.min, timezone.get_current_timezone())


def needing(design: Design) -> dict[str, Q]:
    """The cases with each of the `NEEDS`."""
    pending = ContactAttempt.objects.filter(dwelling=OuterRef("pk"), pending=True)
    holders = Assignment.objects.filter(dwelling=OuterRef("pk"), ended_at=None)
    returned = Q(review=Review.RETURNED)
    unfinished = queries.unfinished(design) | returned
    refusals = [each.code for each in design.screener.dispositions if each.aapor == "R"]
    return {
        "open": unfinished,
        "unassigned": unfinished & Q(~Exists(holders)),
        "appointments": Q(Exists(pending.filter(appointment_at__lt=_end_of_today()))),
        "revisit": returned | Q(Exists(pending.filter(appointment_at=None))),
        "refusals": Q(disposition__in=refusals),
        "review": Q(review="") & ~Q(disposition=""),
        "recontact": Q(recontact__finding=""),
    }


def with_state(cases: QuerySet[DwellingUnit], design: Design) -> QuerySet[Any]:
    """Adds `open`, `interviewer`, `interim` (the last attempt's result) and `appointment`."""
    holders = Assignment.objects.filter(dwelling=OuterRef("pk"), ended_at=None)
    pending = ContactAttempt.objects.filter(dwelling=OuterRef("pk"), pending=True)
    booked = pending.exclude(appointment_at=None).order_by("appointment_at")
    return cases.annotate(
        open=ExpressionWrapper(queries.unfinished(design), BooleanField()),
        interviewer=Subquery(holders.values("interviewer__username")),
        interim=Subquery(pending.values("result")[:1]),
        appointment=Subquery(booked.values("appointment_at")[:1]),
    )


def appointments_due(user: User, study: Study) -> QuerySet[ContactAttempt]:
    """Today's, and those that were missed."""
    return (
        ContactAttempt.objects.filter(
            dwelling__in=queries.cases_for(user, study),
            location__closed_at=None,
            pending=True,
            appointment_at__lt=_end_of_today(),
        )
        .select_related("dwelling", "person__member")
        .order_by("appointment_at")
    )


@dataclass(frozen=True)
class LocationSummary:
    """`segments` includes those being counted. `towards_target` ignores any domain's surplus."""

    location: Location
    segments: int
    uncounted: int
    counting: bool
    unlisted: int
    drawn: bool
    cases: int
    needs: dict[str, int]
    towards_target: int

    @property
    def unfinished(self) -> int:
        return self.needs.get("open", 0)

    @property
    def finished(self) -> int:
        return self.cases - self.unfinished

    @property
    def target(self) -> int:
        return sum(domain.target or 0 for domain in self.location.study.design.domains)

    @property
    def to_do(self) -> list[tuple[str, object, int]]:
        if self.location.closed_at:
            return []
        return [
            (key, NEEDS[key], count)
            for key, count in self.needs.items()
            if count and key not in ("open", "refusals")
        ]


def location_summaries(
    user: User, study: Study, *, only: Location | None = None
) -> list[LocationSummary]:
    design, locations = study.design, locations_for(user).filter(study=study)
    if only:
        locations = locations.filter(pk=only.pk)
    counted = (
        locations.select_related("psu", "study")
        .prefetch_related("supervisors__user")
        .annotate(
            all=Count("segments"),
            unlisted=Count("segments", filter=Q(segments__listed_at=None)),
            drawn=Exists(ReleaseGroup.objects.filter(location=OuterRef("pk"))),
        )
    )
    cases = queries.cases_for(user, study).filter(segment__location__in=locations).order_by()
    counts = {f"n_{key}": Count("pk", filter=need) for key, need in needing(design).items()}
    work: dict[int, Any] = {
        row["segment__location"]: row
        for row in cases.values("segment__location").annotate(all=Count("pk"), **counts)
    }
    first_phase = list(
        FirstPhaseSegment.objects.filter(location__in=locations).values_list(
            "location", "quick_count"
        )
    )
    to_count = Counter(place for place, _count in first_phase)
    uncounted = Counter(place for place, count in first_phase if count is None)
    done = queries.persons_for(user, study).filter(completed_last_stage(design)).order_by()
    targets, towards = {each.name: each.target or 0 for each in design.domains}, Counter[int]()
    for place, domain, count in done.values_list("location", "domain").annotate(Count("pk")):
        towards[place] += min(count, targets[domain])
    return [
        LocationSummary(
            location=each,
            segments=each.all or to_count[each.pk],
            uncounted=uncounted[each.pk],
            counting=bool(to_count[each.pk]) and not each.all,
            unlisted=each.unlisted,
            drawn=each.drawn,
            cases=work.get(each.pk, {}).get("all", 0),
            needs={key: work.get(each.pk, {}).get(f"n_{key}", 0) for key in NEEDS},
            towards_target=towards[each.pk],
        )
        for each in counted.order_by("code")
    ]


def workloads(user: User, study: Study) -> list[dict[str, Any]]:
    """Each interviewer's share of the user's cases."""
    needs = needing(study.design)
    held = queries.cases_for(user, study).filter(
        assignments__isnull=False, assignments__ended_at=None
    )
    rows = (
        held.order_by()
        .values("assignments__interviewer")
        .annotate(
            cases=Count("pk"),
            **{key: Count("pk", filter=needs[key]) for key in ("open", "appointments", "revisit")},
        )
    )
    by_user = {row["assignments__interviewer"]: dict(row) for row in rows}
    staff = study.memberships.filter(role=Role.INTERVIEWER).select_related("user")
    return [{"name": str(each), **by_user.get(each.user_id, {})} for each in staff]
