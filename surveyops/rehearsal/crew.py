"""Fieldwork on a known population, through the services that the forms call."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.design import Stage
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.phases import follow_up_factors, open_cases
from surveyops.fieldwork.services import (
    batch_listings,
    batches,
    counts,
    deselection,
    door_addresses,
    door_counts,
    dwellings,
    listing,
    losing,
    missed,
    screening,
    splitting,
)
from surveyops.fieldwork.services.follow_up import draw_follow_up
from surveyops.fieldwork.services.mailings import log_mailing
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.rehearsal import policy
from surveyops.rehearsal.world.frames import dwelling_of
from surveyops.rehearsal.world.whole import World
from surveyops.selection.models import IS_CERTAIN, Location, Segment
from surveyops.studies.models import Study


@dataclass
class Crew:
    """Does fieldwork as `actor`, at once. What it finds depends on the world and the seed alone."""

    actor: User
    world: World
    seed: int

    def lose(self, locations: QuerySet[Location]) -> list[Location]:
        """Record the loss of some of a period's locations, and return the others."""
        if not self.world.design.frame_kind.draws_psus:
            return list(locations)
        uncertain = locations.filter(~IS_CERTAIN).values_list("code", "psu__stratum")
        lost = policy.locations_lost(self.world.design, dict(uncertain), self.seed)
        for location in locations.filter(code__in=lost):
            losing.lose_location(actor=self.actor, location=location, reason="Synthetic flood")
        return list(locations.filter(lost_at=None))

    def count(self, location: Location) -> None:
        """Count the segments of a first phase, if there is one, and draw the second."""
        found = self.world.population.listing
        if counted := {each.code: len(found(each.areas)) for each in location.first_phase.all()}:
            counts.save_quick_counts(
                actor=self.actor, location=location, counts=counted, version=location.version
            )
            counts.draw_second_phase(actor=self.actor, location=location)

    def list_segment(self, segment: Segment) -> None:
        homes = self.world.population.listing(segment.areas, segment.kind)
        parts = policy.parts_of(self.world.design, homes)
        if len(parts) > 1 and not splitting.why_not_split(segment):
            counted = policy.counts_of(parts, segment.code, self.seed)
            segment = splitting.split_segment(actor=self.actor, segment=segment, counts=counted)
            homes = parts[(segment.split_part or 1) - 1]
        self._list(segment, homes)

    def _list(self, segment: Segment, homes: list[int]) -> None:
        if self.world.design.dwellings.counted:
            door_counts.save_count(
                actor=self.actor, segment=segment, count=len(homes), version=None
            )
            return
        first = batch_listings.FirstListing.checked(self.actor, segment, map(self._address, homes))
        batch_listings.enter_listings(actor=self.actor, location=segment.location, listings=[first])

    def release(self, location: Location, names: Iterable[str]) -> list[DwellingUnit]:
        """Release some groups, and return the location's cases that are yet to be screened."""
        for group in location.release_groups.filter(name__in=list(names)):
            dwellings.release_group(actor=self.actor, group=group)
        return batches.unscreened(location)

    def work(self, location: Location) -> None:
        """All the fieldwork of a location whose dwellings or persons are drawn."""
        design = self.world.design
        if design.frame_kind.has_dwellings:
            self._screen_all(location)
        if drop := policy.persons_to_drop(design, location.persons.count()):
            deselection.thin_persons(actor=self.actor, location=location, drop=drop, turn=1)
        self.follow(location)

    def follow_up(self, study: Study) -> None:
        """Mail the cases that are still open, draw some of them, and work those."""
        if (plan := self.world.design.rehearsal.follow_up) is None or not open_cases(
            study
        ).exists():
            return
        acting: dict[str, Any] = {"actor": self.actor, "study": study}
        log_mailing(**acting, name="Synthetic reminder", sent_on=self._day(study))
        draw_follow_up(**acting, fraction=plan.fraction)
        drawn = {code for code, factor in follow_up_factors(study).items() if factor}
        for location in study.locations.filter(closed_at=None):
            waiting = batches.unscreened(location)
            self.screen(location, [case for case in waiting if case.code in drawn])
            self.follow(location)

    def screen(self, location: Location, cases: list[DwellingUnit]) -> None:
        """Screen some cases, and any missed dwellings that are found at them and taken."""
        self._enter(location, cases)
        self._find_missed(location, cases)

    def _enter(self, location: Location, cases: list[DwellingUnit]) -> None:
        self._reach(cases)
        population, homes = self.world.population, [self._home(case) for case in cases]
        endings = self._endings(cases, homes)
        visits, screeners = self._call_at(location, cases, endings), []
        for case, home, ending in zip(cases, homes, endings, strict=True):
            if case.code not in visits:
                continue
            completed = ending == self.world.design.screener.completed.code
            rows = population.pool.rows_of(population.household[home]) if completed else ()
            roster = [self._entry(row) for row in rows if self.world.design.has_persons]
            values = self._known(rows[0]) if rows else None
            checked = batches.FirstScreener.checked(case, ending, roster, values=values)
            screeners.append(replace(checked, visit=visits[case.code]))
        if screeners:
            batches.enter_screeners(actor=self.actor, location=location, screeners=screeners)

    def _find_missed(self, location: Location, cases: list[DwellingUnit]) -> None:
        taken = set()
        for case in cases:
            if others := self.world.population.missed_at.get(self._home(case)):
                addresses = [self._address(each) for each in others]
                found = missed.add_missed_dwellings(
                    actor=self.actor, found_at=case, addresses=addresses, visit=self._at(case)
                )
                taken |= {each.pk for each in found}
        if taken:
            self.screen(
                location, [each for each in batches.unscreened(location) if each.pk in taken]
            )

    def follow(self, location: Location) -> None:
        """Take each sampled person as far as they go."""
        design, population = self.world.design, self.world.population
        waiting = deselection.unworked_persons(location)
        persons = list(waiting.select_related("member__household__dwelling__segment", "listed"))
        for person in persons:
            person.location = location
        homes = np.array([self._home_of(person) for person in persons], dtype=np.intp)
        lines = np.array([person.member.line for person in persons], dtype=np.intp)
        rows = population.pool.heads[population.household[homes]] + lines - 1
        endings = self.world.response.of_persons(
            homes, rows, self.seed, [each.samples for each in persons]
        )
        for stage in design.person_stages:
            due = {
                person: (row, own[stage.name])
                for person, row, own in zip(persons, rows.tolist(), endings, strict=True)
                if stage.name in own
            }
            ended, codes = [], {person: code for person, (_row, code) in due.items()}
            for person, visit in self._call_on(location, stage, codes).items():
                row, code = due[person]
                values = self._known(row) if code in stage.responses else {}
                checked = batches.FirstOutcome.checked(person, stage, code, values)
                ended.append(replace(checked, visit=visit))
            if ended:
                batches.enter_outcomes(
                    actor=self.actor, location=location, stage=stage, endings=ended
                )

    def _screen_all(self, location: Location) -> None:
        design = self.world.design
        dealt = location.release_groups.exclude(dwellings=None).values_list("name", flat=True)
        names = policy.groups_released(design, location.code, set(dealt), self.seed)
        if not design.rehearsal.follow_up and (early := policy.worked_before_deselection(names)):
            self.screen(location, self.release(location, early))
        cases = self.release(location, names)
        if drop := policy.cases_to_drop(design, len(cases)):
            deselection.deselect_cases(actor=self.actor, location=location, drop=drop, turn=1)
            cases = batches.unscreened(location)
        if design.rehearsal.follow_up:
            self._reach(cases)
            homes = np.array([self._home(case) for case in cases], dtype=np.intp)
            cases = list(compress(cases, ~self.world.response.is_late(homes, self.seed)))
        self._enter(location, cases)
        while design.dwellings.until_complete and (opened := batches.unscreened(location)):
            self._enter(location, opened)
            cases = sorted([*cases, *opened], key=lambda each: (each.segment.order, each.line))
        self._find_missed(location, cases)

    def _reach(self, doors: list[DwellingUnit]) -> None:
        """Record the addresses of those that were only counted."""
        for door in (each for each in doors if not each.written_address):
            address = self._address(self._behind(door))
            door_addresses.record_address(
                actor=self.actor, dwelling=door, address=address, visit=self._at(door)
            )
            listing.write_address(address, door)

    def _behind(self, door: DwellingUnit) -> int:
        segment = door.segment
        homes = self.world.population.listing(segment.areas, segment.kind)
        if segment.split_part:
            homes = policy.parts_of(self.world.design, homes)[segment.split_part - 1]
        return homes[door.line - 1]

    def _endings(self, cases: Sequence[DwellingUnit], homes: Sequence[int]) -> list[str]:
        return self.world.response.at_dwellings(np.array(homes, dtype=np.intp), self.seed)

    def _call_at(
        self, location: Location, cases: Sequence[DwellingUnit], endings: Sequence[str]
    ) -> dict[str, Visit]:
        """By case, the visit that ends its screener. A case with none is left open."""
        return {case.code: NOW for case in cases}

    def _call_on(
        self, location: Location, stage: Stage, endings: Mapping[SampledPerson, str]
    ) -> dict[SampledPerson, Visit]:
        """The same for a stage of some persons."""
        return dict.fromkeys(endings, NOW)

    def _at(self, case: DwellingUnit) -> Visit:
        """The visit at which the crew stands at a door."""
        return NOW

    def _day(self, study: Study) -> date:
        return study.day_of()

    def _address(self, home: int) -> listing.Address:
        """The house number tells which dwelling of the population it is."""
        return listing.Address(number=str(home + 1), street="Synthetic Street")

    def _entry(self, row: int) -> screening.RosterEntry:
        return screening.RosterEntry(
            self._known(row), family=self.world.population.pool.families[row]
        )

    def _known(self, row: int) -> dict[str, object]:
        return {name: values[row] for name, values in self._attributes.items()}

    @cached_property
    def _attributes(self) -> dict[str, list[object]]:
        members = self.world.population.pool.members
        return {each.name: members[each.name].tolist() for each in self.world.design.all_attributes}

    def _home(self, case: DwellingUnit) -> int:
        written = (case.number or case.street).split()
        return int(written[0]) - 1 if written else dwelling_of(case.code)

    def _home_of(self, person: SampledPerson) -> int:
        if dwelling := person.dwelling:
            return self._home(dwelling)
        return dwelling_of(person.listed.identifier if hasattr(person, "listed") else person.code)
