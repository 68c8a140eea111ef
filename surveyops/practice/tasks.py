from collections.abc import Callable
from dataclasses import dataclass

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.languages.speaking import in_english
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import submit
from surveyops.jobs.services.running import Progress, job_task
from surveyops.practice.guards import require_practice
from surveyops.practice.services import filling, starting
from surveyops.studies.models import Study


@dataclass(frozen=True)
class Step:
    """`title` is on its button. It leads on to its `page`, or else to the frame's."""

    title: Promise
    service: Callable[..., str]
    page: str = ""


STEPS = {
    "frame": Step(_("Use the synthetic frame"), starting.use_frame),
    "questionnaire": Step(
        _("Use the synthetic questionnaire"), starting.use_questionnaire, "forms"
    ),
    "prepare": Step(_("Prepare the first location"), filling.prepare_location, "locations"),
    "fill": Step(_("Fill in the remaining fieldwork"), filling.fill_in, "study"),
    "controls": Step(_("Use the synthetic control totals"), starting.use_controls, "weights"),
}


@job_task
def take_practice_step(job: Job, progress: Progress) -> str:
    return STEPS[job.arguments["step"]].service(actor=job.created_by, study=job.study)


@in_english()
def start_step(*, actor: User, study: Study, step: str) -> Job:
    require_practice(actor, study)
    return submit(
        take_practice_step,
        actor=actor,
        study=study,
        title=str(STEPS[step].title),
        next_url=study.url(STEPS[step].page or study.design.frame_kind.frame_page),
        step=step,
    )
