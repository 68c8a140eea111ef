from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.jobs.models import Job
from surveyops.jobs.running import Progress, job_task
from surveyops.jobs.services import submit
from surveyops.studies.models import Study
from surveyops.weights.readiness import Periods, chosen_periods
from surveyops.weights.services import runs


@job_task
def weight_study(job: Job, progress: Progress) -> str:
    run = runs.weight_study(
        actor=job.created_by,
        study=job.study,
        interim=job.arguments["interim"],
        periods=job.arguments["periods"],
        progress=progress,
    )
    job.study.jobs.filter(pk=job.pk).update(next_url=job.study.url("run", run.number))
    return _("Run %s is ready.") % run.number


def start_weighting(*, actor: User, study: Study, interim: bool, periods: Periods = ()) -> Job:
    return submit(
        weight_study,
        actor=actor,
        study=study,
        title=_("Make interim weights") if interim else _("Make final weights"),
        next_url=study.url("weights"),
        interim=interim,
        periods=chosen_periods(study, periods),
    )
