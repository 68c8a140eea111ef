"""Waiting for a job from a command."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar

from django.conf import settings
from django.db import OperationalError
from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

from surveyops.common.errors import Refusal
from surveyops.common.progress import reporting_to
from surveyops.jobs.models import Job, State
from surveyops.jobs.services.heartbeat import heartbeat_seconds
from surveyops.jobs.services.recovery import Watch
from surveyops.jobs.services.running import ENDED, execute
from surveyops.jobs.workers import start_embedded_worker

PATIENCE_SECONDS = 15
_BAR = ContextVar[Progress | None]("bar", default=None)


@contextmanager
def showing_progress(title: str) -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal, for what is reported inside. One inside another is a further line."""
    with ExitStack() as stack:
        if (bar := _BAR.get()) is None:
            silent = not sys.stderr.isatty()
            bar = stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, disable=silent)
            )
            stack.callback(_BAR.reset, _BAR.set(bar))
        row, update = bar.add_task(escape(title), total=1), bar.update
        stack.callback(bar.remove_task, row)

        def show(share: float, message: str) -> None:
            update(row, completed=share, description=escape(message))

        with reporting_to(show):
            yield show


def wait(job: Job) -> Job:
    """Show progress on a terminal until the job ends. A failure is raised as a refusal."""
    start_embedded_worker()
    # Of this job alone: others would be cut short when the command ends.
    began, watch = time.monotonic(), Watch(Job.objects.filter(pk=job.pk))
    with showing_progress(job.title) as show:
        while job.active:
            ENDED.wait(0.05 if settings.REDIS_URL else 0.25)
            ENDED.clear()
            job.refresh_from_db()
            show(job.percent / 100, job.title)
            if job.active and time.monotonic() - watch.last_write > heartbeat_seconds():
                # The job itself may hold SQLite's lock for longer than a writer waits.
                with suppress(OperationalError):
                    watch.look()
            overdue = time.monotonic() - began > PATIENCE_SECONDS
            if overdue and job.state == State.QUEUED and settings.REDIS_URL:
                sys.stderr.write("No worker has taken this job, so it runs here.\n")
                execute(job.pk)
    if job.state != State.DONE:
        raise Refusal(job.message, reason="job_failed")
    return job
