"""How a user's fieldwork stands: the counts that every part of the dashboard starts from."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.design import SCREENER, Stage
from surveyops.fieldwork import worklist
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.kept import Kept
from surveyops.monitoring import tallies
from surveyops.monitoring.states import place_of
from surveyops.monitoring.tallies import Tally
from surveyops.monitoring.totals import Totals, added_days, totals_of
from surveyops.selection.models import Location
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Role, Study

T = TypeVar("T")
COUNTED = ("open", "overdue", "today", "unassigned", "untried", "revisit", "missed", "recontact")


class Standing:
    """An interviewer has `locations`, those of their cases, and no `summaries`."""

    def __init__(self, user: User, study: Study, role: Role) -> None:
        self.user, self.study, self.role, self.design = user, study, role, study.design
        self.load = load = caseload_of(user, study)
        self.supervising = role != Role.INTERVIEWER
        if self.supervising:
            own = locations_for(user, study)
            self._kept = Kept(study, list(own.values_list("pk", flat=True)))
            self.summaries = worklist.summaries_of(own, load, self._kept, COUNTED)
            self.locations = [each.location for each in self.summaries]
            self.work = {
                each.location.pk: {"cases": each.cases, **each.needs} for each in self.summaries
            }
        else:
            self.summaries = []
            self.work = load.count_needs(load.cases, by=load.location, only=COUNTED)
            self.locations = list(study.locations.filter(pk__in=self.work).select_related("psu"))

    def kept(
        self, name: str, count: Callable[[QuerySet[Location]], Mapping[int, T]]
    ) -> Mapping[int, T]:
        """See `Kept.get`. An interviewer's share of a location is counted each time."""
        if self.supervising:
            return self._kept.get(name, count)
        return count(self.study.locations.filter(pk__in=self.work))

    def cases_in(self, locations: QuerySet[Location]) -> QuerySet[Any]:
        return self.load.cases.filter(**{f"{self.load.location}__in": locations}).order_by()

    def count(self, key: str, location: Location | None = None) -> int:
        """Of "cases", or of those under a filter of the list of cases."""
        counts = [self.work[location.pk]] if location else self.work.values()
        return sum(each.get(key, 0) for each in counts)

    @cached_property
    def period(self) -> int:
        return worklist.current_period(self.user, self.study)

    @cached_property
    def waiting(self) -> set[int]:
        """The locations whose cases are yet to be released."""
        found = worklist.awaiting_cases(self.user, self.study)
        return set(found.values_list("pk", flat=True))

    @cached_property
    def _totals(self) -> dict[str, Totals]:
        stages = self.design.worked_stages
        if not self.supervising:
            return {x.name: tallies.own_totals(self.load, x, place_of(x)) for x in stages}
        lost = {each.pk for each in self.locations if each.lost_at}
        totals = {pk: own for pk, own in totals_of(self._kept).items() if pk not in lost}
        return {stage.name: totals for stage in stages}

    @cached_property
    def by_location(self) -> dict[str, Mapping[int, Tally]]:
        stages = self.design.worked_stages
        return {stage.name: tallies.tallied(self._totals[stage.name], stage) for stage in stages}

    @cached_property
    def _tallies(self) -> dict[str, Tally]:
        return {name: tallies.added_up(own.values()) for name, own in self.by_location.items()}

    def tally(self, stage: Stage) -> Tally:
        return self._tallies[stage.name]

    def completed_each_day(self, stage: Stage) -> dict[date, int]:
        """By the day in the study's time zone."""
        totals = self._totals[stage.name].values()
        return added_days(each.days for own in totals for each in own if each.stage == stage.name)

    def path_to(self, stage: Stage) -> list[Stage]:
        """The stages that a case goes through, ending with this one."""
        names = self.design.stages_up_to(stage.name)
        worked = {each.name: each for each in self.design.worked_stages}
        return [worked[name] for name in names if name in worked]

    @cached_property
    def targeted(self) -> bool:
        """Whether the user's locations have targets of persons at a stage."""
        of_persons = self.design.target_stage.name != SCREENER
        return of_persons and any(each.target for each in self.summaries)

    @property
    def usual_stage(self) -> Stage:
        """The one whose target the design sets or names, or else the first."""
        design, aim = self.design, self.design.target_stage
        aimed = self.targeted or (self.supervising and design.fieldwork.target_stage)
        if aimed and aim in design.worked_stages and not design.dwellings.until_complete:
            return aim
        return design.worked_stages[0]
