from argparse import ArgumentParser, Namespace
from typing import Any

from surveyops.common.errors import Refusal
from surveyops.selection import draws
from surveyops.studies.command import StudyCommand, add_study_arguments
from surveyops.weights.services import runs
from tabular.errors import some


class Command(StudyCommand):
    help = "Replay every draw and weighting run of a study, and fail if anything differs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_study_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options, method=self.verify)

    def verify(self, given: Namespace) -> None:
        study = self.study()
        faults = [
            f"Draw {draw.pk} ({draw}): {fault}."
            for draw in study.draws.iterator(chunk_size=200)
            if (fault := draws.replay(draw))
        ]
        faults += [
            f"Run {run.number}: {fault}." for run in study.runs.all() if (fault := runs.replay(run))
        ]
        if faults:
            raise Refusal(some(faults, separator=" "))
        self.stdout.write(
            f"{study.draws.count():,} draws and {study.runs.count()} runs replay exactly."
        )
