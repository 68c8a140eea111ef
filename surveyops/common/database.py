"""Where SQLite and PostgreSQL need different handling."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model

# SQLite takes 32,766 parameters in a statement, and Django does not split a list for `__in`.
ROWS_A_QUERY = 2_000
MOST_CURSORS = 200


@contextmanager
def one_moment() -> Iterator[None]:
    """For reading only. Every query sees the database as it was at the first; no writer waits.

    Inside a transaction that has begun already, its isolation holds.
    """
    with ExitStack() as stack:
        if connection.in_atomic_block:
            pass
        elif connection.vendor == "postgresql":
            stack.enter_context(transaction.atomic())
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        else:
            connection.ensure_connection()
            sqlite: Any = connection
            usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
            try:
                stack.enter_context(transaction.atomic())
            finally:
                sqlite.transaction_mode = usual
        yield


def run_often(statement: str, values: Sequence[object]) -> Any:
    """Run a frequent statement. Read the cursor that this gives at once, and do not close it.

    For each connection, PostgreSQL keeps its plan, and the driver its cursor. Making those anew
    takes longer than running it.
    """
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql":
        (cursor := database.cursor()).execute(statement, values)
        return cursor
    database.close_if_health_check_failed()
    if database.connection is None:
        database.ensure_connection()
    driver = database.connection
    usual = driver.prepare_threshold
    # Django's list of queries would have no SQL for one whose plan is kept.
    driver.prepare_threshold = None if database.queries_logged else 0
    try:
        # Through Django, which counts queries and gives its own errors.
        cursor = database._prepare_cursor(_cursor_for(statement, database))
        cursor.execute(statement, values)
    finally:
        driver.prepare_threshold = usual
    return cursor


def _cursor_for(statement: str, database: Any) -> Any:
    driver = database.connection
    kept = vars(driver).setdefault("kept_cursors", {})
    if statement not in kept:
        from django.db.backends.postgresql.base import ServerBindingCursor

        if len(kept) >= MOST_CURSORS:
            kept.clear()
        usual, driver.cursor_factory = driver.cursor_factory, ServerBindingCursor
        try:
            with database.wrap_database_errors:
                kept[statement] = database.create_cursor()
        finally:
            driver.cursor_factory = usual
    return kept[statement]


def are_set(model: type[Model], pk: int, *columns: str) -> tuple[bool, ...]:
    """Whether each of a row's columns has a value. For a check that every change makes.

    It is in SQL, since building the query would take longer than running it.
    """
    rows = run_often(_reading(model, columns), [pk]).fetchall()
    return tuple(each is not None for each in (rows[0] if rows else [None] * len(columns)))


@cache
def _reading(model: type[Model], columns: tuple[str, ...]) -> str:
    return f"SELECT {', '.join(columns)} FROM {model._meta.db_table} WHERE id = %s"
