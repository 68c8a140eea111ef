from argparse import ArgumentParser, Namespace
from typing import Any

from surveyops.overview.verification import verify
from surveyops.studies.command import StudyCommand, add_study_arguments


class Command(StudyCommand):
    help = "Replay a study's draws and runs, check its releases' files, and fail if any differs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_study_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options, method=self.verify)

    def verify(self, given: Namespace) -> None:
        self.stdout.write(verify(actor=self.actor, study=self.study(), progress=lambda *_: None))
