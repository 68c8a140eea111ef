"""What a roster must be before persons are selected from it."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Design, Values
from surveyops.design.names import MOST_FAMILIES
from surveyops.fieldwork.rules.ages import checked_age
from surveyops.fieldwork.rules.repeats import repeats
from surveyops.fieldwork.rules.wording import gettext as _
from surveyops.fieldwork.rules.wording import ngettext
from tabular.errors import located
from tabular.values import fold, plain

MEMBER, PROXY = "member", "proxy"
LONGEST_NAME = 200


@dataclass(frozen=True)
class RosterEntry:
    """A new member or, with a `line`, a change to one. Lines not mentioned stay as they are."""

    values: Mapping[str, object] = field(default_factory=dict)
    name: str = ""
    line: int | None = None
    remove: bool = False
    birth_date: date | None = None
    family: int = 1


@dataclass(frozen=True)
class Screener:
    """All that a completed screener says. Each answer may be left unrecorded.

    `other_dwellings` answers the missed-dwelling question, and `household_size` the question
    of how many people live here. `values` are the household's own attributes.
    """

    members: Sequence[RosterEntry] = ()
    informant: str = ""
    other_dwellings: bool | None = None
    household_size: int | None = None
    values: Mapping[str, object] | None = None


@dataclass(frozen=True)
class Member:
    """A line of a roster, checked."""

    name: str
    values: Values
    birth_date: date | None = None
    family: int = 1

    @property
    def key(self) -> Hashable:
        """The same for two lines that nothing tells apart."""
        return fold(self.name), frozenset(self.values.items()), self.birth_date, self.family


class Line(NamedTuple):
    """A `Member` with its number, where a stored one would be too slow to make."""

    line: int
    name: str
    values: Values
    birth_date: date | None
    family: int


def family_number(given: object) -> int:
    """A blank is the first family."""
    text = plain(given) or "1"
    if not re.fullmatch("[0-9]{1,3}", text) or not 1 <= int(text) <= MOST_FAMILIES:
        message = _("A family is a whole number from 1 to %(most)s, not '%(given)s'.")
        raise Refusal(message % {"most": MOST_FAMILIES, "given": text}, reason="invalid_family")
    return int(text)


def check_name(name: str) -> None:
    if len(name) > LONGEST_NAME:
        raise Refusal(
            _("A name has at most %(most)s characters.") % {"most": LONGEST_NAME},
            reason="name_too_long",
        )


def checked_member(design: Design, entry: RosterEntry, *, released: date, visited: date) -> Member:
    """An age that comes from a date of birth is the age on the day of the visit."""
    values = dict(entry.values)
    if entry.birth_date:
        if design.age is None:
            raise Refusal(
                _("This study does not record dates of birth."), reason="birth_date_not_asked"
            )
        values[design.age.name] = checked_age(
            entry.birth_date,
            values.get(design.age.name),
            since=min(released, visited),
            today=visited,
        )
    if entry.family != 1 and not design.persons.families:
        raise Refusal(_("This study does not record families."), reason="family_not_asked")
    family = 1 if entry.family == 1 else family_number(entry.family)
    cleaned = design.clean_values(SCREENER, values)
    check_name(entry.name)
    return Member(entry.name, cleaned, entry.birth_date, family)


def checked_roster(
    design: Design, entries: Sequence[RosterEntry], *, released: date, visited: date
) -> dict[int, Member]:
    """A whole roster, by line."""
    roster = {}
    for line, entry in enumerate(entries, start=1):
        with located(_("Person %(number)s") % {"number": line}):
            if entry.line or entry.remove:
                raise Refusal(
                    _("A change to a line needs the roster's version."), reason="version_needed"
                )
            roster[line] = checked_member(design, entry, released=released, visited=visited)
    return roster


def is_same_roster(given: Sequence[Member], saved: Sequence[Member]) -> bool:
    """A sheet has no dates of birth, so one that is left out is no difference."""
    return len(given) == len(saved) and all(
        (one.name, one.values, one.family) == (other.name, other.values, other.family)
        and one.birth_date in (None, other.birth_date)
        for one, other in zip(given, saved, strict=True)
    )


def lookalikes(roster: Mapping[int, Member]) -> dict[int, int]:
    """Each line that cannot be told from an earlier one, with that one."""
    if len({frozenset(each.values.items()) for each in roster.values()}) == len(roster):
        return {}  # As in most rosters, and names are slow to compare.
    return repeats({line: member.key for line, member in roster.items()})


def check_roster(
    design: Design,
    roster: Mapping[int, Member],
    *,
    household_size: int | None = None,
    added: Collection[int] | None = None,
    unseen: Collection[int] = (),
) -> None:
    """Check that everyone is there once. `added` are the new lines, if not all are new.

    Twins need different names, or no names, or a `household_size` that counts them both. And
    the second can be added only by someone who has the first, not `unseen`, in front of them.
    """
    if not roster:
        raise Refusal(_("Enter at least one person."), reason="roster_empty")
    check_size(design, roster.values(), household_size)
    hidden = {roster[line].key: line for line in unseen}
    for line, first in lookalikes(roster).items():
        first = hidden.get(roster[line].key, first)
        doubtful = first in unseen or (roster[line].name and household_size is None)
        if doubtful and (added is None or line in added):
            message = _(
                "Person %(line)s: This person is already on line %(first)s. "
                "If they are two people, give them different names."
            )
            raise Refusal(message % {"line": line, "first": first}, reason="member_repeated")


def check_size(design: Design, members: Collection[Member], said: int | None) -> None:
    """A roster may hold visitors, whom the informant may or may not have counted."""
    if said is None:
        return
    living_here = sum(design.is_member(each.values) for each in members)
    if not living_here <= said <= len(members):
        message = ngettext(
            "%(said)s person is said to live here, but the roster has %(entered)s. "
            "Correct the roster, or the number.",
            "%(said)s people are said to live here, but the roster has %(entered)s. "
            "Correct the roster, or the number.",
            said,
        )
        raise Refusal(
            message % {"said": said, "entered": len(members)}, reason="household_size_differs"
        )


def check_is_informant(who: str) -> None:
    if who not in (MEMBER, PROXY):
        raise Refusal(
            _("The informant is 'member' or 'proxy', not '%(who)s'.") % {"who": who},
            reason="unknown_informant",
        )


def check_informant(
    design: Design, members: Collection[Member], who: str, *, attempts: int
) -> None:
    """`attempts` counts those that were made to reach the household before this visit."""
    plan, age = design.fieldwork, design.age
    check_is_informant(who)
    if who == PROXY and attempts < plan.attempts_before_proxy:
        message = ngettext(
            "Record %(count)s attempt to reach the household before a neighbour answers for it.",
            "Record %(count)s attempts to reach the household before a neighbour answers for it.",
            plan.attempts_before_proxy,
        )
        raise Refusal(message % {"count": plan.attempts_before_proxy}, reason="too_few_attempts")
    living_here = [each.values for each in members if design.is_member(each.values)]
    if who == MEMBER and age and all(int(v[age.name]) < plan.adult_age for v in living_here):
        raise Refusal(
            _("Nobody who lives here is %(age)s or over. Add the adult who answered to the roster.")
            % {"age": plan.adult_age},
            reason="no_adult",
        )


def check_screener(
    design: Design, screener: Screener, members: Collection[Member], *, attempts: int
) -> None:
    """Check a screener's answers against its roster. Unless it says so, no neighbour answered."""
    check_size(design, members, screener.household_size)
    check_informant(design, members, screener.informant or MEMBER, attempts=attempts)
