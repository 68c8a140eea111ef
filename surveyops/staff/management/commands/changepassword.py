"""Django's command, with its entry in the audit log."""

import getpass
from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.core.management import CommandError
from django.db import transaction

from surveyops.accounts.models import COMMAND_LINE, User
from surveyops.staff.services.accounts import record


class Command(changepassword.Command):
    def handle(self, *args: Any, **options: Any) -> str:
        username = options["username"] or getpass.getuser()
        if username == COMMAND_LINE:
            raise CommandError(f"'{COMMAND_LINE}' is a name in the log, and cannot log in.")
        said = super().handle(*args, **options)
        with transaction.atomic():
            user = User.objects.get(username=username)
            record("change password", user, actor=User.command_line())
        return str(said)
