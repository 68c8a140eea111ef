"""A design together with a population, its frame and its truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from surveyops.rehearsal.settings import check_settings
from surveyops.rehearsal.world import frames
from surveyops.rehearsal.world.added_frames import added_frames
from surveyops.rehearsal.world.frames import AddressFrame, AreaFrame, PeopleFrame
from surveyops.rehearsal.world.households import Pool, invent_households
from surveyops.rehearsal.world.population import Population, invent_population, populate_frame
from surveyops.rehearsal.world.response import Response
from surveyops.rehearsal.world.truth import REGIONS, Truth
from surveyops.selection.models import SegmentKind
from surveyops.studies.design import SCREENER
from surveyops.studies.study_file import StudyFile
from surveyops.weights import frame_variables

Frame = AreaFrame | AddressFrame | PeopleFrame


@dataclass(frozen=True)
class World:
    design: StudyFile
    population: Population
    frame: Frame
    response: Response
    truth: Truth

    @cached_property
    def kinds(self) -> list[int]:
        """A number for each member of the pool, shared by those whom a screener finds alike."""
        asked = [each.name for each in self.design.attributes_of(SCREENER)]
        pool = self.population.pool
        return pool.members.groupby([*asked, np.array(pool.families)]).ngroup().tolist()

    @cached_property
    def frames(self) -> dict[SegmentKind, AreaFrame]:
        """Of an area sample: the frame of each kind of segment that it draws."""
        assert isinstance(self.frame, AreaFrame)
        return {SegmentKind.AREA: self.frame} | added_frames(
            self.design, self.population, self.frame
        )

    @classmethod
    def invent(cls, design: StudyFile, *, seed: int) -> "World":
        check_settings(design)
        population = invent_population(design, seed=seed)
        if design.people:
            return cls._of(design, population, frames.people_frame(design, population, seed=seed))
        if design.addresses:
            return cls._of(design, population, frames.address_frame(design, population, seed=seed))
        return cls._of(design, population, frames.area_frame(design, population, seed=seed))

    @classmethod
    def on_frame(
        cls, design: StudyFile, frame: AreaFrame, pool: Pool | None, *, seed: int
    ) -> "World":
        """A real frame, with real households or else invented ones."""
        check_settings(design)
        pool = pool or invent_households(design, seed=seed)
        population = populate_frame(design, frame.areas, frame.columns.groups, pool, seed=seed)
        return cls._of(design, population, frame)

    @classmethod
    def _of(cls, design: StudyFile, population: Population, frame: Frame) -> "World":
        response, presence = Response(design, population), np.ones(len(population.area))
        if isinstance(frame, PeopleFrame):
            presence = frame.presence.to_numpy()
        places = population.areas[["region"]].set_axis([REGIONS[design.frame_kind]], axis=1)
        if isinstance(frame, AreaFrame) and (names := design.weighting.frame_variables):
            known = frame_variables.of_areas(frame.areas, frame.areas, names)
            places[names] = known.loc[population.areas["id"], names].to_numpy()
        truth = Truth(design, population, response, presence, places)
        return cls(design, population, frame, response, truth)
