from argparse import Namespace
from pathlib import Path

from surveyops.files.models import StoredFile
from surveyops.frames import services
from surveyops.frames.area_frame import LEVELS, FrameColumns
from surveyops.frames.tasks import start_frame_import
from surveyops.jobs.waiting import wait
from surveyops.studies.command import StudyCommand
from tabular.text import read_bytes


class Command(StudyCommand):
    help = "Upload a study's frame or control totals."

    def add_actions(self) -> None:
        frame = self.action("frame", self.frame)
        frame.add_argument("file", type=Path)
        frame.add_argument("--id", required=True, metavar="COL")
        frame.add_argument("--size", required=True, metavar="COL")
        for level in LEVELS:
            frame.add_argument(f"--{level}", required=level == "psu", metavar="COL[:N]")
        controls = self.action("controls", self.controls)
        controls.add_argument("name", help="the name that the recipe gives them")
        controls.add_argument("file", type=Path)

    def frame(self, given: Namespace) -> None:
        """Import an area frame. COL:N stands for a column's first N characters."""
        columns = FrameColumns(**{name: getattr(given, name) for name in FrameColumns.model_fields})
        original = self._upload(given.file)
        job = start_frame_import(actor=self.actor, original=original, columns=columns)
        self.stdout.write(wait(job).message)

    def controls(self, given: Namespace) -> None:
        """Import control totals: the cell columns and `total`."""
        original = self._upload(given.file)
        controls = services.import_controls(actor=self.actor, original=original, name=given.name)
        self.stdout.write(f"{controls.rows} control totals add up to {controls.total:,.10g}.")

    def _upload(self, path: Path) -> StoredFile:
        content = read_bytes(path)
        return services.upload(
            actor=self.actor, study=self.study(), name=path.name, content=content
        )
