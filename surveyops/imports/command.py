"""The base of commands that import a user's file."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from surveyops.common.reading import add_reading_options, reading_options
from surveyops.imports import services
from surveyops.imports.import_kinds import Choices, ImportKind, Source
from surveyops.imports.tasks import start_import
from surveyops.jobs.waiting import showing_progress, wait
from surveyops.roles.command import StudyCommand
from tabular.errors import warn
from tabular.text import read_bytes


class ImportCommand(StudyCommand):
    def import_action(
        self, name: str, method: Callable[[Namespace], None], **before_the_file: str
    ) -> ArgumentParser:
        """An action that takes a file and the reading flags. Each keyword is an argument's help."""
        parser = self.action(name, method)
        for argument, about in before_the_file.items():
            parser.add_argument(argument.removesuffix("_"), help=about)
        parser.add_argument("file", type=Path)
        add_reading_options(parser, "the file")
        return parser

    def import_file(self, kind: ImportKind, given: Namespace, choices: Choices) -> None:
        options, content = reading_options(vars(given)), read_bytes(given.file)
        upload = services.receive(kind=kind, name=given.file.name, content=content)
        source = Source(upload.original, options)
        if kind.in_background:
            self.stdout.write(wait(start_import(kind=kind, source=source, choices=choices)).message)
            return
        with showing_progress(given.file.name):
            result = services.commit(kind=kind, source=source, choices=choices)
        for note in result.notes:
            warn(note)
        self.stdout.write(result.message)
