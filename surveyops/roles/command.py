"""The base of commands that act on a study."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

import pandas as pd
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.accounts.services import command_line_user
from surveyops.common.commands import Command
from surveyops.common.lookup import find
from surveyops.common.migrating import require_current_database
from surveyops.roles.access import studies_for
from surveyops.studies.models import Role, Study
from tabular.writing import table_bytes


class StudyCommand(Command):
    """`surveyops COMMAND ACTION STUDY ...`, where each action is a method."""

    actor: User
    study_code: str

    def add_actions(self) -> None:
        """Call `action` for each."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        self._actions = parser.add_subparsers(required=True, metavar="ACTION")
        self.add_actions()

    def action(self, name: str, method: Callable[[Namespace], None]) -> ArgumentParser:
        parser = self._actions.add_parser(name, help=method.__doc__, description=method.__doc__)
        add_study_arguments(parser)
        parser.set_defaults(method=method)
        return parser

    def handle(self, *args: Any, **options: Any) -> None:
        require_current_database()
        self.study_code = options["study"]
        if options["user"] is None:
            self.actor = command_line_user()
        else:
            self.actor = find(User.objects.all(), "user", username=options["user"])
        zones = Study.objects.filter(code=self.study_code).values_list("time_zone", flat=True)
        with timezone.override(zones.first()):
            options["method"](Namespace(**options))

    def study(self, *roles: Role) -> Study:
        """The study named, if the actor is its administrator or holds one of the roles."""
        studies = studies_for(self.actor, Role.ADMINISTRATOR, *roles)
        return find(studies, "study", code=self.study_code)

    def print_table(self, table: pd.DataFrame) -> None:
        if Study.objects.filter(code=self.study_code, synthetic=True).exists():
            self.stderr.write("Synthetic data: this table describes no real population.")
        self.print_text(table_bytes(table).decode())


def add_study_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study", help="the study's code")
    parser.add_argument("--user", help="act as this user, with their role, and log it so")
