from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.services import read_stored_table
from surveyops.jobs.models import Job
from surveyops.jobs.running import Progress, job_task
from surveyops.jobs.services import submit
from surveyops.selection import services
from surveyops.selection.models import Location
from surveyops.selection.queries import current_frame
from surveyops.studies.models import Study
from tabular.errors import located, some


@job_task
def draw_psus(job: Job, progress: Progress) -> str:
    progress(0.1, _("Drawing PSUs"))
    draw = services.draw_psus(actor=job.created_by, study=job.study, plan=job.arguments["plan"])
    counts = {"all": draw.psus.count(), "certain": draw.psus.filter(probability=1).count()}
    return _("%(all)s PSUs are drawn, %(certain)s of them with certainty.") % counts


@job_task
def draw_segments(job: Job, progress: Progress) -> str:
    locations = job.study.locations.select_related("psu")
    if job.arguments["location"]:
        locations = locations.filter(pk=job.arguments["location"])
    if not locations:
        raise Refusal(_("Draw PSUs first."))
    frame = read_stored_table(current_frame(job.study).table)
    drawn, short = 0, []
    for done, location in enumerate(locations):
        progress(done / len(locations), _("Location %(code)s") % {"code": location})
        with located(location.code):
            draw = services.draw_segments(actor=job.created_by, location=location, frame=frame)
        [summary] = draw.result["passes"]
        drawn += summary["n"]
        if summary["below the minimum"] or summary["n"] < draw.parameters["count"]:
            short.append(location)
    message = _("%(segments)s segments are drawn in %(locations)s locations.")
    message %= {"segments": drawn, "locations": len(locations)}
    if short:
        warning = _("Too small for all the segments asked, or for their minimum size: %(codes)s.")
        message += " " + warning % {"codes": some(short)}
    return message


def start_psu_draw(*, actor: User, study: Study, plan: str) -> Job:
    return submit(
        draw_psus,
        actor=actor,
        study=study,
        title=_("Draw PSUs"),
        next_url=study.url("selection"),
        plan=plan,
    )


def start_segment_draw(*, actor: User, study: Study, location: Location | None = None) -> Job:
    """Draw segments in one location, or in every location that has none."""
    return submit(
        draw_segments,
        actor=actor,
        study=study,
        title=_("Draw segments"),
        next_url=study.url("selection"),
        location=location.pk if location else None,
    )
