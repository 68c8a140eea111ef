"""The records of one case, which its pages and services read at every visit."""

from collections import defaultdict
from typing import NamedTuple

from django.db.models import Exists, QuerySet

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.reading_once import read_once
from surveyops.fieldwork.models import (
    Assignment,
    ContactAttempt,
    DwellingUnit,
    FollowUp,
    Household,
    HouseholdMember,
    MailedCase,
    Outcome,
    SampledPerson,
    Voiding,
)
from surveyops.selection.models import Location

Case = DwellingUnit | SampledPerson


def link_to(case: Case) -> str:
    """The field by which an assignment, an attempt or a mailing names it."""
    return "dwelling" if isinstance(case, DwellingUnit) else "person"


@Prepared
def _household(dwelling: Blank) -> QuerySet[Household]:
    return Household.objects.filter(dwelling=dwelling).order_by()


@read_once
def household_of(dwelling: DwellingUnit) -> Household | None:
    if household := _household.first(dwelling):
        household.dwelling = dwelling
    return household


@Prepared
def _members(household: Blank, *, with_persons: bool) -> QuerySet[HouseholdMember]:
    members = HouseholdMember.objects.filter(household=household)
    return members.select_related("sampled") if with_persons else members


def members_of(household: Household, *, with_persons: bool = False) -> list[HouseholdMember]:
    members = _members(household, with_persons=with_persons)
    for each in members:
        each.household = household
    return members


@read_once
@Prepared
def persons_in(dwelling: Blank) -> QuerySet[SampledPerson]:
    """With any who are deselected."""
    persons = SampledPerson.objects.filter(member__household__dwelling=dwelling)
    return persons.select_related("member")


@Prepared
def _outcomes(dwelling: Blank) -> QuerySet[Outcome]:
    return Outcome.objects.filter(person__member__household__dwelling=dwelling)


@read_once
def outcomes_in(dwelling: DwellingUnit) -> dict[int, list[Outcome]]:
    """By the id of each of its persons."""
    found = defaultdict(list)
    for each in _outcomes(dwelling):
        found[each.person_id].append(each)
    return found


@read_once
@Prepared
def missed_at(dwelling: Blank) -> QuerySet[DwellingUnit]:
    return DwellingUnit.objects.filter(found_at=dwelling)


class Traces(NamedTuple):
    """Whether a case has any of the records that most cases lack."""

    mailed: bool
    in_follow_up: bool
    voided: bool


@Prepared
def _traces(
    case: Blank, location: Blank, code: Blank, *, link: str
) -> QuerySet[Location, tuple[bool, bool, bool]]:
    found = Location.objects.filter(pk=location).order_by()
    return found.values_list(
        Exists(MailedCase.objects.filter(**{link: case})),
        Exists(FollowUp.objects.filter(**{link: case})),
        Exists(Voiding.objects.filter(location=location, case=code)),
    )


@read_once
def traces_of(case: Case) -> Traces:
    [found] = _traces(case, case.location, case.code, link=link_to(case))
    return Traces(*found)


@Prepared
def _attempts(case: Blank, *, link: str) -> QuerySet[ContactAttempt]:
    return ContactAttempt.objects.filter(**{link: case}).order_by("id")


def attempts_at(case: Case) -> list[ContactAttempt]:
    """In the order of their arrival. A dwelling's include its persons'."""
    return _attempts(case, link=link_to(case))


@Prepared
def _assignments(case: Blank, user: Blank, *, link: str, now: bool) -> QuerySet[Assignment, int]:
    held = Assignment.objects.filter(**{link: case}, interviewer=user)
    return (held.filter(ended_at=None) if now else held).order_by().values_list("pk", flat=True)


def is_assigned(case: Case, user: User, *, or_was: bool = False) -> bool:
    return bool(_assignments(case, user, link=link_to(case), now=not or_was))
