"""A user's cases and what each needs, in a fixed number of queries.

A case is a released dwelling or, where a study samples from a list, a person.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

from django.db.models import (
    BooleanField,
    Count,
    Exists,
    ExpressionWrapper,
    F,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Value,
)
from django.db.models.functions import Concat
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.searching import contains, equals, starts_with
from surveyops.design import Stage
from surveyops.fieldwork import queries
from surveyops.fieldwork.models import (
    Assignment,
    ContactAttempt,
    DwellingUnit,
    HouseholdMember,
    MailedCase,
    Outcome,
    SampledPerson,
)
from surveyops.fieldwork.queries import RETURNED_ANSWERS
from surveyops.roles.access import role_of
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
# What the list of cases can be narrowed to.
FILTERS = NEEDS | {
    "overdue": _("Appointments overdue"),
    "today": _("Appointments later today"),
    "untried": _("Never tried"),
    "missed": _("Missed dwelling to add"),
}
# The filters that go by the clock. Only a case with an appointment can be under one.
TIMED = ("appointments", "overdue", "today")
# More interviewers than this are too many to list on a page.
MOST_LISTED = 100


def _end_of_today(study: Study) -> datetime:
    return datetime.combine(study.day_of() + timedelta(days=1), time.min, study.zone)


def _refusals(stage: Stage) -> Q:
    return Q(disposition__in=[each.code for each in stage.dispositions if each.aapor == "R"])


@dataclass(frozen=True)
class Team:
    """`names` are the usernames by id, or None if they are too many to list."""

    cases: QuerySet[Any]
    names: dict[int, str] | None


class Caseload(ABC):
    """What the two kinds of case share."""

    of_persons: bool
    cases: QuerySet[Any]
    # The ways from a case to its location, and to a case from an attempt and from an outcome.
    location: str
    link: str
    outcome_link: str

    def __init__(self, user: User, study: Study) -> None:
        self.user, self.study, self.design = user, study, study.design
        self.interviewers = study.memberships.filter(role=Role.INTERVIEWER)
        self.pending = ContactAttempt.objects.filter(**{self.link: OuterRef("pk")}, pending=True)
        self.holders = queries.current_assignments(study).filter(self.own_assignments())

    @abstractmethod
    def own_assignments(self) -> Q: ...

    @abstractmethod
    def unfinished(self) -> Q: ...

    @abstractmethod
    def sent_back(self) -> Q:
        """Cases with a screener or an interview that their supervisor has returned."""

    @abstractmethod
    def begun(self) -> Q: ...

    @abstractmethod
    def search(self, cases: QuerySet[Any], text: str) -> QuerySet[Any]: ...

    @property
    def due_before(self) -> datetime:
        return _end_of_today(self.study)

    def _due(self) -> Q:
        return Q(appointment_at__lt=self.due_before)

    def _if_open(self) -> dict[str, Q]:
        """The filters that take only unfinished cases, with what else they ask."""
        return {"open": Q(), "unassigned": Q(~Exists(self.holders)), "untried": ~self.tried()}

    def needs(self) -> dict[str, Q]:
        """The cases with each of the `NEEDS` that they can have."""
        refused = Q(pk__in=[])
        for stage in self.design.person_stages:
            refused |= Q(_refusals(stage), stage=stage.name)
        outcomes = Outcome.objects.filter(refused, **{self.outcome_link: OuterRef("pk")})
        return {
            "open": self.unfinished(),
            "unassigned": self.unfinished() & self._if_open()["unassigned"],
            "appointments": Q(Exists(self.pending.filter(self._due()))),
            "revisit": Q(Exists(self.pending.filter(appointment_at=None)), queries.PURSUED)
            | self.sent_back(),
            "refusals": Q(Exists(outcomes)),
        }

    def tried(self) -> Q:
        """Cases with an attempt, a mailing or an outcome."""
        own = {self.link: OuterRef("pk")}
        return (
            Q(Exists(ContactAttempt.objects.filter(**own)))
            | Q(Exists(MailedCase.objects.filter(**own)))
            | self.begun()
        )

    def filters(self) -> dict[str, Q]:
        """The cases under each of the `FILTERS` that they can be under."""
        now, booked = timezone.now(), self.pending.filter(self._due(), location__closed_at=None)
        needs = self.needs()
        return needs | {
            "revisit": needs["revisit"] & Q(**{f"{self.location}__closed_at": None}),
            "overdue": Q(Exists(booked.filter(appointment_at__lt=now)), queries.PURSUED),
            "today": Q(Exists(booked.filter(appointment_at__gte=now)), queries.PURSUED),
            "untried": self._if_open()["untried"] & self.unfinished(),
        }

    def with_state(self) -> QuerySet[Any]:
        """Adds `open`, `sent_back`, `followed`, `interviewer`, `appointment` and `interim`.

        That is the last attempt's result.
        """
        booked = self.pending.exclude(appointment_at=None).order_by("appointment_at")
        stated: QuerySet[Any] = self.cases.annotate(
            open=ExpressionWrapper(self.unfinished(), BooleanField()),
            sent_back=ExpressionWrapper(self.sent_back(), BooleanField()),
            followed=F("follow_up__drawn"),
            interviewer=Subquery(self.holders.values("interviewer__username")),
            interim=Subquery(self.pending.values("result")[:1]),
            appointment=Subquery(booked.values("appointment_at")[:1]),
        )
        return stated

    def count_needs(
        self, cases: QuerySet[Any], *, by: str, only: Collection[str] = tuple(NEEDS)
    ) -> dict[int, dict[str, int]]:
        """For each value of a field, its `cases` and how many of them have each need."""
        if_open = self._if_open()
        needs = {key: need for key, need in (self.filters() | if_open).items() if key in only}
        # Finding the unfinished cases takes most of the time, so it is done once, or not at all.
        is_open: Any = ExpressionWrapper(self.unfinished(), BooleanField())
        rows = cases.order_by().annotate(is_open=is_open if needs.keys() & if_open else Value(True))
        counts = {key: Count("pk", filter=need or None) for key, need in needs.items()}
        named = {f"count_{key}": count for key, count in {"cases": Count("pk"), **counts}.items()}
        found = dict[int, dict[str, int]]()
        for place, unfinished, *numbers in rows.values_list(by, "is_open").annotate(**named):
            own = found.setdefault(place, dict.fromkeys(["cases", *needs], 0))
            for key, count in zip(own, numbers, strict=True):
                own[key] += count if unfinished or key not in if_open else 0
        return found

    @cached_property
    def supervising(self) -> bool:
        return role_of(self.user, self.study) in (Role.ADMINISTRATOR, Role.SUPERVISOR)

    @cached_property
    def large_staff(self) -> bool:
        return self.interviewers.count() > MOST_LISTED

    def team(self, location: str = "") -> Team:
        """Every interviewer or, of a large staff, those who hold the cases (of a location)."""
        cases, staff = self.cases, self.interviewers
        if self.large_staff:
            cases = cases.filter(**{f"{self.location}__code": location}) if location else cases
            held = Assignment.objects.filter(**{f"{self.link}__in": cases}, ended_at=None)
            staff = staff.filter(user__in=held.values("interviewer"))
        names = dict(staff.values_list("user", "user__username"))
        return Team(cases, names if len(names) <= MOST_LISTED else None)

    def workloads(self, team: Team) -> list[dict[str, Any]]:
        """Each interviewer's share of the team's cases."""
        if not team.names:
            return []
        held = team.cases.filter(assignments__isnull=False, assignments__ended_at=None)
        by_user = self.count_needs(held, by="assignments__interviewer", only=["open"])
        return [{"name": name, **by_user.get(user, {})} for user, name in team.names.items()]

    def appointments_due(self) -> QuerySet[ContactAttempt]:
        """Today's, and those that were missed."""
        return (
            queries.contacts_for(self.user, self.study)
            .filter(self._due(), location__closed_at=None, pending=True)
            .order_by("appointment_at")
        )


