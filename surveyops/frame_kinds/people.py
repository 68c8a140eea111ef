"""A list of people: they are drawn directly, by domain, in waves that never overlap."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import pandas as pd
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from surveyops.common.errors import Refusal
from surveyops.design.attributes import Domain
from surveyops.design.registers import FrameRule, PeoplePlan
from surveyops.frames.drawing import Step
from surveyops.jobs.waiting import wait
from surveyops.methods_report.frozen import Frozen
from surveyops.methods_report.kinds import lists
from surveyops.methods_report.reporting import Reporting
from surveyops.registers import forms, tasks
from surveyops.registers.columns import ListUse
from surveyops.registers.list_checks import check_people
from surveyops.registers.list_drawing import ListDrawing
from surveyops.registers.list_kind import ListKind, NextDraw
from surveyops.registers.management.list_draws import PeopleDraws
from surveyops.registers.management.list_uploads import PeopleUploads
from surveyops.registers.plans import people_plan
from surveyops.registers.rows import Rows
from surveyops.registers.samples.people import sample_table
from surveyops.registers.steps import list_steps
from surveyops.registers.views import next_draws
from surveyops.rehearsal.frame_files import FrameFile
from surveyops.rehearsal.memory.people import PeopleSurvey
from surveyops.rehearsal.office import Office
from surveyops.rehearsal.rehearsing import Rehearsing
from surveyops.rehearsal.world.frames import PeopleFrame, people_frame
from surveyops.rehearsal.world.places import Places
from surveyops.rehearsal.world.population import Population
from surveyops.rehearsal.world.whole import World
from surveyops.releases.variables import AREA
from surveyops.studies.models import Study
from surveyops.weights import frame_records, list_factors, list_tables, recorded
from surveyops.weights.base_weights import BaseFactor
from surveyops.weights.weighing import Geography
from tabular.errors import suggest
from tabular.reports.blocks import Block


class People(ListKind, ListDrawing, Reporting, Rehearsing, field="people"):
    tables = "[people]"
    has_dwellings = False
    knows_sampling_fractions = True
    sample_title, period_label = gettext_lazy("Waves"), gettext_lazy("wave %(number)s")
    rates_note = gettext_lazy(
        "A domain's rate only proposes its take in one wave, where the study file plans none."
    )

    @property
    def plan(self) -> PeoplePlan:
        return people_plan(self.design)

    @property
    def periods(self) -> int:
        return self.plan.waves

    @property
    def places(self) -> list[str]:
        return ["location", "wave", "area"]

    def check_design(self) -> None:
        known = [domain.name for domain in self.design.domains]
        for name in (name for wave in self.plan.planned for name in wave.takes):
            if name not in known:
                hint = suggest(name, known)
                raise ValueError(
                    f"A wave takes from '{name}', which is not available there. {hint}"
                )

    # The list and its pages

    use = ListUse.PEOPLE.value
    uses = (use,)
    takes_random_rules = True
    no_such_period = gettext_lazy("There is no wave %(number)s: the design has %(count)s.")
    line_label = gettext_lazy("Domain")

    @property
    def rules(self) -> Sequence[FrameRule]:
        return self.plan.rules

    def check_list(self, study: Study, rows: Rows, place: str, *, keep_faulty: bool) -> None:
        check_people(study, rows, place, keep_faulty=keep_faulty)

    def next_draw(self, study: Study, period: int) -> NextDraw:
        title, button = _("Next: wave %(next)s"), _("Draw wave %(next)s")
        facts = {"next": period}
        return NextDraw(title % facts, button % facts, next_draws.prepare_wave)

    def period_title(self, number: int, parameters: dict[str, Any]) -> str:
        facts = {"number": number, "day": parameters["reference_date"]}
        return _("Wave %(number)s, as on %(day)s") % facts

    def settings_form(self, data: QueryDict | None, study: Study) -> forms.PeopleSettingsForm:
        return forms.PeopleSettingsForm(data, study=study)

    # Drawing

    upload_actions, draw_actions = PeopleUploads, PeopleDraws

    def steps(self, study: Study, segments: Sequence[int]) -> list[Step]:
        return list_steps(
            study,
            plan=ngettext(
                "A list of people, in %(periods)s wave.",
                "A list of people, in %(periods)s waves.",
                study.design.periods,
            ),
            state=ngettext(
                "%(drawn)s of %(periods)s wave drawn.",
                "%(drawn)s of %(periods)s waves drawn.",
                study.design.periods,
            ),
            action=_("Draw a wave"),
        )

    def sample_table(self, study: Study) -> pd.DataFrame:
        return sample_table(study)

    # Weighing

    grouping = "wave"
    pooled_columns = ("person", "domain", "person_probability")

    def drawn(self, study: Study, periods: Collection[int]) -> pd.DataFrame:
        return recorded.listed_people(study)

    def with_units(
        self, cases: pd.DataFrame, drawn: pd.DataFrame, *, every_period: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        return list_tables.of_people(self.design, cases, drawn)

    def frame_record(self, study: Study, periods: Collection[int]) -> dict[str, Any]:
        return frame_records.of_a_list(study, periods)

    def base_factors(self, person: pd.Series) -> Sequence[BaseFactor]:
        return list_factors.OF_A_PERSON

    def geography(self, persons: pd.DataFrame) -> Geography:
        return Geography(None, (), AREA)

    # Reporting

    sample_in_words = "a systematic sample from a list of people"
    report_by, period_column = AREA, "wave"

    def frame_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return lists.frame(frozen, "people")

    def selection_chapter(self, frozen: Frozen) -> Iterable[Block]:
        return lists.of_people(frozen, self.plan)

    def units_in_words(self, frozen: Frozen) -> str:
        return lists.single_units(frozen, "person", "their wave and domain")

    # Rehearsing

    region = "area"
    unused_settings = ("poor_lists", "grow_sample", "large_psus", "composite", "density_starts")

    def _takes(self, domain: Domain) -> int:
        """The domain's planned take over the waves. 0 if it follows the rate."""
        return sum(wave.takes.get(domain.name, 0) for wave in self.plan.planned)

    @property
    def sizes(self) -> dict[str, int | None]:
        return {"takes": sum(map(self._takes, self.design.domains))}

    @property
    def follows_rates(self) -> bool:
        return not all(map(self._takes, self.design.domains))

    def sample_size(self, dwellings: float, domain: Domain | None = None) -> float:
        whole = dwellings * self.plan.waves / len(self.design.domains)
        own = [domain] if domain else self.design.domains
        return sum(self._takes(each) or each.rate * whole for each in own)

    def check_rehearsal(self) -> None:
        names = {each.name for each in self.design.attributes}
        for rule in self.plan.rules:
            if rule.at_random and (read := set(rule.when) & names):
                message = _("A rule that leaves people out at random cannot read '%(name)s'.")
                raise Refusal(message % {"name": min(read)}, reason="attribute_not_allowed")

    def invent_frame(self, population: Population, *, seed: int) -> PeopleFrame:
        return people_frame(self.design, population, seed=seed)

    def survey(self, world: World) -> PeopleSurvey:
        assert isinstance(world.frame, PeopleFrame)
        return PeopleSurvey(world, world.frame)

    def frame_files(self, world: World, places: Places, *, seed: int) -> list[FrameFile]:
        assert isinstance(world.frame, PeopleFrame)
        return [FrameFile.of_list(ListUse.PEOPLE, world.frame.lists[0], places)]

    def draw_demo_period(self, office: Office, period: int) -> None:
        """From the list as it then stands."""
        actor, study, frame = office.crew.actor, office.study, office.crew.world.frame
        assert isinstance(frame, PeopleFrame)
        if period > 1:
            office.update_list(frame.lists[period - 2], frame.lists[period - 1])
        day = frame.dates[period - 1]
        wait(tasks.start_wave(actor=actor, study=study, wave=period, reference_date=day, takes={}))
