"""Running a job, on whichever worker gets its id."""

import logging
import os
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.db import DatabaseError, connection
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.celery import app
from surveyops.jobs.models import Job, State
from tabular import InputError

logger = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 5

# Called with the share done and what is happening now.
Progress = Callable[[float, str], None]
# Does the work and says what came of it. It must be safe to run twice.
Handler = Callable[[Job, Progress], str]


class Cancelled(Exception):
    """Stops a cancelled job at its next report of progress."""


@dataclass(frozen=True)
class JobKind:
    name: str
    handler: Handler


KINDS: dict[str, JobKind] = {}


def job_task(handler: Handler) -> JobKind:
    """Make a handler a Celery task of the same name, which takes a job's id."""
    kind = KINDS[handler.__name__] = JobKind(handler.__name__, handler)
    app.task(name=kind.name, shared=False)(execute)
    return kind


def execute(job_id: int) -> None:
    """Claim a queued job and run it. A second delivery finds nothing to claim."""
    claimed = Job.objects.filter(pk=job_id, state=State.QUEUED).update(
        state=State.RUNNING,
        attempts=F("attempts") + 1,
        seen_at=timezone.now(),
        worker=f"{socket.gethostname()}:{os.getpid()}",
    )
    if not claimed:
        return
    job = Job.objects.select_related("study", "created_by").get(pk=job_id)
    # If the job is given to another worker meanwhile, this one's reports match no row.
    mine = Job.objects.filter(pk=job_id, state=State.RUNNING, attempts=job.attempts)

    def progress(share: float, message: str) -> None:
        heard = mine.update(percent=round(100 * share), message=message, seen_at=timezone.now())
        if not heard and Job.objects.filter(pk=job_id, state=State.CANCELLED).exists():
            raise Cancelled

    try:
        with _heartbeat(mine):
            ending = {"state": State.DONE, "message": KINDS[job.kind].handler(job, progress)}
    except Cancelled:
        return
    except InputError as refusal:
        ending = {"state": State.FAILED, "message": str(refusal)}
    except Exception:
        logger.exception("Job %s failed", job_id)
        message = _("An unexpected error stopped this job. The server's log has the details.")
        ending = {"state": State.FAILED, "message": message}
    mine.update(**ending, percent=100, finished_at=timezone.now())


@contextmanager
def _heartbeat(job: QuerySet[Job]) -> Iterator[None]:
    finished = threading.Event()

    def beat() -> None:
        while not finished.wait(HEARTBEAT_SECONDS):
            try:
                job.update(seen_at=timezone.now())
            except DatabaseError:
                logger.warning("A job's heartbeat could not be saved")
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
