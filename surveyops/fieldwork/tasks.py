from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.fieldwork.services import counts, dwellings
from surveyops.jobs.models import Job
from surveyops.jobs.running import JobKind, Progress, job_task
from surveyops.jobs.services import submit
from surveyops.selection.models import Location
from tabular.errors import some


@job_task
def draw_dwellings(job: Job, progress: Progress) -> str:
    progress(0.1, _("Drawing dwellings"))
    location = job.study.locations.get(pk=job.arguments["location"])
    draw = dwellings.draw_dwellings(actor=job.created_by, location=location)
    message = _("%(count)s dwellings are drawn in %(code)s and dealt into release groups.")
    message %= {"count": len(draw.result["selected"]), "code": location}
    if capped := sorted(code for code, rate in draw.parameters["rates"].items() if rate > 1 + 1e-9):
        warning = _("Every dwelling is taken in %(codes)s, which is fewer than the design asks.")
        message += " " + warning % {"codes": some(capped)}
    return message


@job_task
def draw_second_phase(job: Job, progress: Progress) -> str:
    progress(0.1, _("Drawing the second phase"))
    location = job.study.locations.get(pk=job.arguments["location"])
    draw = counts.draw_second_phase(actor=job.created_by, location=location)
    return _("These segments are kept for listing: %(codes)s.") % {
        "codes": some(draw.segments.all())
    }


def _start_draw(kind: JobKind, title: str, actor: User, location: Location) -> Job:
    return submit(
        kind,
        actor=actor,
        study=location.study,
        title=title % {"code": location},
        next_url=location.get_absolute_url(),
        location=location.pk,
    )


def start_second_phase(*, actor: User, location: Location) -> Job:
    return _start_draw(draw_second_phase, _("Draw the second phase in %(code)s"), actor, location)


def start_dwelling_draw(*, actor: User, location: Location) -> Job:
    return _start_draw(draw_dwellings, _("Draw dwellings in %(code)s"), actor, location)
