from datetime import timedelta

from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.accounts.services import command_line_user
from surveyops.common.languages.speaking import in_english
from surveyops.jobs.chores import CHORES
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import submit
from surveyops.jobs.services.running import Progress, job_task
from surveyops.quality.findings import in_the_field, is_large
from surveyops.quality.models import StoredFindings
from surveyops.quality.services.checking import check_and_store, renew_if_unchanged
from surveyops.studies.models import Study

BETWEEN_CHECKS = timedelta(hours=1)


@job_task
def check_fieldwork(job: Job, progress: Progress) -> str:
    progress(0.1, _("Checking the fieldwork"))
    check_and_store(job.study)
    return _("The fieldwork is checked.")


@in_english()
def start_check(*, actor: User, study: Study) -> Job:
    title, page = _("Check the fieldwork"), study.url("review_queue")
    return submit(check_fieldwork, actor=actor, study=study, title=title, next_url=page)


def check_large_studies() -> None:
    """Each hour, those that are in the field and have new work."""
    since = timezone.now() - BETWEEN_CHECKS
    studies = in_the_field().exclude(
        pk__in=StoredFindings.objects.filter(at__gt=since).values("study")
    )
    tried = Job.objects.filter(kind=check_fieldwork.name, created_at__gt=since)
    for study in studies.exclude(pk__in=tried.values("study")):
        if is_large(study) and not renew_if_unchanged(study):
            start_check(actor=command_line_user(), study=study)


CHORES.append(check_large_studies)
