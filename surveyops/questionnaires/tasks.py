from dataclasses import asdict

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import submit
from surveyops.jobs.services.running import Progress, job_task
from surveyops.questionnaires.exports import Wanted
from surveyops.questionnaires.finding import find_form
from surveyops.questionnaires.models import Questionnaire
from surveyops.questionnaires.services.exporting import export_to_zip


@job_task
def export_answers(job: Job, progress: Progress) -> str:
    progress(0.1, _("Reading the answers"))
    form, wanted = find_form(job.study, job.arguments["form"]), Wanted(**job.arguments["wanted"])
    return "\n".join(export_to_zip(actor=job.created_by, form=form, wanted=wanted))


def start_export(*, actor: User, form: Questionnaire, wanted: Wanted) -> Job:
    return submit(
        export_answers,
        actor=actor,
        study=form.study,
        title=_("Export the answers to %(form)s") % {"form": form.title},
        next_url=form.study.url("export_answers", form.code),
        form=form.code,
        wanted=asdict(wanted),
    )
