"""A plain list of addresses or telephone numbers, from which one systematic sample is drawn."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from surveyops.common.errors import Refusal
from surveyops.design.attributes import Domain
from surveyops.design.registers import FrameRule
from surveyops.design.simple_sample import AddressSamplePlan
from surveyops.design.study_file import StudyFile
from surveyops.frames.drawing import Step, UploadActions
from surveyops.imports.columns import Column
from surveyops.jobs.waiting import wait
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.kinds import lists
from surveyops.methods_report.reporting import Reporting
from surveyops.registers import columns, tasks
from surveyops.registers.columns import ListUse
from surveyops.registers.list_checks import check_plain_list
from surveyops.registers.list_drawing import ListDrawing
from surveyops.registers.list_kind import ListKind, NextDraw
from surveyops.registers.management.list_draws import SimpleSampleDraws
from surveyops.registers.plans import address_sample_plan
from surveyops.registers.rows import Rows
from surveyops.registers.simple import tables, variables
from surveyops.registers.simple.form import SimpleSampleForm
from surveyops.registers.steps import list_steps
from surveyops.registers.views import next_draws
from surveyops.rehearsal.frame_files import FrameFile
from surveyops.rehearsal.memory.address_sample import SimpleSurvey
from surveyops.rehearsal.office import Office
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.frames import PlainFrame, plain_frame
from surveyops.rehearsal.world.places import Places
from surveyops.rehearsal.world.population import Population
from surveyops.rehearsal.world.whole import World
from surveyops.studies.models import Study
from surveyops.weights import frame_records, list_factors, list_tables
from surveyops.weights.base_weights import BASE_FACTORS, BaseFactor
from surveyops.weights.weighing import Geography
from tabular.reports.blocks import Block


class AddressSample(ListKind, ListDrawing, Reporting, Rehearsing, field="address_sample"):
    tables = "[address_sample]"
    fixed_release_groups = ("All",)
    marks_subsamples = True
    sample_title = gettext_lazy("The number of addresses, by stratum")
    psu_label = gettext_lazy("Stratum")
    rates_note = gettext_lazy(
        "The number of addresses is set under Selection. The domains' rates only set each "
        "domain's chance, compared with the others."
    )
    periods = 1

    @property
    def plan(self) -> AddressSamplePlan:
        return address_sample_plan(self.design)

    @property
    def places(self) -> list[str]:
        return ["stratum", "location"]

    @property
    def stated_strata(self) -> list[str]:
        return list(self.plan.stated)

    def check_design(self) -> None:
        if self.design.group_plans:
            raise ValueError("A simple sample of addresses is released whole, and not in groups.")

    # The list and its pages

    use = ListUse.ADDRESSES.value
    uses = (use,)
    no_such_period = gettext_lazy("There is no period %(number)s: the design has %(count)s.")
    line_label = gettext_lazy("Stratum")

    @property
    def rules(self) -> Sequence[FrameRule]:
        return self.plan.rules

    def roles(self, use: str) -> dict[str, Column]:
        return columns.PLAIN_LIST

    def check_list(self, study: Study, rows: Rows, place: str, *, keep_faulty: bool) -> None:
        check_plain_list(study, rows, place)

    def next_draw(self, study: Study, period: int) -> NextDraw:
        return NextDraw(
            _("How many addresses?"),
            _("Draw the sample and release it"),
            next_draws.prepare_addresses,
            _("Every address that is drawn becomes a case at once."),
        )

    def period_title(self, number: int, parameters: dict[str, Any]) -> str:
        return _("The sample, by stratum")

    def settings_form(self, data: QueryDict | None, study: Study) -> SimpleSampleForm:
        return SimpleSampleForm(data, study=study, strata=next_draws.strata_to_fill(study))

    # Drawing

    # `upload addresses` is added once, for both kinds of address list.
    upload_actions, draw_actions = UploadActions, SimpleSampleDraws

    def steps(self, study: Study, segments: Sequence[int]) -> list[Step]:
        size = {"count": f"{self.plan.size:,}"}
        drawn = (
            ngettext(
                "%(count)s address is drawn.", "%(count)s addresses are drawn.", self.plan.size
            )
            % size
        )
        return list_steps(
            study,
            plan=ngettext(
                "A simple sample of %(count)s address from a list.",
                "A simple sample of %(count)s addresses from a list.",
                self.plan.size,
            )
            % size,
            state=drawn if study.design_locked else _("Not drawn yet."),
            action=_("Draw the sample"),
        )

    def sample_table(self, study: Study) -> pd.DataFrame:
        return tables.sample_table(study)

    # Weighing

    def drawn(self, study: Study, periods: Collection[int]) -> pd.DataFrame:
        return tables.places_in_order(study)

    def with_units(
        self, cases: pd.DataFrame, drawn: pd.DataFrame, *, every_period: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        return list_tables.of_single_addresses(self.design, cases, drawn)

    def frame_variables(self, study: Study) -> list[str]:
        return variables.names_on_offer(study)

    def frame_values(self, study: Study, names: Sequence[str]) -> pd.DataFrame:
        return variables.of_cases(study, names)

    def check_public(self, study: Study, names: Sequence[str]) -> None:
        variables.refuse_rare_values(study, names)

    def frame_record(self, study: Study, periods: Collection[int]) -> dict[str, Any]:
        return frame_records.of_a_list(study, periods)

    def base_factors(self, person: pd.Series) -> Sequence[BaseFactor]:
        others = (each for each in BASE_FACTORS if each.column != list_factors.ADDRESS.column)
        return [list_factors.ADDRESS, *(replace(each, always=False) for each in others)]

    def geography(self, persons: pd.DataFrame) -> Geography:
        return Geography(None, (), "stratum")

    # Reporting

    sample_in_words = "a systematic sample from a list of addresses or telephone numbers"

    def frame_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return lists.frame(frozen, "addresses or telephone numbers")

    def selection_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return lists.of_single_addresses(frozen, self.plan)

    def units_in_words(self, frozen: Frozen) -> str:
        return lists.single_units(frozen, "address", "its stratum")

    # Rehearsing

    region = "stratum"
    unused_settings = (
        *("turnover", "large_psus", "composite", "density_starts", "rate_factor", "rate_cap"),
        *("poor_lists", "grow_sample", "groups_released"),
    )

    @property
    def sizes(self) -> dict[str, int | None]:
        return {"addresses": self.plan.size}

    @property
    def follows_rates(self) -> bool:
        return False

    def sample_size(self, dwellings: float, domain: Domain | None = None) -> float:
        return self.plan.size

    def rate_factors(self, used: StudyFile) -> dict[str, float]:
        return {}

    def frame_notes(self) -> list[str]:
        return [_("The study's own list is not used. The synthetic one has strata of like size.")]

    def invent_frame(self, population: Population, *, seed: int) -> PlainFrame:
        if self.plan.size > len(population.area):
            message = _("The synthetic list has too few addresses. Raise 'dwellings' above %(n)s.")
            raise Refusal(message % {"n": f"{self.plan.size:,}"}, reason="population_too_small")
        return plain_frame(population, self.rules, seed=seed)

    def survey(self, world: World) -> SimpleSurvey:
        assert isinstance(world.frame, PlainFrame)
        return SimpleSurvey(world, world.frame)

    def frame_files(self, world: World, places: Places, *, seed: int) -> list[FrameFile]:
        assert isinstance(world.frame, PlainFrame)
        return [FrameFile.of_list(ListUse.ADDRESSES, world.frame.rows, places)]

    def start_demo(self, office: Office) -> None:
        wait(tasks.start_addresses(actor=office.crew.actor, study=office.study, settings={}))
