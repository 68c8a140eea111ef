"""Where SQLite and PostgreSQL need different handling."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Model

# SQLite takes 32,766 parameters in a statement, and Django does not split a list for `__in`.
ROWS_A_QUERY = 2_000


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


@contextmanager
def keeping_plans(database: Any) -> Iterator[None]:
    """PostgreSQL plans these statements once for each connection. A join's plan costs the most."""
    if database.vendor != "postgresql":
        yield
        return
    from django.db.backends.postgresql.base import ServerBindingCursor

    database.ensure_connection()
    driver = database.connection
    usual = driver.cursor_factory, driver.prepare_threshold
    driver.cursor_factory, driver.prepare_threshold = ServerBindingCursor, 0
    try:
        yield
    finally:
        driver.cursor_factory, driver.prepare_threshold = usual


def are_set(model: type[Model], pk: int, *columns: str) -> tuple[bool, ...]:
    """Whether each of a row's columns has a value. For a check that every change makes.

    It is in SQL, since building the query would take longer than running it.
    """
    database = connections[DEFAULT_DB_ALIAS]
    with keeping_plans(database), database.cursor() as cursor:
        query = f"SELECT {', '.join(columns)} FROM {model._meta.db_table} WHERE id = %s"
        cursor.execute(query, [pk])
        return tuple(each is not None for each in cursor.fetchone() or [None] * len(columns))
