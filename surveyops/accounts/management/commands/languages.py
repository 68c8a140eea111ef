from argparse import ArgumentParser
from typing import Any

from surveyops.accounts.languages import faults_of_own_files
from surveyops.common import commands
from surveyops.common.errors import Refusal
from surveyops.common.languages import catalogues


class Command(commands.Command):
    help = "List the languages, and check this installation's own translations."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--start", metavar="CODE", help="write an empty file, to correct or add a language"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["start"]:
            self.start(options["start"].lower().replace("_", "-"))
            return
        texts = {(each.context, each.id) for each in catalogues.skeleton("es") if each.id}
        for code, name in list(catalogues.offered().items())[1:]:
            files = [catalogues.read(path)[0] for path in catalogues.files_of(code)]
            done = texts & {(each.context, each.id) for file in files for each in file}
            self.print_text(f"{code:<7}{len(done):>6} of {len(texts)} texts  {name}")
        if faults := faults_of_own_files():
            raise Refusal("\n".join(faults), reason="invalid")

    def start(self, code: str) -> None:
        if not catalogues.CODE.fullmatch(code) or code == catalogues.ENGLISH:
            message = f"'{code}' is not a language to translate into. Give one such as sw or pt-br."
            raise Refusal(message, reason="invalid")
        if (path := catalogues.own_folder() / code / catalogues.FILE).exists():
            raise Refusal(f"{path} is there already. Edit that file.", reason="invalid")
        catalogues.write(path, catalogues.skeleton(code))
        self.print_text(f"Wrote {path}. Fill in the texts that you want, then restart surveyops.")
