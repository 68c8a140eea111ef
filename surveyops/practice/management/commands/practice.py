from argparse import Namespace

from surveyops.design.study_file import DEFAULT_TEMPLATE, StudyFile
from surveyops.jobs.waiting import wait
from surveyops.practice.services.starting import create_practice_study
from surveyops.practice.tasks import start_step
from surveyops.roles.command import StudyCommand


class Command(StudyCommand):
    help = "Start a practice study, give it synthetic inputs, or invent its fieldwork."

    def add_actions(self) -> None:
        create = self.action("create", self.create)
        create.add_argument("--name")
        create.add_argument("--template", default=DEFAULT_TEMPLATE)
        create.add_argument("--seed", type=int)
        self.action("use", self.use).add_argument(
            "what", choices=("frame", "questionnaire", "controls")
        )
        self.action("fill", self.fill)

    def create(self, given: Namespace) -> None:
        """Start a practice study, from a template that is scaled down."""
        study = create_practice_study(
            actor=self.actor,
            code=given.study,
            name=given.name or given.study,
            design=StudyFile.template(given.template),
            seed=given.seed,
        )
        self.stdout.write(f"Created the practice study {study.code}.")

    def use(self, given: Namespace) -> None:
        """Import the synthetic frame, questionnaire or control totals."""
        self._take(given.what)

    def fill(self, given: Namespace) -> None:
        """Invent the remaining fieldwork."""
        self._take("fill")

    def _take(self, step: str) -> None:
        self.print_text(wait(start_step(actor=self.actor, study=self.study(), step=step)).message)
