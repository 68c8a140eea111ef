"""The rows of a sheet of screeners, read as what each case's screener says."""

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Attribute, Design, Disposition, Values
from surveyops.design.names import FAMILY, HOUSEHOLD_SIZE
from surveyops.fieldwork.rules import households, rosters, stages
from surveyops.imports.columns import Column
from tabular.problems import checking_row
from tabular.values import ANSWERS, fold, plain

Row = dict[str, str]


@dataclass(frozen=True)
class Case:
    """`screener` is None for an outcome with no roster. `texts` says how each row was read.

    `values` are the answers in a survey of households, and `members` the roster, checked.
    """

    ending: Disposition
    screener: rosters.Screener | None
    texts: dict[int, str]
    values: Values | None = None
    members: Mapping[int, rosters.Member] = field(default_factory=dict)


def _household_size(text: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,2}", plain(text)):
        message = _("The number of people is a whole number from 1 to 999, not '%(given)s'.")
        raise Refusal(message % {"given": text}, reason="invalid_value")
    return int(plain(text))


def _informant(text: str) -> str:
    rosters.check_is_informant(fold(text))
    return fold(text)


def _yes_or_no(text: str) -> bool:
    if fold(text) not in ANSWERS:
        raise Refusal(
            _("Give yes or no, not '%(given)s'.") % {"given": text}, reason="invalid_value"
        )
    return bool(ANSWERS[fold(text)])


# What is asked once for a household, under the names that a `Screener` has for it.
_ASKED_ONCE: dict[str, tuple[Column, Callable[[str], object]]] = {
    HOUSEHOLD_SIZE: (Column(gettext_lazy("How many people live here")), _household_size),
    "informant": (Column(gettext_lazy("Informant: member or proxy")), _informant),
    "other_dwellings": (Column(gettext_lazy("Unlisted dwellings here: yes or no")), _yes_or_no),
}


def asked_attributes(design: Design) -> list[Attribute]:
    return [*design.attributes_of(SCREENER), *design.household_attributes]


def answer_columns(design: Design) -> dict[str, Column]:
    """A study's own attribute of the same name keeps its column."""
    if not design.has_persons:
        return {}
    own = {each.name for each in asked_attributes(design)}
    return {name: asked for name, (asked, _read) in _ASKED_ONCE.items() if name not in own}


def _ending(design: Design, outcome: str) -> Disposition:
    ending = design.screener.disposition(outcome or design.screener.completed.code)
    if ending.responded and design.has_persons:
        stages.check_ends_with_roster(design, ending)
    return ending


class Reader:
    """It asks the design once for what every row needs."""

    def __init__(self, design: Design) -> None:
        self.design, self.today = design, timezone.localdate()
        self.ending = cache(partial(_ending, design))
        self.asked_once = {name: cache(_ASKED_ONCE[name][1]) for name in answer_columns(design)}
        self.of_household, self.required = design.household_attributes, design.required_attributes
        self.place = _("Person %(line)s of %(all)s: %(who)s")
        self._described: dict[Hashable, str] = {}
        # The check of a filled cell, for each column but the case's code.
        self.checks: dict[str, Callable[[str], object]] = {
            "outcome": self.ending,
            **({"name": rosters.check_name} if design.has_persons else {}),
            **{each.name: cache(each.clean) for each in asked_attributes(design)},
            **({FAMILY: rosters.family_number} if design.persons.families else {}),
            **self.asked_once,
        }

    def read_case(self, code: str, rows: Mapping[int, Row]) -> Case | None:
        """One case's rows, whose cells have passed `checks`. None if problems were reported."""
        design = self.design
        ending = _agreed(code, "outcome", {n: self.ending(r["outcome"]) for n, r in rows.items()})
        answers = _said_once(code, rows, self.asked_once)
        values = _said_once(code, rows, {each.name: each.clean for each in self.of_household})
        if not design.has_persons:
            if not (values or any(row["outcome"] for row in rows.values())):
                raise Refusal(_("The outcome is blank."), reason="outcome_missing")
            own = households.values_without_roster(design, ending, rosters.Screener(values=values))
            said = ", ".join(filter(None, [ending.label, design.describe(own)]))
            return Case(ending, None, dict.fromkeys(rows, said), own)
        if not ending.responded:
            _refuse_roster(design, ending, rows, {**answers, **dict.fromkeys(values, True)})
            return Case(ending, None, dict.fromkeys(rows, ending.label))
        if not _all_answered(self.required, rows):
            return None
        entries = {number: _entry(design, row) for number, row in rows.items()}
        members = {
            number: rosters.checked_member(design, entry, released=self.today, visited=self.today)
            for number, entry in entries.items()
        }
        if HOUSEHOLD_SIZE not in answers and not _all_differ(code, members):
            return None
        texts = {
            number: self.place % {"line": line, "all": len(members), "who": self._in_words(member)}
            for line, (number, member) in enumerate(members.items(), start=1)
        }
        if own := households.checked_values(design, values):
            texts[min(rows)] += f". {design.describe(own)}"
        screener = rosters.Screener([*entries.values()], values=own, **answers)
        return Case(ending, screener, texts, members=dict(enumerate(members.values(), start=1)))

    def _in_words(self, member: rosters.Member) -> str:
        key = *member.values.items(), member.family
        if (said := self._described.get(key)) is None:
            said = self._described[key] = self.design.describe(member.values, member.family)
        return ", ".join(filter(None, [member.name, said]))


