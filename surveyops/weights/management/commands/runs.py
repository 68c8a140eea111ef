from argparse import Namespace
from pathlib import Path

from surveyops.common.lookup import find
from surveyops.jobs.waiting import wait
from surveyops.studies.command import StudyCommand
from surveyops.studies.models import Role
from surveyops.weights.models import Release, WeightingRun
from surveyops.weights.services import releases
from surveyops.weights.tasks import start_weighting


class Command(StudyCommand):
    help = "Weight a study, publish a run to its analysts, or download weights."

    def add_actions(self) -> None:
        start = self.action("start", self.start)
        start.add_argument(
            "--interim", action="store_true", help="unfinished cases are nonresponse"
        )
        start.add_argument("--periods", type=int, nargs="+", default=[], metavar="N")
        self.action("publish", self.publish).add_argument("run", type=int)
        download = self.action("download", self.download)
        source = download.add_mutually_exclusive_group(required=True)
        source.add_argument("--run", type=int, metavar="N")
        source.add_argument("--release", type=int, metavar="N")
        download.add_argument("--out", type=Path, required=True, metavar="DIR")

    def start(self, given: Namespace) -> None:
        """Weight the study by its recipe."""
        job = start_weighting(
            actor=self.actor, study=self.study(), interim=given.interim, periods=given.periods
        )
        self.stdout.write(wait(job).message)

    def publish(self, given: Namespace) -> None:
        """Publish a run as a release."""
        run = find(self.study().runs.all(), "run", number=given.run)
        release = releases.publish(actor=self.actor, run=run)
        self.stdout.write(f"Run {run.number} is release {release.number}.")

    def download(self, given: Namespace) -> None:
        """Write the weights folder of a run or a release."""
        source: WeightingRun | Release
        if given.run is None:
            source = find(self.study(Role.ANALYST).releases.all(), "release", number=given.release)
        else:
            source = find(self.study().runs.all(), "run", number=given.run)
        releases.unpack(actor=self.actor, source=source, folder=given.out)
        self.stdout.write(f"The weights are in {given.out}.")
