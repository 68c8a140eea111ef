"""A crew that takes up fieldwork wherever the user has left it, and changes none of theirs."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np
from django.utils.translation import gettext as _

from sampling.randomness import Stream
from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Stage
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.queries import PURSUED, PURSUED_PERSON, held_cases
from surveyops.fieldwork.services import batches, counts, dwellings, listing
from surveyops.rehearsal import policy
from surveyops.rehearsal.crew import Crew
from surveyops.selection.models import Location, Segment

Case = TypeVar("Case", DwellingUnit, SampledPerson)


class PracticeCrew(Crew):
    """It leaves what is on a device or is held, and a roster or a form that someone has begun."""

    def prepare(self, location: Location) -> None:
        """Count, list, draw and release, as far as that is still to do."""
        design = self.world.design
        if not design.frame_kind.has_dwellings:
            return
        if not location.release_groups.exists():
            if on_devices.holdings_in([location]).exists():
                return
            self.count(location)
            for segment in location.segments.filter(listed_at=None):
                self.list_segment(segment)
            dwellings.draw_dwellings(actor=self.actor, location=location)
        groups = location.release_groups
        # How much to release is the user's choice, once they have made one.
        if not groups.filter(dwellings__released_at__isnull=False).exists():
            dealt = set(groups.exclude(dwellings=None).values_list("name", flat=True))
            self.release(location, policy.groups_released(design, location.code, dealt, self.seed))

    def work(self, location: Location) -> None:
        design = self.world.design
        # A door that fails can open another.
        while design.frame_kind.has_dwellings and (cases := self._to_screen(location)):
            self.screen(location, cases)
        for stage in design.person_stages:
            self._end(location, stage)

    def count(self, location: Location) -> None:
        if location.first_phase.exists() and not location.segments.exists():
            waiting = location.first_phase.filter(quick_count=None)
            counted = {each.code: len(self._homes_in(each.areas)) for each in waiting}
            counts.save_quick_counts(
                actor=self.actor, location=location, counts=counted, version=location.version
            )
            counts.draw_second_phase(actor=self.actor, location=location)

    def list_segment(self, segment: Segment) -> None:
        """What the user has listed stands for the first dwellings."""
        homes = self._homes_of(segment)
        if not (listed := segment.dwellings.count()):
            self._list(segment, homes)
            return
        entries = [listing.ListingEntry(self._address(home)) for home in homes[listed:]]
        listing.save_listing(
            actor=self.actor, segment=segment, entries=entries, version=segment.version
        )
        listing.set_listing_complete(actor=self.actor, segment=segment, complete=True)

    def _homes_of(self, segment: Segment) -> list[int]:
        homes = self._homes_in(segment.areas, segment.kind)
        return homes[: round(len(homes) * segment.split_probability)]

    def _homes_in(self, areas: list[str], *kind: str) -> list[int]:
        try:
            return self.world.population.listing(areas, *kind)
        except KeyError as area:
            message = _(
                "Nobody can be invented for the area %s, which is not a row of the first frame. "
                "Use the synthetic frame, or one frame that holds the PSUs and their areas."
            )
            raise Refusal(message % area, reason="area_not_invented") from None

    def _to_screen(self, location: Location) -> list[DwellingUnit]:
        cases = batches.to_screen(location).filter(PURSUED).exclude(code__in=held_cases([location]))
        cases = cases.exclude(interviews__questionnaire__stage=SCREENER)
        free = on_devices.off_devices(cases.exclude(household__isnull=False), location)
        return batches.placed(location, free.order_by("segment__order", "line", "serial"))

    def _end(self, location: Location, stage: Stage) -> None:
        due = batches.awaiting(location, stage).filter(PURSUED_PERSON)
        due = on_devices.off_devices(
            due.exclude(interviews__questionnaire__stage=stage.name), location
        )
        found = due.select_related("member__household__dwelling__segment", "listed")
        held = held_cases([location])
        if not (persons := [each for each in found if each.case.code not in held]):
            return
        pool = self.world.population.pool
        homes = np.array([self._home_of(each) for each in persons], dtype=np.intp)
        households = self.world.population.household[homes]
        # A roster that the user typed may be longer than the invented household.
        lines = np.minimum([each.member.line for each in persons], pool.sizes[households])
        rows = pool.heads[households] + lines - 1
        codes, endings = self.world.response.at_stage(stage, homes, rows, self.seed), []
        for person, row, code in zip(persons, rows.tolist(), codes, strict=True):
            person.location = location
            values = self._known(row) if code in stage.responses else {}
            endings.append(batches.FirstOutcome.checked(person, stage, code, values))
        batches.enter_outcomes(actor=self.actor, location=location, stage=stage, endings=endings)

    def _behind(self, door: DwellingUnit) -> int:
        homes = self._homes_of(door.segment)
        return homes[door.line - 1] if door.line <= len(homes) else self._any_home(door.code)

    def _home(self, case: DwellingUnit) -> int:
        if self.world.design.frame_kind.draws_psus and case.street != self._address(0).street:
            return self._any_home(case.code)
        return self._if_invented(super()._home, case)

    def _home_of(self, person: SampledPerson) -> int:
        return self._if_invented(super()._home_of, person)

    def _if_invented(self, read: Callable[[Case], int], case: Case) -> int:
        with suppress(ValueError):
            if 0 <= (home := read(case)) < len(self.world.population.area):
                return home
        return self._any_home(case.code)

    def _any_home(self, code: str) -> int:
        """For a case that the user made up, which is no dwelling of the population."""
        return int(Stream(self.seed, "home", code).uniform() * len(self.world.population.area))