def _said_once(
    code: str, rows: Mapping[int, Row], readers: Mapping[str, Callable[[str], object]]
) -> dict[str, Any]:
    """Each may be on one of the household's rows, or on several alike."""
    values = {}
    for name, read in readers.items():
        if given := {number: read(row[name]) for number, row in rows.items() if row[name]}:
            values[name] = _agreed(code, name, given)
    return values


def _agreed(code: str, name: str, given: Mapping[int, object]) -> Any:
    (first, value), *others = given.items()
    for number, other in others:
        if other != value:
            message = _("Case %(code)s is given more than one %(name)s, in rows %(a)s and %(b)s.")
            facts = {"code": code, "name": name, "a": first, "b": number}
            raise Refusal(message % facts, reason="rows_disagree")
    return value


def _refuse_roster(
    design: Design, ending: Disposition, rows: Mapping[int, Row], answers: Mapping[str, object]
) -> None:
    names = [each.name for each in design.attributes_of(SCREENER)]
    if any(row[name] for row in rows.values() for name in names):
        raise Refusal(
            _("A case with the outcome '%(outcome)s' has no roster.") % {"outcome": ending.code},
            reason="roster_with_other_outcome",
        )
    if given := [name for name, answer in answers.items() if answer]:
        message = _("'%(name)s' goes only with a roster. Clear it, or change the outcome.")
        raise Refusal(message % {"name": given[0]}, reason="answers_without_response")


def _all_answered(asked: Sequence[Attribute], rows: Mapping[int, Row]) -> bool:
    blank = [(number, each) for number, row in rows.items() for each in asked if not row[each.name]]
    for number, attribute in blank:
        with checking_row(number, attribute.name):
            message = _("%(label)s is needed.") % {"label": attribute.label}
            raise Refusal(message, reason="invalid_value")
    return not blank


def _all_differ(code: str, members: Mapping[int, rosters.Member]) -> bool:
    """Nobody reads a sheet's roster back to the household, so even unnamed twins are in doubt."""
    repeated = rosters.lookalikes(members)
    for number, first in repeated.items():
        with checking_row(number, "dwelling", code):
            message = _(
                "This is the same person as in row %(first)s. Remove one row. If they are two "
                "people, give them different names, or give the number of people in the "
                "column '%(column)s'."
            )
            raise Refusal(
                message % {"first": first, "column": HOUSEHOLD_SIZE}, reason="member_repeated"
            )
    return not repeated


def _entry(design: Design, row: Row) -> rosters.RosterEntry:
    family = rosters.family_number(row[FAMILY]) if design.persons.families else 1
    return rosters.RosterEntry(row, row["name"], family=family)
