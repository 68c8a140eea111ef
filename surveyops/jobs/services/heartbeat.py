"""Showing that a job's worker lives, and ending a job that lives but makes no progress."""

import ctypes
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils.translation import ngettext

from surveyops.jobs.models import ACTIVE, Job, State

logger = logging.getLogger(__name__)

# Set in a process that runs one job at a time, and that its worker replaces if it ends.
REPLACEABLE = threading.Event()
# Threads that were told to stop, and have not.
STUCK_THREADS: set[int] = set()


class Hung(BaseException):
    """Raised in the thread of a job that makes no progress. `except Exception` lets it pass."""


def heartbeat_seconds() -> float:
    return settings.SILENCE_SECONDS / 6


def report(job: QuerySet[Job], **news: object) -> int:
    return job.filter(state__in=ACTIVE).update(state=State.RUNNING, seen_at=Now(), **news)


def hung_message() -> str:
    minutes = max(round(settings.STALL_SECONDS / 60), 1)
    return ngettext(
        "This job made no progress for %(minutes)s minute, so it was stopped. Try again. If it "
        "needs more time, ask whoever runs the server to raise SURVEYOPS_JOB_STALL.",
        "This job made no progress for %(minutes)s minutes, so it was stopped. Try again. If it "
        "needs more time, ask whoever runs the server to raise SURVEYOPS_JOB_STALL.",
        minutes,
    ) % {"minutes": minutes}


class Heartbeat:
    """Of the job that runs on this thread. Progress is any query that ends, as a report does."""

    def __init__(self, job: QuerySet[Job], news: dict[str, object] | None = None) -> None:
        self.job, self.thread = job, threading.get_ident()
        self.news = {} if news is None else news
        self.idle, self.counted_to = 0.0, time.monotonic()
        self.finished, self.interrupting = threading.Event(), threading.Lock()

    @contextmanager
    def beating(self) -> Iterator[None]:
        # Apart, since a beat may wait for a lock that the hung job holds.
        for target in (self._keep_beating, self._await_hang):
            threading.Thread(target=target, daemon=True).start()
        try:
            with connection.execute_wrapper(self._note_progress):
                yield
        finally:
            try:
                with self.interrupting:
                    self.finished.set()
            finally:
                # Again, since `Hung` may arrive just as the job ends.
                self.finished.set()
                STUCK_THREADS.discard(self.thread)

    def has_hung(self) -> bool:
        now = time.monotonic()
        # After a longer gap the machine was asleep, and the job is not to blame.
        self.idle += min(now - self.counted_to, 2 * heartbeat_seconds())
        self.counted_to = now
        return self.idle >= settings.STALL_SECONDS

    def _note_progress(self, execute: Callable[..., Any], *query: Any) -> Any:
        result = execute(*query)
        self.idle, self.counted_to = 0.0, time.monotonic()
        return result

    def _keep_beating(self) -> None:
        while not self.finished.wait(heartbeat_seconds()):
            with _saving():
                report(self.job, idle_seconds=int(self.idle), **self.news)

    def _await_hang(self) -> None:
        while not self.finished.wait(heartbeat_seconds()):
            if self.has_hung():
                self._end_job()

    def _end_job(self) -> None:
        """Interrupt it first, since it may hold the lock that a change of its row needs."""
        with self.interrupting:
            if self.finished.is_set():
                return
            STUCK_THREADS.add(self.thread)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self.thread), ctypes.py_object(Hung)
            )
        # A thread that waits in a call to the system does not notice until the call returns.
        while not self.finished.wait(heartbeat_seconds()):
            with _saving():
                if self.job.filter(state__in=ACTIVE).update(
                    state=State.FAILED, message=hung_message(), finished_at=Now()
                ):
                    logger.error("A job has hung, and its thread does not stop")
            with self.interrupting:
                if REPLACEABLE.is_set() and not self.finished.is_set():
                    os._exit(1)


@contextmanager
def _saving() -> Iterator[None]:
    try:
        yield
    except Error as error:
        logger.warning("A job's heartbeat could not be saved: %s", error)
    finally:
        connection.close()
