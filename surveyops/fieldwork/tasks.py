from collections.abc import Sequence

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.languages.speaking import in_english
from surveyops.fieldwork.services import counts, dwellings
from surveyops.fieldwork.services.inbox.applying import settle_every_case
from surveyops.fieldwork.walks import drawn_in_words
from surveyops.jobs.chores import CHORES
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import submit
from surveyops.jobs.services.running import Progress, job_task
from surveyops.selection.models import Location
from surveyops.studies.models import Study
from tabular.errors import some

CHORES.append(settle_every_case)


@job_task
def draw_dwellings(job: Job, progress: Progress) -> str:
    locations = job.study.locations.filter(pk__in=job.arguments["locations"])
    count, rates = 0, dict[str, float]()
    for done, location in enumerate(locations):
        progress(done / len(locations), _("Location %(code)s") % {"code": location})
        draw = dwellings.draw_dwellings(actor=job.created_by, location=location)
        count += len(draw.result["selected"])
        rates |= draw.parameters["rates"]
    plan = job.study.design.dwellings
    if plan.counted or plan.until_complete:
        return drawn_in_words(locations)
    message = ngettext(
        "%(count)s dwelling is drawn in %(code)s and put into release groups.",
        "%(count)s dwellings are drawn in %(code)s and put into release groups.",
        count,
    )
    message %= {"count": count, "code": some(locations)}
    if capped := sorted(code for code, rate in rates.items() if rate > 1 + 1e-9):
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


@in_english()
def start_second_phase(*, actor: User, location: Location) -> Job:
    return submit(
        draw_second_phase,
        actor=actor,
        study=location.study,
        title=_("Draw the second phase in %(code)s") % {"code": location},
        next_url=location.get_absolute_url(),
        location=location.pk,
    )


@in_english()
def start_dwelling_draws(*, actor: User, study: Study, locations: Sequence[Location]) -> Job:
    return submit(
        draw_dwellings,
        actor=actor,
        study=study,
        title=_("Draw dwellings in %(code)s") % {"code": some(locations)},
        next_url=study.url("locations") if len(locations) > 1 else locations[0].get_absolute_url(),
        locations=[each.pk for each in locations],
    )


@in_english()
def start_dwelling_draw(*, actor: User, location: Location) -> Job:
    return start_dwelling_draws(actor=actor, study=location.study, locations=[location])
