"""A sample that was drawn elsewhere: its cases come with their ids, weights, strata and PSUs."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.counts import how_many
from surveyops.design import SCREENER
from surveyops.design.attributes import Domain
from surveyops.design.elsewhere import OWN_SAMPLE_COLUMNS, OwnSamplePlan
from surveyops.design.study_file import StudyFile
from surveyops.frames.drawing import Drawing, Step
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.kinds import elsewhere
from surveyops.methods_report.reporting import Reporting
from surveyops.own_samples import fitting, queries, units
from surveyops.own_samples.cases import CODE, PSU, STRATUM, only_cases
from surveyops.own_samples.factors import base_factors
from surveyops.own_samples.management.actions import NoDraws, SampleUploads
from surveyops.own_samples.summaries import origin_notes
from surveyops.own_samples.uploads import SampleImport
from surveyops.rehearsal.frame_files import FrameFile
from surveyops.rehearsal.memory.elsewhere import OthersSurvey
from surveyops.rehearsal.office import Office
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.elsewhere import PSUS_A_STRATUM, TAKE, OthersFrame, others_frame
from surveyops.rehearsal.world.places import Places
from surveyops.rehearsal.world.population import Population
from surveyops.rehearsal.world.regions import USUAL_REGIONS
from surveyops.rehearsal.world.whole import World
from surveyops.releases.variables import LOCATION
from surveyops.studies.models import Study
from surveyops.weights.base_weights import BaseFactor
from surveyops.weights.weighing import Geography
from tabular.reports.blocks import Block


class OwnSample(Drawing, Reporting, Rehearsing, field="own_sample"):
    tables = "[own_sample]"
    drawn_elsewhere = True
    periods = 1
    reserved_names = OWN_SAMPLE_COLUMNS
    frame_page = sample_page = "own_sample"
    sample_title, psu_label = gettext_lazy("The sample"), gettext_lazy("PSU")
    rates_note = gettext_lazy("The sample is drawn elsewhere, so no rate here sets its size.")

    @property
    def plan(self) -> OwnSamplePlan:
        return fitting.own_sample_plan(self.design)

    @property
    def has_dwellings(self) -> bool:  # type: ignore[override]
        return self.plan.unit == "dwelling"

    @property
    def fixed_release_groups(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("A",) if self.has_dwellings else ()

    @property
    def screener_name(self) -> str:
        return self.plan.stage or SCREENER

    @property
    def case_variables(self) -> Mapping[str, list[str]]:
        return self.plan.variables or {}

    @property
    def awaits_columns(self) -> bool:
        return self.plan.variables is None

    @property
    def loses_locations(self) -> bool:
        """Replicates that came with the sample cannot do without one of their units."""
        return not self.plan.replicates

    @property
    def places(self) -> list[str]:
        return [STRATUM, PSU, LOCATION, *self.case_variables]

    def check_design(self) -> None:
        fitting.check(self.design)

    def carried_over(self, new: StudyFile) -> StudyFile:
        return fitting.as_uploaded(self.design, new)

    # Drawing

    upload_actions, draw_actions = SampleUploads, NoDraws
    draw_title = gettext_lazy("Bring in the sample")

    def steps(self, study: Study, segments: Sequence[int]) -> list[Step]:
        draw = queries.current_sample(study)
        review = _("See the design") if draw else _("Review the design")
        plan = _("A sample that is drawn elsewhere.")
        state, action = _("No sample yet."), _("Bring in the sample")
        if draw:
            state = _("%s recorded.") % how_many(draw.result["selected"][0]["rows"], "case")
            action = _("See the sample")
        return [
            Step(_("Design"), "design", study.version > 1 or bool(draw), plan, review),
            Step(_("Selection"), self.sample_page, bool(draw), state, action),
        ]

    def sample_table(self, study: Study) -> pd.DataFrame:
        return queries.sample_table(study)

    # Weighing

    def drawn(self, study: Study, periods: Collection[int]) -> pd.DataFrame:
        return queries.weighted_cases(study)

    def with_units(
        self, cases: pd.DataFrame, drawn: pd.DataFrame, *, every_period: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        return units.with_units(self.design, cases, drawn)

    def given_weights(self, study: Study) -> dict[str, float]:
        if (drawn := queries.weighted_cases(study)).empty:
            return {}
        cases = only_cases(drawn)
        return dict(zip(cases[CODE], units.given_weights(cases), strict=True))

    def given_replicates(self, study: Study) -> dict[str, pd.DataFrame]:
        return queries.base_replicates(study) if self.plan.replicates else {}

    def origin_notes(self, study: Study) -> list[str]:
        draw = queries.current_sample(study)
        return origin_notes(draw.parameters) if draw else []

    def doubts(self, study: Study) -> list[str]:
        return units.doubts(self.design, queries.weighted_cases(study))

    def base_factors(self, person: pd.Series) -> Sequence[BaseFactor]:
        return base_factors(person)

    def geography(self, persons: pd.DataFrame) -> Geography:
        if (persons[PSU] == "").all():
            return Geography(None, (), STRATUM)
        return Geography(LOCATION, ("mix",), STRATUM)

    # Reporting

    sample_in_words = "based on a sample that was drawn elsewhere"

    def frame_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return [elsewhere.FRAME]

    def selection_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return elsewhere.selection(frozen, PSU)

    def units_in_words(self, frozen: Frozen) -> str:
        return elsewhere.units(frozen)

    # Rehearsing

    region = STRATUM
    follows_rates = False
    unused_settings = (
        *("poor_lists", "turnover", "grow_sample", "groups_released"),
        *("large_psus", "composite", "density_starts", "rate_factor", "rate_cap"),
    )

    @property
    def sizes(self) -> dict[str, int | None]:
        return {}

    def sample_size(self, dwellings: float, domain: Domain | None = None) -> float:
        cases = (self.design.rehearsal.regions or USUAL_REGIONS) * PSUS_A_STRATUM * TAKE
        return cases / len(self.design.domains) if domain else cases

    def fill_in(self, document: dict[str, Any]) -> None:
        fitting.fill_in_for_rehearsal(self.design, document)

    def frame_notes(self) -> list[str]:
        note = _(
            "The study's own sample is not used. Each run draws %(psus)s in each invented "
            "stratum, and %(take)s in each PSU. The variables are invented too."
        )
        return [note % {"psus": how_many(PSUS_A_STRATUM, "PSU"), "take": how_many(TAKE, "case")}]

    def invent_frame(self, population: Population, *, seed: int) -> OthersFrame:
        return others_frame(self.design, population, seed=seed)

    def survey(self, world: World) -> OthersSurvey:
        assert isinstance(world.frame, OthersFrame)
        return OthersSurvey(world, world.frame)

    def frame_files(self, world: World, places: Places, *, seed: int) -> list[FrameFile]:
        file = self.survey(world).file(seed)
        where = places.columns(file.pop("home").to_numpy())
        file = file.assign(street=where["street"], locality=where["locality"])
        choices = {
            "columns": {"id": CODE, "psu": PSU},
            "probabilities": ["first", "second"],
            "strata": [STRATUM],
            "address": ["street", "locality"],
            "variables": list(self.case_variables),
            "by_name": True,
        }
        return [FrameFile("sample", file, SampleImport, choices)]

    def start_demo(self, office: Office) -> None:
        office.study.refresh_from_db()
