"""Letting idle workers take pieces of a running job.

The job's own worker still goes through every piece, so it needs no helper and waits for none. A
piece must be safe to do twice, and quick once it is done.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from django.conf import settings
from django.db.models import Model

from surveyops.celery import app
from surveyops.jobs import broker
from surveyops.jobs.models import Job, State
from tabular import InputError

logger = logging.getLogger(__name__)
Piece = TypeVar("Piece", bound=Model)

MOST_HELPERS = 15
CLAIM_SECONDS = 3600


def helper_task(helper: Callable[..., None]) -> str:
    """Register a function of a job and some arguments, which does its `unclaimed` pieces."""

    def run(job_id: int, attempt: int, *arguments: object) -> None:
        if job := _running(job_id, attempt):
            # The job's own worker will meet the same refusal, and report it.
            with suppress(InputError):
                helper(job, *arguments)

    app.task(name=helper.__name__, shared=False)(run)
    return helper.__name__


def share_out(job: Job, pieces: Sequence[Piece], helper: str, *given: object) -> Iterator[Piece]:
    """Every piece, with those that helpers took left to the last."""
    if not settings.REDIS_URL or len(pieces) < 2:
        yield from pieces
        return
    taken = []
    for position, piece in enumerate(pieces):
        is_mine = _claim(job, piece)
        if position == 0:
            helpers = min(len(pieces) - 1, MOST_HELPERS)
            broker.send(helper, job.pk, job.attempts, *given, copies=helpers)
        if is_mine:
            yield piece
        else:
            taken.append(piece)
    yield from taken


def unclaimed(job: Job, pieces: Iterable[Piece]) -> Iterator[Piece]:
    for piece in pieces:
        if _claim(job, piece):
            if not _running(job.pk, job.attempts):
                return
            logger.info("Helping job %s with %s", job.pk, piece, extra=job.log_fields)
            yield piece


def _running(job_id: int, attempt: int) -> Job | None:
    return Job.objects.filter(pk=job_id, attempts=attempt, state=State.RUNNING).first()


def _claim(job: Job, piece: Model) -> bool:
    # The time tells apart the jobs of a restored database.
    name = f"piece {job.pk} {job.created_at.timestamp()} {job.attempts} {piece.pk}"
    return broker.mark(name, seconds=CLAIM_SECONDS)
