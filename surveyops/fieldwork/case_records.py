"""The records of one case, which its pages and services read at every visit."""

from collections import defaultdict

from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.reading_once import read_once
from surveyops.fieldwork.models import (
    Assignment,
    ContactAttempt,
    DwellingUnit,
    Household,
    HouseholdMember,
    Outcome,
    SampledPerson,
)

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
