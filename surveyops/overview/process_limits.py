"""Whether this installation can run several web servers."""

import os

from django.conf import settings
from django.db import connection

from surveyops.common.errors import Refusal
from surveyops.jobs.workers import EMBEDDED_THREADS
from surveyops.overview.lanes import SYNC_THREADS, THREADS

ONE = "Use --processes 1."


def connections_a_process() -> int:
    """One for each thread, the watch and the chores. A job has another for its heartbeat."""
    return THREADS + SYNC_THREADS + 2 + (0 if settings.REDIS_URL else 2 * EMBEDDED_THREADS)


def check_processes(count: int, *, demo: bool) -> None:
    if count != 1 and (fault := _fault(count, demo=demo)):
        raise Refusal(fault, reason="processes_not_possible")


def _fault(count: int, *, demo: bool) -> str | None:
    if count < 1:
        return f"--processes must be at least 1, not {count}."
    if not hasattr(os, "fork"):
        return f"Windows cannot run several processes. {ONE}"
    if demo:
        # Building it starts threads, which a fork would lose.
        return f"--demo runs in one process. {ONE}"
    if connection.vendor != "postgresql":
        return f"Several processes need PostgreSQL: set DATABASE_URL. With SQLite, {ONE.lower()}"
    each, allowed = connections_a_process(), _connections_allowed()
    if count * each > allowed:
        return (
            f"{count} processes need up to {count * each} connections, and PostgreSQL allows "
            f"{allowed}. Raise its max_connections, or use --processes {max(allowed // each, 1)}."
        )
    return None


def _connections_allowed() -> int:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT current_setting('max_connections')::int"
            " - current_setting('superuser_reserved_connections')::int"
        )
        return int(cursor.fetchone()[0])
