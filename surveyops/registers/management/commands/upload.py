from argparse import Namespace
from pathlib import Path

from surveyops.frames.management.commands import upload
from surveyops.frames.services import read_upload
from surveyops.jobs.waiting import wait
from surveyops.registers import tasks
from surveyops.registers.columns import ListUse, guess_columns, roles_of
from surveyops.registers.management.arguments import pair


class Command(upload.Command):
    """Adds to the command of `frames`, whose place it takes."""

    help = "Upload a study's frames, lists, updates, neighbours or control totals."

    def add_actions(self) -> None:
        super().add_actions()
        for use in ListUse:
            parser = self.action(use.value, self.table)
            parser.add_argument("file", type=Path)
            parser.add_argument("--columns", nargs="+", type=pair, default=[], metavar="PART=COL")
            parser.set_defaults(use=use.value)
        self.action("updates", self.updates).add_argument("file", type=Path)

    def table(self, given: Namespace) -> None:
        """Import a table of an address or list study. Columns named as their parts are found."""
        roles, original = roles_of(given.use, self.study().design), self._upload(given.file)
        columns = guess_columns(read_upload(original), roles) | dict(given.columns)
        job = tasks.start_import(
            actor=self.actor, original=original, use=given.use, columns=columns
        )
        self.stdout.write(wait(job).message)

    def updates(self, given: Namespace) -> None:
        """Update the list from a file whose column `action` is add, change or delete."""
        job = tasks.start_update(actor=self.actor, original=self._upload(given.file))
        self.stdout.write(wait(job).message)
