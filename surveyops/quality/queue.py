"""The review queue: the flagged cases and marked interviewers that a supervisor may see."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from django.db.models import Count, F, QuerySet
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.database import ROWS_A_QUERY
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.models import Finding, OrderedRecontact, Recontact, Voiding
from surveyops.log.actions import Action
from surveyops.quality import words
from surveyops.quality.findings import findings_of
from surveyops.quality.rules.field_checks import worst_first
from surveyops.quality.rules.tables import Flag
from surveyops.selection.models import Location
from surveyops.studies.models import Study

# A case's place in the queue is the sum over its kinds of flag.
POINTS = {"differs": 10, "copy": 4, "far": 3, "outside": 3, "journey": 3, "fast": 2, "roster": 2}
POINTS |= {"hour": 1, "vacancy": 1, "ages": 1}
OF_A_MARKED_INTERVIEWER = 2
STATES = {
    "": _("To look at"),
    "ordered": _("Re-contact ordered"),
    "returned": _("Sent back"),
    "approved": _("Approved"),
    "closed": _("In a closed location"),
    "voided": _("Voided"),
}
FINDINGS = [
    (Finding.CONFIRMED, _("Agreed")),
    (Finding.DIFFERS, _("Differed")),
    (Finding.UNREACHED, _("Not reached")),
    ("", _("To do")),
]


@dataclass(frozen=True)
class Entry:
    case: str
    location: str
    state: str
    flags: list[Flag]
    points: int

    @property
    def interviewers(self) -> list[str]:
        return sorted({each.interviewer for each in self.flags})


@dataclass(frozen=True)
class Marked:
    name: str
    reasons: list[str]


class Queue:
    """`locations` are among the user's own. Comparisons are always with the whole study."""

    def __init__(self, user: User, study: Study, locations: QuerySet[Location]) -> None:
        self.study, self.locations, self.load = study, locations, caseload_of(user, study)
        self.checked = findings_of(study)
        self.closed = dict(locations.values_list("code", "closed_at"))
        self.orders = OrderedRecontact.objects.filter(location__in=locations)
        self.drawn = Recontact.objects.filter(dwelling__segment__location__in=locations)

    def table(self, by: str) -> pd.DataFrame:
        """The field checks of the interviewers or teams who work in these locations."""
        if (findings := self.checked.findings) is None:
            return pd.DataFrame(columns=["check", "name", "p", "marked"]).astype({"marked": bool})
        own = [name for name, codes in findings.locations[by].items() if self.closed.keys() & codes]
        return findings.tables[by][findings.tables[by]["name"].isin(own)]

    def marked(self, by: str = "interviewer") -> list[Marked]:
        table = self.table(by)
        marks, reasons = table[table["marked"]], defaultdict(list)
        for row in marks.sort_values("p").to_dict("records"):
            reasons[row["name"]].append(words.difference_in_words(self.study.design, row))
        return [Marked(name, reasons[name]) for name in worst_first(marks)]

    @cached_property
    def titles(self) -> dict[str, str]:
        return dict(self.study.questionnaires.values_list("code", "title"))

    def evidence(self, flags: list[Flag]) -> list[tuple[Any, str]]:
        return [(words.FLAGS[x.kind], words.evidence(self.study, x, self.titles)) for x in flags]

    def entries(self) -> list[Entry]:
        """Worst first. A case that was approved comes back only with a new flag."""
        voidings = Voiding.objects.filter(location__in=self.locations)
        voided = {case: at.timestamp() for case, at in voidings.values_list("case", "at")}
        flags = defaultdict(list)
        for flag in self._flags(voided):
            flags[flag.case].append(flag)
        ordered = set(self.orders.filter(finding="").values_list("case", flat=True))
        cases = self.load.cases.filter(**{f"{self.load.location}__in": self.locations}).order_by()
        returned = set(cases.filter(self.load.sent_back()).values_list("code", flat=True))
        cleared, marked = self._cleared(), {each.name for each in self.marked()}
        entries = []
        codes, places = [*{*flags, *ordered, *voided}], list[tuple[str, str]]()
        for start in range(0, len(codes), ROWS_A_QUERY):
            some = cases.filter(code__in=codes[start : start + ROWS_A_QUERY])
            places += some.values_list("code", f"{self.load.location}__code")
        for case, location in places:
            own = sorted(flags[case], key=lambda each: -POINTS[each.kind])
            states = {
                "ordered": case in ordered,
                "voided": not own,
                "returned": case in returned,
                "approved": all(each.key in cleared for each in own),
                "closed": self.closed[location],
            }
            points = sum(POINTS[kind] for kind in {each.kind for each in own})
            points += OF_A_MARKED_INTERVIEWER * any(each.interviewer in marked for each in own)
            entries.append(Entry(case, location, next(filter(states.get, states), ""), own, points))
        return sorted(entries, key=lambda each: (-each.points, each.case))

    def _flags(self, voided: dict[str, float]) -> Iterator[Flag]:
        """Less those on work that has been voided since."""
        findings, at = self.checked.findings, self.checked.at
        for flag in findings.flags if findings else ():
            if not at or at.timestamp() > voided.get(flag.case, 0):
                yield flag
        drawn = self.drawn.annotate(case=F("dwelling__code"), at=F("draw__created_at"))
        for checks in (drawn, self.orders):
            for case, name, when, note in checks.filter(finding=Finding.DIFFERS).values_list(
                "case", "interviewer__username", "at", "note"
            ):
                if when.timestamp() > voided.get(case, 0):
                    yield Flag("differs", case, case, "", name, when.timestamp(), {"note": note})

    def _cleared(self) -> set[str]:
        logged = self.study.log.filter(action=Action.CLEAR_FLAGS).values_list("after", flat=True)
        return {key for after in logged.order_by() if after for key in after["flags"]}

    def recontacts(self) -> list[tuple[Any, list[tuple[Any, int]]]]:
        """The random ones and the ordered ones: how many have each `Finding`, and none yet."""
        rows = []
        for label, checks in ((_("Drawn at random"), self.drawn), (_("Ordered"), self.orders)):
            counts = dict(checks.order_by().values_list("finding").annotate(Count("pk")))
            rows.append((label, [(name, counts.get(key, 0)) for key, name in FINDINGS]))
        return rows if any(n for _label, counts in rows for _name, n in counts) else []
