"""Synthetic studies, built through the same services and tasks as real ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.accounts.services import command_line_user
from surveyops.common.garbage import collecting_seldom
from surveyops.common.progress import counting, reached
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import create_study
from surveyops.fieldwork.services.dwellings import draw_dwellings
from surveyops.jobs.waiting import wait
from surveyops.rehearsal import policy
from surveyops.rehearsal.dated_crew import DatedCrew, Stint
from surveyops.rehearsal.diary import DAY, STAGGER, days_of_work
from surveyops.rehearsal.office import Office
from surveyops.rehearsal.services.answers import add_questionnaire
from surveyops.rehearsal.services.dating import date_start
from surveyops.rehearsal.settings import sized
from surveyops.rehearsal.world.whole import World
from surveyops.releases.plans import Plan
from surveyops.releases.services.publishing import publish
from surveyops.releases.tasks import start_preparing
from surveyops.selection.models import Location
from surveyops.studies.models import Study
from surveyops.weights.models import WeightingRun
from surveyops.weights.tasks import start_weighting

# Working days before a location's release: the first draws, and its own listing and draw.
FIRST_DRAWS, LISTING = 12, 3
# Its share of the time that finishing a demo takes.
FIELDWORK = 0.8


@dataclass(frozen=True)
class Demo:
    """A synthetic study, with its frame and controls uploaded and its first draws made."""

    study: Study
    crew: DatedCrew

    @classmethod
    @collecting_seldom()
    def start(
        cls, *, code: str, name: str, design: StudyFile, seed: int, full: bool = False
    ) -> "Demo":
        actor, design = command_line_user(), sized(design, full=full)
        world = World.invent(design, seed=seed)
        taken = set(Study.objects.values_list("code", flat=True))
        code = next(
            each for n in count(1) if (each := f"{code}-{n}".removesuffix("-1")) not in taken
        )
        study = create_study(
            actor=actor, code=code, name=name, design=design, seed=seed, synthetic=True
        )
        crew = DatedCrew(actor, world, seed, study)
        Office(crew, study).start()
        return cls(study, crew)

    def prepare(self, location: Location) -> None:
        """Count and list a location and draw its dwellings, unless a list has given them."""
        if not self.study.design.frame_kind.has_dwellings or location.release_groups.exists():
            return
        self.crew.count(location)
        for segment in location.segments.all():
            self.crew.list_segment(segment)
        draw_dwellings(actor=self.crew.actor, location=location)

    def date_start(self, first_release: int) -> None:
        """Date the study, its frame and its first draws."""
        day = first_release - FIRST_DRAWS
        date_start(actor=self.crew.actor, study=self.study, at=self.crew.calendar.moment(day * DAY))
        self.crew.date_steps(day)

    @transaction.atomic
    def field(self, location: Location, stint: Stint) -> None:
        self.crew.begin(stint)
        self.prepare(location)
        self.crew.date_steps(stint.start - LISTING)
        self.crew.work(location)
        self.crew.date_steps(self.crew.day)

    @collecting_seldom()
    def finish(
        self,
        interviewers: Callable[[Location], Sequence[User]] = lambda location: (),
        *,
        with_questionnaire: bool = False,
    ) -> WeightingRun:
        """Draw each period and do its fieldwork, ending by yesterday; then weight and publish."""
        design, crew = self.study.design, self.crew
        periods, days = policy.periods_fielded(design), days_of_work(design)
        cut_off = -days if design.rehearsal.follow_up else 0
        begins = cut_off - len(periods) * (STAGGER + days)
        self.date_start(begins)
        for turn, period in enumerate(periods):
            Office(crew, self.study).draw(period)
            locations = crew.lose(self.study.locations.filter(period=period))
            crew.date_steps(begins - LISTING)
            shares = (FIELDWORK * each / len(periods) for each in (turn, turn + 1))
            for position, location in enumerate(counting(locations, _("Fieldwork"), *shares)):
                # Neighbours start far apart, and the first as late as any.
                start = begins + STAGGER - 7 * position % (STAGGER + 1)
                team = interviewers(location)
                self.field(location, Stint(start, interviewers=team, calls=not cut_off))
            begins += STAGGER + days
        with transaction.atomic():
            crew.begin(Stint(cut_off))
            crew.follow_up(self.study)
            crew.date_steps(cut_off)
            crew.date_cases()
        if with_questionnaire:
            add_questionnaire(actor=crew.actor, study=self.study, finished=True)
        reached(FIELDWORK, _("Weighting"))
        run = self.weigh(periods)
        reached((FIELDWORK + 1) / 2, _("Writing the files"))
        self.publish(Plan(runs=[run.number]))
        return run

    def weigh(self, periods: Sequence[int]) -> WeightingRun:
        wait(
            start_weighting(actor=self.crew.actor, study=self.study, interim=False, periods=periods)
        )
        return self.study.runs.latest("number")

    def publish_masked(self, run: WeightingRun) -> None:
        """A public data release of the run or, if the design has cycles, of those, pooled."""
        plan, periods = self.study.design.rehearsal, policy.periods_fielded(self.study.design)
        runs = [run]
        if plan.cycle and plan.cycle < len(periods):
            starts = range(0, len(periods), plan.cycle)
            runs = [self.weigh(periods[start : start + plan.cycle]) for start in starts]
        numbers = [each.number for each in runs]
        self.publish(Plan(runs=numbers, years=[1] * len(runs), public=True, masking=plan.masking))

    def publish(self, plan: Plan) -> None:
        wait(start_preparing(actor=self.crew.actor, study=self.study, plan=plan))
        publish(
            actor=self.crew.actor, draft=self.study.releases.get(number=None), all_analysts=True
        )
