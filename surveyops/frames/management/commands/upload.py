from argparse import Namespace
from pathlib import Path

from sampling.sizes import BLANK_RULES
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.frames import services
from surveyops.frames.columns import LEVELS, FrameColumns, Use
from surveyops.frames.tasks import start_adjacency_import, start_frame_import
from surveyops.jobs.waiting import wait
from surveyops.studies.command import StudyCommand
from tabular.documents import parse_toml
from tabular.errors import located
from tabular.text import read_bytes


class Command(StudyCommand):
    help = "Upload a study's frames, neighbours or control totals."

    def add_actions(self) -> None:
        frame = self.action("frame", self.frame)
        frame.add_argument("file", type=Path)
        frame.add_argument("--id", required=True, metavar="COL")
        frame.add_argument("--size", required=True, metavar="COL")
        for level in LEVELS:
            frame.add_argument(f"--{level}", metavar="COL[:N]")
        frame.add_argument("--use", choices=Use.values)
        for name in ("latitude", "longitude", "density", "blanks-within"):
            frame.add_argument(f"--{name}", metavar="COL")
        frame.add_argument("--variables", nargs="+", metavar="COL")
        frame.add_argument("--density-starts", nargs="+", type=float, metavar="PERCENT")
        frame.add_argument("--blanks", choices=BLANK_RULES)
        frame.add_argument("--groups", type=Path, metavar="TOML", help="for a composite size")
        self.action("neighbours", self.neighbours).add_argument("file", type=Path)
        controls = self.action("controls", self.controls)
        controls.add_argument("name", help="the name that the recipe gives them")
        controls.add_argument("file", type=Path)

    def frame(self, given: Namespace) -> None:
        """Import an area frame. COL:N stands for a column's first N characters."""
        chosen = {name: getattr(given, name) for name in FrameColumns.model_fields}
        if given.groups:
            content = read_bytes(given.groups)
            with located(given.groups.name):
                chosen["groups"] = parse_toml(content).get("group")
                if not chosen["groups"]:
                    raise Refusal("There is no [[group]] in it.")
        columns = FrameColumns.from_dict({name: each for name, each in chosen.items() if each})
        original = self._upload(given.file)
        job = start_frame_import(actor=self.actor, original=original, columns=columns)
        self.stdout.write(wait(job).message)

    def neighbours(self, given: Namespace) -> None:
        """Import a table whose first two columns pair the codes of PSUs that touch."""
        job = start_adjacency_import(actor=self.actor, original=self._upload(given.file))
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