class DwellingCaseload(Caseload):
    of_persons = False
    location, link, outcome_link = (
        "segment__location",
        "dwelling",
        "person__member__household__dwelling",
    )

    def __init__(self, user: User, study: Study) -> None:
        super().__init__(user, study)
        self.cases = queries.cases_for(user, study).filter(segment__location__lost_at=None)

    def own_assignments(self) -> Q:
        return Q(dwelling=OuterRef("pk"))

    def unfinished(self) -> Q:
        return queries.unfinished(self.design) | self.sent_back()

    def sent_back(self) -> Q:
        return queries.sent_back()

    def needs(self) -> dict[str, Q]:
        needs = super().needs()
        needs["refusals"] |= _refusals(self.design.screener)
        needs["review"] = Q(review="") & ~Q(disposition="")
        # An interviewer who knew which screeners will be checked could prepare for it.
        if self.supervising:
            needs["recontact"] = Q(recontact__finding="")
        return needs

    def begun(self) -> Q:
        roster = HouseholdMember.objects.filter(household__dwelling=OuterRef("pk"))
        return ~Q(disposition="") | Q(Exists(roster))

    def filters(self) -> dict[str, Q]:
        # As a subquery, so that its joins count no case twice.
        reports = DwellingUnit.objects.filter(queries.AWAITS_MISSED, pk=OuterRef("pk"))
        return super().filters() | {"missed": Q(Exists(reports))}

    def search(self, cases: QuerySet[Any], text: str) -> QuerySet[Any]:
        named = HouseholdMember.objects.filter(
            contains("name", text) | equals("sampled__code", text),
            household__dwelling=OuterRef("pk"),
        )
        cases = cases.alias(house=Concat("number", Value(" "), "street"))
        # The hyphen keeps segment S1 apart from S10.
        return cases.filter(
            equals("code", text)
            | starts_with("code", f"{text.strip()}-")
            | contains("house", text)
            | contains("description", text)
            | contains("phone", text)
            | Q(Exists(named))
        )


class PersonCaseload(Caseload):
    of_persons = True
    location, link, outcome_link = "location", "person", "person"

    def __init__(self, user: User, study: Study) -> None:
        super().__init__(user, study)
        self.cases = queries.persons_for(user, study).filter(location__lost_at=None)

    def own_assignments(self) -> Q:
        # Asked for either, PostgreSQL reads the whole staff for each person.
        if self.design.frame_kind.has_dwellings:
            return Q(dwelling=OuterRef("member__household__dwelling"))
        return Q(person=OuterRef("pk"))

    def unfinished(self) -> Q:
        return queries.due_at_any_stage(self.design) | self.sent_back()

    def sent_back(self) -> Q:
        return Q(pk__in=SampledPerson.objects.filter(RETURNED_ANSWERS).values("pk"))

    def begun(self) -> Q:
        return Q(Exists(Outcome.objects.filter(person=OuterRef("pk"))))

    def search(self, cases: QuerySet[Any], text: str) -> QuerySet[Any]:
        return cases.filter(
            equals("code", text)
            | contains("member__name", text)
            | contains("member__address", text)
        )


def caseload_of(user: User, study: Study) -> Caseload:
    screened = study.design.frame_kind.has_dwellings
    return (DwellingCaseload if screened else PersonCaseload)(user, study)
