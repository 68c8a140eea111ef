import logging
from datetime import timedelta
from functools import partial

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError

from surveyops.accounts.models import User
from surveyops.celery import app
from surveyops.common.checksums import checksum
from surveyops.jobs.models import ACTIVE, Job, State
from surveyops.jobs.running import HEARTBEAT_SECONDS, KINDS, JobKind
from surveyops.studies.models import Study

logger = logging.getLogger(__name__)

SILENCE = timedelta(seconds=6 * HEARTBEAT_SECONDS)
MOST_ATTEMPTS = 3


@transaction.atomic
def submit(
    kind: JobKind, *, actor: User, study: Study, title: str, next_url: str, **arguments: object
) -> Job:
    """Queue work once this transaction commits. A double click gets the first job."""
    job, created = study.jobs.get_or_create(
        kind=kind.name,
        arguments_checksum=checksum(arguments),
        created_by=actor,
        state__in=ACTIVE,
        defaults={"arguments": arguments, "title": title[:200], "next_url": next_url},
    )
    if created:
        transaction.on_commit(partial(_send, job))
    return job


def retry(*, actor: User, job: Job) -> Job:
    """The service that the job calls checks the actor's role again."""
    return submit(
        KINDS[job.kind],
        actor=actor,
        study=job.study,
        title=job.title,
        next_url=job.next_url,
        **job.arguments,
    )


def cancel(jobs: QuerySet[Job]) -> None:
    """A queued job will not start, and a running one stops when it next reports progress."""
    jobs.filter(state__in=ACTIVE).update(
        state=State.CANCELLED, message=_("This job was cancelled."), finished_at=timezone.now()
    )


def recover() -> None:
    """Queue again each job whose worker went silent, or whose message was lost."""
    silent = Job.objects.filter(state__in=ACTIVE, seen_at__lt=timezone.now() - SILENCE)
    for job in silent:
        still_silent = silent.filter(pk=job.pk)
        if job.attempts >= MOST_ATTEMPTS:
            message = _("The worker stopped each time it ran this job. It may lack memory.")
            still_silent.update(state=State.FAILED, message=message, finished_at=timezone.now())
        elif still_silent.update(state=State.QUEUED, seen_at=timezone.now()):
            _send(job)


def _send(job: Job) -> None:
    try:
        app.send_task(job.kind, args=[job.pk], retry=False, ignore_result=True)
    except OperationalError:
        logger.warning("The broker is down. Job %s will be sent when it is back.", job.pk)
