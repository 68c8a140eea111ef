"""A list of addresses: clusters are drawn once, as a super sample, and fielded year by year."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import pandas as pd
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from surveyops.design.attributes import Domain
from surveyops.design.registers import MONTHS, AddressPlan, FrameRule
from surveyops.design.study_file import StudyFile
from surveyops.frames.drawing import Step
from surveyops.jobs.waiting import wait
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.kinds import lists
from surveyops.methods_report.reporting import Reporting
from surveyops.registers import forms, tasks
from surveyops.registers.address_list import county_coverage, places
from surveyops.registers.columns import ListUse
from surveyops.registers.list_checks import check_addresses
from surveyops.registers.list_drawing import ListDrawing
from surveyops.registers.list_kind import ListKind, NextDraw
from surveyops.registers.management.list_draws import AddressDraws
from surveyops.registers.management.list_uploads import AddressUploads
from surveyops.registers.plans import address_plan
from surveyops.registers.queries import states_of
from surveyops.registers.rows import Rows
from surveyops.registers.samples.addresses import sample_table
from surveyops.registers.services.addresses import set_rate
from surveyops.registers.steps import list_steps
from surveyops.registers.views import next_draws
from surveyops.rehearsal import policy
from surveyops.rehearsal.frame_files import FrameFile
from surveyops.rehearsal.memory.addresses import AddressSurvey
from surveyops.rehearsal.office import Office
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.frames import (
    AddressFrame,
    address_frame,
)
from surveyops.rehearsal.world.places import Places
from surveyops.rehearsal.world.population import Population
from surveyops.rehearsal.world.whole import World
from surveyops.releases.variables import CLUSTER, STATE
from surveyops.studies.models import Study
from surveyops.weights import frame_records, list_factors, list_tables, panels, recorded
from surveyops.weights.base_weights import BaseFactor
from surveyops.weights.weighing import Geography
from tabular.reports.blocks import Block


class Addresses(ListKind, ListDrawing, Reporting, Rehearsing, field="addresses"):
    tables = "[addresses]"
    fixed_release_groups = MONTHS
    marks_subsamples = True
    sample_title = gettext_lazy("Clusters, years and states' rates")
    psu_label, period_label = gettext_lazy("State"), gettext_lazy("year %(number)s")
    rates_note = gettext_lazy(
        "The states' rates, under Selection, set the size of an address sample. The domains' "
        "rates only set each domain's chance, compared with the others."
    )

    @property
    def plan(self) -> AddressPlan:
        return address_plan(self.design)

    @property
    def periods(self) -> int:
        return self.plan.years

    @property
    def places(self) -> list[str]:
        return [*super().places, "state", "area", "quarter", "month", "panel"]

    def check_design(self) -> None:
        if self.design.group_plans:
            raise ValueError("The release groups of an address frame are its twelve months.")

    # The list and its pages

    use = ListUse.ADDRESSES.value
    uses = (use, ListUse.COUNTY_DWELLINGS.value, ListUse.BLOCKS.value)
    no_such_period = gettext_lazy("There is no year %(number)s: the design has %(count)s.")
    line_label = gettext_lazy("State")

    @property
    def rules(self) -> Sequence[FrameRule]:
        return self.plan.rules

    def check_list(self, study: Study, rows: Rows, place: str, *, keep_faulty: bool) -> None:
        check_addresses(study, rows, place)

    def next_draw(self, study: Study, period: int) -> NextDraw:
        fixes = _("It decides the clusters of every year, and which counties are listed.")
        if not states_of(study).exists():
            title, button = _("Next: the super sample"), _("Draw the super sample")
            return NextDraw(title, button, next_draws.prepare_super_sample, fixes)
        title, button = _("Next: year %(next)s"), _("Field year %(next)s")
        facts = {"next": period}
        return NextDraw(title % facts, button % facts, next_draws.prepare_year, fixes)

    def period_title(self, number: int, parameters: dict[str, Any]) -> str:
        panels = ", ".join(map(str, parameters["panels_fielded"]))
        return _("Year %(number)s, panels %(panels)s") % {"number": number, "panels": panels}

    def settings_form(self, data: QueryDict | None, study: Study) -> forms.AddressSettingsForm:
        return forms.AddressSettingsForm(data, study=study, states=next_draws.states_to_rate(study))

    def coverage(self, study: Study, kept: Callable[[], Rows]) -> dict[str, Any]:
        if study.design_locked:
            return {"listed": [each for one in states_of(study) for each in one.listed_counties]}
        counties = county_coverage(study, places(kept()))
        if counties is None:
            return {}
        low = counties[counties["source"] == "listing"].assign(percent=100 * counties["coverage"])
        return {"counties": len(counties), "low": low.dropna().to_dict("records")}

    # Drawing

    upload_actions, draw_actions = AddressUploads, AddressDraws
    size_page, draw_title = "list_settings", gettext_lazy("Draw")

    def steps(self, study: Study, segments: Sequence[int]) -> list[Step]:
        return list_steps(
            study,
            plan=ngettext(
                "A list of addresses, for %(periods)s year.",
                "A list of addresses, for %(periods)s years.",
                study.design.periods,
            ),
            state=ngettext(
                "%(drawn)s of %(periods)s year fielded.",
                "%(drawn)s of %(periods)s years fielded.",
                study.design.periods,
            ),
            action=_("Field a year") if study.design_locked else _("Draw the super sample"),
        )

    def sample_table(self, study: Study) -> pd.DataFrame:
        return sample_table(study)

    # Weighing

    pooled_columns = ("segment", "location", "stratum", "release_group")

    def drawn(self, study: Study, periods: Collection[int]) -> pd.DataFrame:
        return recorded.clusters(study, periods)

    def with_units(
        self, cases: pd.DataFrame, drawn: pd.DataFrame, *, every_period: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        return list_tables.of_addresses(self.design, cases, drawn)

    def frame_record(self, study: Study, periods: Collection[int]) -> dict[str, Any]:
        return frame_records.of_a_list(study, periods)

    def base_factors(self, person: pd.Series) -> Sequence[BaseFactor]:
        return list_factors.of_an_address(person)

    def geography(self, persons: pd.DataFrame) -> Geography:
        # A cluster's segments are its years, so a swap would leave each of them whole.
        return Geography(CLUSTER, ("mix",), STATE)

    @property
    def panels(self) -> int:
        return self.plan.panels

    def panel_factors(self, study: Study, cases: pd.DataFrame, taken: set[int]) -> pd.Series:
        return panels.factors(study, cases, taken)

    # Reporting

    sample_in_words = "a probability sample of clusters from a list of addresses"
    report_by, has_clusters = STATE, True

    def frame_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return lists.frame(frozen, "addresses")

    def selection_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return lists.of_address_clusters(frozen, self.plan)

    def units_in_words(self, frozen: Frozen) -> str:
        return lists.cluster_units(frozen)

    def reported_factors(self, cases: pd.DataFrame) -> Sequence[BaseFactor]:
        return list_factors.OF_ANY_ADDRESS

    # Rehearsing

    region = "state"
    unused_settings = ("turnover", "large_psus", "composite", "density_starts", "rate_cap")

    @property
    def sizes(self) -> dict[str, int | None]:
        return {"cluster_size": self.plan.cluster_size}

    def sample_size(self, dwellings: float, domain: Domain | None = None) -> float:
        return dwellings * (self.plan.rate or 0) * self.plan.years

    def scale_rates(self, document: dict[str, Any]) -> None:
        rate = self.plan.rate
        document[self.use]["rate"] = rate and rate * self.design.rehearsal.rate_factor

    def rate_factors(self, used: StudyFile) -> dict[str, float]:
        return {"": (address_plan(used).rate or 1) / (self.plan.rate or 1)}

    def frame_notes(self) -> list[str]:
        note = _("The states' own rates are not used. Every synthetic state has one rate.")
        return [note] if self.plan.rates else []

    def fieldwork_notes(self) -> list[str]:
        growth = self.design.rehearsal.grow_sample
        if growth == 1 or len(policy.periods_fielded(self.design)) < 2:
            return []
        message = _("From year 2, one state's rate is multiplied by up to %(by)s (grow_sample).")
        return [message % {"by": f"{growth:g}"}]

    def invent_frame(self, population: Population, *, seed: int) -> AddressFrame:
        return address_frame(self.design, population, seed=seed)

    def survey(self, world: World) -> AddressSurvey:
        assert isinstance(world.frame, AddressFrame)
        return AddressSurvey(world, world.frame)

    def frame_files(self, world: World, places: Places, *, seed: int) -> list[FrameFile]:
        assert isinstance(world.frame, AddressFrame)
        return [
            FrameFile.of_list(ListUse.ADDRESSES, world.frame.first, places),
            FrameFile.of_list(ListUse.COUNTY_DWELLINGS, world.frame.county_dwellings, places),
            FrameFile.of_list(ListUse.BLOCKS, world.frame.blocks, places),
        ]

    def start_demo(self, office: Office) -> None:
        frame = office.crew.world.frame
        assert isinstance(frame, AddressFrame)
        wait(tasks.start_super_sample(actor=office.crew.actor, study=office.study))
        office.update_list(frame.first, frame.current)

    def draw_demo_period(self, office: Office, period: int) -> None:
        actor, study = office.crew.actor, office.study
        for state in states_of(study) if period == 2 else ():
            rate = policy.rate_in_year(
                study.design,
                period,
                order=state.psu.order,
                rate=state.rate,
                highest=state.highest_rate,
            )
            set_rate(actor=actor, state=state, rate=rate, version=state.version)
        wait(tasks.start_year(actor=actor, study=study, year=period, panels=None))
