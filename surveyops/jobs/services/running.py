"""Running a job, on whichever worker gets its id."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from django.db import connection
from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.celery import app
from surveyops.common import progress as shares
from surveyops.common.languages.speaking import in_english
from surveyops.common.outages import outage_behind
from surveyops.jobs.models import LATEST, MOST_ATTEMPTS, Job, State
from surveyops.jobs.services.heartbeat import Heartbeat, Hung, hung_message, report
from tabular import InputError

logger = logging.getLogger(__name__)

Progress = shares.Progress
# Does the work and says what came of it. It must be safe to run twice.
Handler = Callable[[Job, Progress], str]


class Stopped(Exception):
    """Ends an attempt at its next report of progress: the job is cancelled, or another's now."""


@dataclass(frozen=True)
class JobKind:
    name: str
    handler: Handler


JOB_KINDS: dict[str, JobKind] = {}
# Set when any job ends in this process, so that whoever waits need not keep asking.
ENDED = threading.Event()


def job_task(handler: Handler) -> JobKind:
    """Make a handler a Celery task of the same name, which takes a job's id."""
    kind = JOB_KINDS[handler.__name__] = JobKind(handler.__name__, handler)
    app.task(name=kind.name, shared=False)(execute)
    return kind


@in_english()
def execute(job_id: int) -> None:
    """Claim a queued job and run it. A second delivery finds nothing to claim.

    If the database fails here, the job falls silent, and the watch queues it again.
    """
    queued = Job.objects.filter(pk=job_id, state=State.QUEUED)
    job = queued.select_related("study", "created_by").first()
    if job is None or not queued.filter(attempts=job.attempts).update(
        state=State.RUNNING,
        attempts=F("attempts") + 1,
        seen_at=Now(),
        idle_seconds=0,
        worker=f"{socket.gethostname()}:{os.getpid()}",
    ):
        return
    job.state, job.attempts = State.RUNNING, job.attempts + 1
    # A worker that was taken for dead keeps its job until another claims it.
    mine = Job.objects.filter(pk=job_id, attempts=job.attempts).exclude(state=State.CANCELLED)

    news: dict[str, object] = {}
    depth, LATEST[job_id] = len(connection.atomic_blocks), news

    def progress(share: float, message: str) -> None:
        news.update(percent=round(100 * share), message=message)
        # Nobody would see a row that changed inside a transaction, so the heartbeat saves that.
        if len(connection.atomic_blocks) == depth and not report(mine, **news):
            raise Stopped

    logger.info("Job %s started", job_id, extra=job.log_fields)
    began = time.monotonic()
    try:
        with (
            Heartbeat(mine, news).beating(),
            timezone.override(job.study.zone),
            shares.reporting_to(progress),
        ):
            state, message = State.DONE, JOB_KINDS[job.kind].handler(job, progress)
    except Stopped:
        logger.info("Job %s is cancelled or taken over", job_id, extra=job.log_fields)
        return
    except Hung:
        logger.exception("Job %s made no progress", job_id, extra=job.log_fields)
        _drop_connection()
        state, message = State.FAILED, hung_message()
    except InputError as refusal:
        state, message = State.FAILED, str(refusal)
    except Exception as error:
        logger.exception("An error stopped job %s", job_id, extra=job.log_fields)
        state, message = _after_error(job, error)
    finally:
        LATEST.pop(job_id, None)
    if state == State.QUEUED:
        mine.update(state=state, message=message, percent=0, seen_at=Now(), finished_at=None)
    else:
        mine.update(state=state, message=message, percent=100, finished_at=Now())
    ENDED.set()
    ending = {"state": state, "seconds": round(time.monotonic() - began, 3)}
    logger.info("Job %s is %s", job_id, state, extra=job.log_fields | ending)


def _drop_connection() -> None:
    if not connection.in_atomic_block:
        connection.close()  # It may be broken, and the next query opens another.


def _after_error(job: Job, error: Exception) -> tuple[State, str]:
    _drop_connection()
    outage = outage_behind(error)
    if outage is None:
        message = _("An unexpected error stopped this job. The server's log has the details.")
        return State.FAILED, message
    if outage.passing and job.attempts < MOST_ATTEMPTS:
        return State.QUEUED, f"{outage.message} {_('The job will start again automatically.')}"
    return State.FAILED, f"{outage.message} {_('Try again when that is fixed.')}"
