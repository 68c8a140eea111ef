"""A user's fieldwork at a stage, as a few counts for each area. Lost locations are left out."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from django.db.models import QuerySet

from surveyops.design import SCREENER, Stage
from surveyops.fieldwork import queries
from surveyops.fieldwork.caseload import Caseload
from surveyops.fieldwork.kept import Kept
from surveyops.monitoring.rates import CLASSES, RESPONSES, outcome_rates
from surveyops.monitoring.states import place_of
from surveyops.monitoring.totals import Totals, counted, totals_of
from surveyops.selection.queries import locations_for


@dataclass
class Tally:
    """The cases that have reached a stage. `classes` counts those that have an outcome."""

    classes: Counter[str] = field(default_factory=Counter)
    unfinished: int = 0
    not_followed_up: int = 0

    @property
    def ended(self) -> int:
        return self.classes.total()

    @property
    def cases(self) -> int:
        return self.ended + self.unfinished + self.not_followed_up

    @property
    def completed(self) -> int:
        return sum(self.classes[name] for name in RESPONSES)

    @property
    def ineligible(self) -> int:
        return self.classes["NE"]

    @property
    def nonresponse(self) -> int:
        return self.ended - self.completed - self.ineligible


def added_up(tallies: Iterable[Tally]) -> Tally:
    whole = Tally()
    for each in tallies:
        whole.classes.update(each.classes)
        whole.unfinished += each.unfinished
        whole.not_followed_up += each.not_followed_up
    return whole


def response_rates(tallies: Sequence[Tally]) -> list[float | None]:
    """The unweighted RR2 of each, which is the same whatever class an unfinished case has."""
    totals = pd.DataFrame(
        [[each.classes[name] for name in CLASSES] for each in tallies], columns=CLASSES
    )
    totals["U"] += [each.unfinished + each.not_followed_up for each in tallies]
    return [None if pd.isna(rate) else rate for rate in outcome_rates(totals)["RR2"]]


def persons_of(load: Caseload) -> QuerySet[Any]:
    return queries.persons_for(load.user, load.study).filter(location__lost_at=None)


def tallied(totals: Totals, stage: Stage) -> dict[int, Tally]:
    """For each area that has cases at the stage."""
    tallies = dict[int, Tally]()
    for area, own in totals.items():
        if here := [each for each in own if each.stage == stage.name]:
            tally = tallies[area] = Tally()
            for each in here:
                if each.not_followed_up:
                    tally.not_followed_up += each.cases
                elif each.ended:
                    tally.classes[each.aapor] += each.cases
                else:
                    tally.unfinished += each.cases
    return tallies


def own_totals(load: Caseload, stage: Stage, area: str) -> Totals:
    """Counted afresh, for an interviewer or for a few locations."""
    return counted(
        load.study, stage, load.cases if stage.name == SCREENER else persons_of(load), area
    )


def by_location(load: Caseload, stage: Stage) -> Mapping[int, Tally]:
    if not load.supervising:
        return tallied(own_totals(load, stage, place_of(stage)), stage)
    own = locations_for(load.user, load.study).filter(lost_at=None).values_list("pk", flat=True)
    return tallied(totals_of(Kept(load.study, list(own))), stage)


def by_segment(load: Caseload, stage: Stage) -> Mapping[int, Tally]:
    through = "" if stage.name == SCREENER else "member__household__dwelling__"
    return tallied(own_totals(load, stage, f"{through}segment"), stage)
