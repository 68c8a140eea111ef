from argparse import Namespace

from surveyops.frames.management.commands import upload
from surveyops.registers.columns import ListUse
from surveyops.registers.management.arguments import pair
from surveyops.registers.uploads import ListImport, UpdatesImport


class Command(upload.Command):
    """Adds to the command of `frames`, whose place it takes."""

    help = "Upload a study's frames, lists, updates, neighbours or control totals."

    def add_actions(self) -> None:
        super().add_actions()
        for use in ListUse:
            parser = self.import_action(use.value, self.table)
            parser.add_argument("--columns", nargs="+", type=pair, default=[], metavar="PART=COL")
            parser.set_defaults(use=use.value)
        self.import_action("updates", self.updates)

    def table(self, given: Namespace) -> None:
        """Import a table of an address or list study. Columns named as their parts are found."""
        kind = ListImport(self.actor, self.study(), use=given.use)
        self.import_file(kind, given, {"named": dict(given.columns)})

    def updates(self, given: Namespace) -> None:
        """Update the list from a file whose column `action` is add, change or delete."""
        self.import_file(UpdatesImport(self.actor, self.study()), given, {})
