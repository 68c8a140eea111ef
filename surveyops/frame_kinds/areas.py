"""A frame of areas: PSUs are drawn, then segments in them, whose dwellings are listed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from django.utils.translation import gettext, gettext_lazy

from surveyops.accounts.models import User
from surveyops.design.attributes import Domain
from surveyops.frames.area_matching import match_in_areas, unmatched_in_areas
from surveyops.frames.drawing import Drawing, Step, Unmatched
from surveyops.frames.queries import current_frame
from surveyops.frames.uploads import FrameImport, NeighboursImport
from surveyops.jobs.models import Job
from surveyops.jobs.waiting import wait
from surveyops.maps.actions import MapDraws, MapUploads
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.kinds import areas
from surveyops.methods_report.reporting import Reporting
from surveyops.registers.samples.areas import sample_table
from surveyops.rehearsal.frame_files import FrameFile
from surveyops.rehearsal.memory.areas import AreaSurvey
from surveyops.rehearsal.office import Office
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.frames import AreaFrame, area_frame
from surveyops.rehearsal.world.places import Places
from surveyops.rehearsal.world.population import Population
from surveyops.rehearsal.world.whole import World
from surveyops.releases.variables import LOCATION, SEGMENT
from surveyops.selection.fixed_take import mean_take
from surveyops.selection.models import SegmentKind
from surveyops.selection.queries import plan_in_force
from surveyops.selection.steps import area_steps
from surveyops.selection.tasks import start_psu_draw, start_segment_draw
from surveyops.studies.models import Study
from surveyops.weights import frame_records, recorded
from surveyops.weights.base_weights import BASE_FACTORS, BaseFactor
from surveyops.weights.variance_units import variance_units, with_units_of_hits
from surveyops.weights.weighing import Geography
from tabular.reports.blocks import Block


class Areas(Drawing, Reporting, Rehearsing, field="psu_plan"):
    tables = "[psus] with [segments]"
    draws_psus = marks_subsamples = True
    frame_page, sample_page = "frame", "selection"
    sample_title, psu_label = gettext_lazy("PSUs and segments"), gettext_lazy("PSU")

    @property
    def periods(self) -> int:
        return self.design.psus.periods

    # Drawing

    upload_actions, draw_actions = MapUploads, MapDraws
    size_page, draw_title = "selection_settings", gettext_lazy("Draw")

    def steps(self, study: Study, segments: Sequence[int]) -> list[Step]:
        return area_steps(study, segments)

    def sample_table(self, study: Study) -> pd.DataFrame:
        return sample_table(study)

    def unmatched(self, study: Study) -> Unmatched | None:
        return unmatched_in_areas(study)

    def match(self, actor: User, study: Study, columns: Mapping[str, str], blanks: str = "") -> Job:
        return match_in_areas(actor, study, columns, blanks)

    # Weighing

    def drawn(self, study: Study, periods: Collection[int]) -> pd.DataFrame:
        return recorded.drawn_locations(study, periods)

    def with_units(
        self, cases: pd.DataFrame, drawn: pd.DataFrame, *, every_period: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        if self.design.psus.repeats:
            return with_units_of_hits(cases, drawn, self.design.weighting)
        units = variance_units(drawn, self.design.weighting, every_period=every_period)
        # Where a location is a single segment, its dwellings are halved instead.
        whole = cases["location"].isin(drawn["location"][drawn["segments"] == 1])
        cases = cases.assign(half=cases["half"].mask(whole, cases["release_order"] % 2 + 1))
        return cases.merge(
            units, how="left", on=["location", "half"], validate="many_to_one"
        ), units

    def frame_variables(self, study: Study) -> list[str]:
        return list(current_frame(study).mapping.variables)

    def frame_values(self, study: Study, names: Sequence[str]) -> pd.DataFrame:
        return recorded.segment_variables(study, (), names).set_index("segment")

    def frame_record(self, study: Study, periods: Collection[int]) -> dict[str, Any]:
        return frame_records.of_areas(study, periods)

    def base_factors(self, person: pd.Series) -> Sequence[BaseFactor]:
        return BASE_FACTORS

    def geography(self, persons: pd.DataFrame) -> Geography:
        # Pooled runs each number their units from 1.
        units = persons.groupby([LOCATION, "variance_stratum", "variance_unit"])[SEGMENT].nunique()
        # Where a unit is one segment, a swap would only rename it.
        return Geography(LOCATION, ("swap", "mix") if units.max() > 1 else ("mix",), LOCATION)

    # Reporting

    sample_in_words = "a probability sample of areas, and of the dwellings in them"
    has_clusters = True

    def frame_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return areas.frame(frozen)

    def selection_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return areas.selection(frozen)

    def units_in_words(self, frozen: Frozen) -> str:
        return areas.units(frozen)

    # Rehearsing

    region = "stratum"
    unused_settings = ("poor_lists", "turnover", "grow_sample")

    @property
    def sizes(self) -> dict[str, int | None]:
        return {
            "locations": self.design.psus.count,
            "segments_per_location": self.design.segments.per_location,
            "take": self.design.dwellings.take,
        }

    @property
    def follows_rates(self) -> bool:
        return not self.design.dwellings.take

    def sample_size(self, dwellings: float, domain: Domain | None = None) -> float:
        design = self.design
        if design.dwellings.take:
            return design.psus.count * design.segments.per_location * mean_take(design)
        return dwellings * (domain.rate if domain else design.top_rate)

    def frame_notes(self) -> list[str]:
        if self.design.psus.allocation is None and not self.design.dwellings.takes:
            return []
        return [
            gettext(
                "The sizes of the strata are invented. To see the weights that your allocation "
                "and takes will give, rehearse on the study's frame."
            )
        ]

    def invent_frame(self, population: Population, *, seed: int) -> AreaFrame:
        return area_frame(self.design, population, seed=seed)

    def survey(self, world: World) -> AreaSurvey:
        assert isinstance(world.frame, AreaFrame)
        return AreaSurvey(world, world.frame)

    def frame_files(self, world: World, places: Places, *, seed: int) -> list[FrameFile]:
        assert isinstance(world.frame, AreaFrame)
        files, placed = [], {SegmentKind.AREA: places.of_frame(world.frame)}
        for each in (world.frames | placed).values():
            assert each.upload is not None
            use, choices = str(each.columns.use), each.columns.to_dict()
            files.append(FrameFile(use, each.upload, FrameImport, choices))
        if world.frame.pairs is not None:
            files.append(FrameFile("neighbours", world.frame.pairs, NeighboursImport))
        return files

    def start_demo(self, office: Office) -> None:
        actor, study, world = office.crew.actor, office.study, office.crew.world
        assert isinstance(world.frame, AreaFrame)
        wait(start_psu_draw(actor=actor, study=study, plan=plan_in_force(study)))
        wait(start_segment_draw(actor=actor, study=study))
        # After the draws, which must not take their neighbours from invented shapes.
        office.import_boundaries(world.frame)
