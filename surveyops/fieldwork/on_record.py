"""What a sheet repeats. A team sends its whole file again and again, and that needs no lock.

Whatever is not found here to be the same goes to the services, which say what differs.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from surveyops.design import Stage, Values
from surveyops.fieldwork.models import (
    ADDRESS_FIELDS,
    IS_CASE,
    DwellingUnit,
    HouseholdMember,
    Outcome,
    SampledPerson,
)
from surveyops.fieldwork.rules import rosters
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.screener_sheets import Case
from surveyops.selection.models import Location


class Screened(NamedTuple):
    disposition: str
    informant: str | None
    other_dwellings: bool | None
    values: Values | None
    members: list[rosters.Member]

    def is_repeated_by(self, read: Case) -> bool:
        if self.disposition != read.ending.code:
            return False
        if (given := read.screener) is None:
            return (read.values or {}) == (self.values or {})
        return (
            rosters.is_same_roster([*read.members.values()], self.members)
            and given.values in ({}, self.values)
            and given.informant in ("", self.informant)
            and given.other_dwellings in (None, self.other_dwellings)
        )


def screened(location: Location) -> dict[str, Screened]:
    """By code, the cases that have an outcome. Only a confirmed roster is given."""
    members = defaultdict(list)
    own = HouseholdMember.objects.filter(
        household__dwelling__segment__location=location, household__confirmed_at__isnull=False
    )
    names = ("household__dwelling", "name", "values", "birth_date", "family")
    for case, *member in own.values_list(*names):
        members[case].append(rosters.Member(*member))
    cases = DwellingUnit.objects.filter(IS_CASE, segment__location=location).exclude(disposition="")
    said = ("household__informant", "household__other_dwellings", "household__values")
    rows = cases.order_by().values_list("pk", "code", "disposition", *said)
    return {row[1]: Screened(row[2], row[3], row[4], row[5], members[row[0]]) for row in rows}


def outcomes(location: Location, stage: Stage) -> Iterable[tuple[SampledPerson, str, Values]]:
    """Each person who has an outcome at the stage, with its code and its values."""
    own = Outcome.objects.filter(person__location=location, person__deselected_by=None)
    rows = own.filter(stage=stage.name).values_list("person", "disposition", "values")
    ended = {pk: (code, values) for pk, code, values in rows}
    persons = location.persons.filter(outcomes__stage=stage.name).select_related("member")
    return [(each, *ended[each.pk]) for each in persons if each.pk in ended] if ended else []


def listings(location: Location) -> dict[str, list[Address]]:
    """By segment, the listings that are complete."""
    own = DwellingUnit.objects.filter(
        segment__location=location, segment__listed_at__isnull=False, found_at=None, counted=False
    )
    found = defaultdict(list)
    for code, *parts in own.values_list("segment__code", *ADDRESS_FIELDS):
        found[code].append(Address(**dict(zip(ADDRESS_FIELDS, parts, strict=True))))
    return found
