"""Fieldwork on a known population, through the services that the forms call."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from sampling.randomness import Stream
from surveyops.accounts.models import User
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.services import dwellings, listing, outcomes, screening
from surveyops.rehearsal.population import Population
from surveyops.selection.models import Location, Segment
from surveyops.selection.procedures import Record
from surveyops.studies.design import SCREENER, Stage

VACANT_SHARE = 0.06
UNKNOWN_SHARE = 0.02


def response_chance(stage: str, *, age: int, household_size: int) -> float:
    """Small households are hard to reach, and young adults and the old take part least."""
    reach = 0.84 if household_size == 1 else 0.92 if household_size < 4 else 0.96
    if stage == SCREENER:
        return reach
    return (reach + 0.04) * (0.95 if age < 18 else 0.78 if age < 40 else 0.9 if age <= 60 else 0.82)


@dataclass
class Crew:
    """Does a location's fieldwork as `actor`. What it finds depends on the seed and codes alone."""

    actor: User
    population: Population
    seed: int
    _homes: dict[int, list[list[Record]]] = field(default_factory=dict)

    def list_segment(self, segment: Segment) -> None:
        entries = [
            listing.ListingEntry(
                listing.Address(
                    number=str(2 * line + 1), street=f"Synthetic Street {segment.order}"
                )
            )
            for line in range(len(self._walk(segment)))
        ]
        listing.save_listing(
            actor=self.actor, segment=segment, entries=entries, version=segment.version
        )
        listing.set_listing_complete(actor=self.actor, segment=segment, complete=True)

    def release(self, location: Location, names: Iterable[str]) -> list[DwellingUnit]:
        """Release some groups, and return the location's cases."""
        for group in location.release_groups.filter(name__in=list(names)):
            dwellings.release_group(actor=self.actor, group=group)
        return [
            case
            for segment in location.segments.all()
            for case in segment.dwellings.exclude(released_at=None)
        ]

    def work(self, case: DwellingUnit) -> None:
        """Screen a case, and take each selected person as far as they go."""
        members = self._walk(case.segment)[case.serial - 1]
        stream, design = Stream(self.seed, "response", case.code), case.study.design
        if stream.uniform() < UNKNOWN_SHARE:
            ending = "U"
        elif not members:
            ending = "NE"
        else:
            chance = response_chance(SCREENER, age=members[0]["age"], household_size=len(members))
            ending = "I" if stream.uniform() < chance else "R"
        if ending != "I":
            code = _code(design.screener, ending)
            screening.close_screener(
                actor=self.actor, dwelling=case, disposition=code, version=case.version
            )
            return
        entries = [screening.RosterEntry(member) for member in members]
        household = screening.save_roster(
            actor=self.actor, dwelling=case, entries=entries, version=0
        )
        screening.confirm_roster(actor=self.actor, dwelling=case, version=household.version)
        for person in SampledPerson.objects.filter(member__household=household).select_related(
            "member"
        ):
            person.member.household, person.location = household, case.location
            self._follow(person, members)

    def _follow(self, person: SampledPerson, members: list[Record]) -> None:
        truth, completed = members[person.member.line - 1], {SCREENER}
        stream = Stream(self.seed, "response", person.code)
        for stage in person.study.design.person_stages:
            if stage.after not in completed:
                continue
            chance = response_chance(stage.name, age=truth["age"], household_size=len(members))
            if responds := stream.uniform() < chance:
                completed.add(stage.name)
            outcomes.record_outcome(
                actor=self.actor,
                person=person,
                stage=stage.name,
                disposition=_code(stage, "I" if responds else "R"),
                values=truth if responds else {},
                version=None,
            )

    def _walk(self, segment: Segment) -> list[list[Record]]:
        """The members of each dwelling along a segment, with vacant ones in between."""
        if segment.pk not in self._homes:
            stream, homes = Stream(self.seed, "vacancy", segment.code), []
            for area in segment.areas:
                for members in self.population.households_in(area):
                    homes += [members, []] if stream.uniform() < VACANT_SHARE else [members]
            self._homes[segment.pk] = homes
        return self._homes[segment.pk]


def _code(stage: Stage, aapor: str) -> str:
    return next(each.code for each in stage.dispositions if each.aapor == aapor)
