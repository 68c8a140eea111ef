from functools import partial

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.jobs import broker
from surveyops.jobs.models import ACTIVE, Job, State
from surveyops.jobs.services.running import JOB_KINDS, JobKind
from surveyops.roles.archive import refuse_archived
from surveyops.studies.models import Study

# The jobs that an archived study takes. Any other would be refused only after all its work.
WHILE_ARCHIVED = (
    "erase_study",
    "export_answers",
    "export_release",
    "print_pack",
    "verify_study",
    "write_methods_report",
)


@transaction.atomic
def submit(
    kind: JobKind, *, actor: User, study: Study, title: str, next_url: str, **arguments: object
) -> Job:
    """Queue work once this transaction commits. A double click gets the first job."""
    if kind.name not in WHILE_ARCHIVED:
        refuse_archived(study.pk)
    job, created = study.jobs.get_or_create(
        kind=kind.name,
        arguments_checksum=checksum(arguments),
        created_by=actor,
        state__in=ACTIVE,
        defaults={
            "arguments": arguments,
            "title": title[:200],
            "next_url": next_url,
            "seen_at": Now(),
        },
    )
    if created:
        # If the broker is down, the watch sends it later.
        transaction.on_commit(partial(broker.send, job.kind, job.pk))
    return job


def retry(*, actor: User, job: Job) -> Job:
    """Queue a job again. The service that the job calls checks the actor's role again."""
    return submit(
        JOB_KINDS[job.kind],
        actor=actor,
        study=job.study,
        title=job.title,
        next_url=job.next_url,
        **job.arguments,
    )


def cancel(jobs: QuerySet[Job]) -> None:
    """Cancel jobs. A queued job never starts, and a running job stops when it reports progress."""
    jobs.filter(state__in=ACTIVE).update(
        state=State.CANCELLED, message=_("This job was cancelled."), finished_at=timezone.now()
    )


def lead_to(job: Job, url: str) -> None:
    """Send whoever waits for the job to the page of what it made."""
    Job.objects.filter(pk=job.pk).update(next_url=url)
