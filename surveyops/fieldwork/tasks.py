from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.fieldwork.services import dwellings
from surveyops.jobs.models import Job
from surveyops.jobs.running import Progress, job_task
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


def start_dwelling_draw(*, actor: User, location: Location) -> Job:
    return submit(
        draw_dwellings,
        actor=actor,
        study=location.study,
        title=_("Draw dwellings in %(code)s") % {"code": location},
        next_url=location.get_absolute_url(),
        location=location.pk,
    )
