"""SQLite has one write lock: taking it late, and waiting for it without holding others up."""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import Any

from django.conf import settings
from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponseBase

from surveyops.common.database import one_moment

View = Callable[[HttpRequest], HttpResponseBase]

# A wait longer than this is for more than another save.
BRIEF_MILLISECONDS = 100
# A server with a fixed number of threads adds what gives it one more, while a request waits.
WHILE_WAITING: list[Callable[[], AbstractContextManager[object]]] = []

_IN_TURN = threading.Lock()


@contextmanager
def locking_late() -> Iterator[None]:
    """A transaction that takes SQLite's lock only at its first write or inner transaction.

    What was read before that may have changed, just as outside a transaction.
    """
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        with transaction.atomic():
            yield
        return
    held = False

    def take_lock(execute: Callable[..., Any], sql: str, *others: Any) -> Any:
        nonlocal held
        if not (held or _only_reads(sql)):
            held = True
            connection.connection.rollback()
            try:
                with connection.cursor() as cursor:
                    cursor.execute("BEGIN IMMEDIATE")
            finally:
                # Or a caller that went on after the error would commit each statement.
                if not connection.connection.in_transaction:
                    held = False
                    connection.connection.execute("BEGIN")
        return execute(sql, *others)

    with one_moment(), connection.execute_wrapper(take_lock):
        yield


@contextmanager
def unless_locked() -> Iterator[None]:
    """For a note that a reader makes in passing, which is left out if it would have to wait."""
    if connection.vendor != "sqlite":
        yield
        return
    usual = connection.execute_wrappers
    connection.execute_wrappers = [each for each in usual if each is not _patiently]
    try:
        with suppress(_Locked), _briefly():
            yield
    finally:
        connection.execute_wrappers = usual


@contextmanager
def stepping_aside() -> Iterator[None]:
    """Around a request's long wait, so that the server has a thread for other requests."""
    with ExitStack() as stack:
        for make_room in WHILE_WAITING:
            stack.enter_context(make_room())
        yield


def wait_for_the_lock(get_response: View) -> View:
    """Middleware. A save waits for as long as a job may hold the lock, and is then applied."""

    def respond(request: HttpRequest) -> HttpResponseBase:
        if connection.vendor != "sqlite":
            return get_response(request)
        with connection.execute_wrapper(_patiently):
            return get_response(request)

    return respond


def _patiently(execute: Callable[..., Any], sql: str, *others: Any) -> Any:
    """A statement that met the lock outside a transaction has done nothing, so it can run again."""
    if connection.connection.in_transaction or _only_reads(sql):
        return execute(sql, *others)
    with suppress(_Locked), _briefly():
        return execute(sql, *others)
    deadline = time.monotonic() + settings.STALL_SECONDS
    with stepping_aside(), _IN_TURN:
        while time.monotonic() < deadline:
            with suppress(_Locked), _briefly():
                return execute(sql, *others)
    return execute(sql, *others)


class _Locked(Exception):
    pass


@contextmanager
def _briefly() -> Iterator[None]:
    connection.ensure_connection()
    sqlite: sqlite3.Connection = connection.connection
    [usual] = sqlite.execute("PRAGMA busy_timeout").fetchone()
    sqlite.execute(f"PRAGMA busy_timeout = {BRIEF_MILLISECONDS}")
    try:
        yield
    except OperationalError as error:
        if getattr(error.__cause__, "sqlite_errorname", "") != "SQLITE_BUSY":
            raise
        raise _Locked from error
    finally:
        sqlite.execute(f"PRAGMA busy_timeout = {usual}")


def _only_reads(sql: str) -> bool:
    return sql.lstrip(" \n(")[:6].upper() == "SELECT"
