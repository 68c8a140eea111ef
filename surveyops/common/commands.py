"""The base of every command."""

import warnings
from typing import Any

from django.core.management import BaseCommand, call_command
from django.db import OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from surveyops.common.database import migrating_alone
from surveyops.common.errors import Refusal
from surveyops.common.outages import outage_behind
from tabular.errors import InputError, InputWarning


class Command(BaseCommand):
    """A refusal ends the command with one plain message and no traceback."""

    requires_system_checks = ()
    suppressed_base_arguments = {  # noqa: RUF012 - the parent declares it on the instance
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            with warnings.catch_warnings(action="always", category=InputWarning):
                warnings.showwarning = lambda message, *_: self.stderr.write(f"Warning: {message}")
                return super().execute(*args, **options)
        except (InputError, OperationalError) as error:
            cause = "" if isinstance(error, InputError) else "The database cannot be used: "
            self.stderr.write(f"{cause}{error}")
            raise SystemExit(1) from None
        except Exception as error:
            if (outage := outage_behind(error)) is None:
                raise
            self.stderr.write(f"{outage.message} ({error})")
            raise SystemExit(1) from None

    def print_text(self, text: str) -> None:
        """A name that the terminal cannot show must not fail a run whose work is done."""
        encoding = getattr(self.stdout, "encoding", None) or "utf-8"
        self.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))


def refuse_later_database() -> None:
    """This version would not see a later one's columns, and would leave them out of a backup."""
    loader = MigrationLoader(connection)
    if loader.applied_migrations.keys() - loader.disk_migrations.keys():
        raise Refusal(
            "The database is from a later version of surveyops. Install that version, or restore "
            "an earlier backup into a new, empty database."
        )


def migrate() -> None:
    refuse_later_database()
    with migrating_alone():
        call_command("migrate", verbosity=0, interactive=False)


def migrations_pending() -> bool:
    refuse_later_database()
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def require_current_database() -> None:
    """Set up an empty database, but leave an upgrade to be asked for."""
    if not MigrationRecorder(connection).applied_migrations():
        migrate()
    elif migrations_pending():
        raise Refusal("The database is from an earlier version. Run: surveyops migrate")
