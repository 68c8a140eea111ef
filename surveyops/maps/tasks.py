from django.utils.translation import get_language
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.languages.catalogues import ENGLISH
from surveyops.common.languages.speaking import in_english
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import submit
from surveyops.jobs.services.running import Progress, job_task
from surveyops.maps.services import export_segments, keep_pack, shelf_of
from surveyops.studies.models import Study
from tabular.errors import collected_warnings


@job_task
def print_pack(job: Job, progress: Progress) -> str:
    actor, study, location = job.created_by, job.study, job.arguments["location"]
    shelf = shelf_of(actor, study)
    drawing = _("Drawing the maps")
    with collected_warnings() as warnings:
        content, report = export_segments(
            actor=actor,
            study=study,
            format="pdf",
            language=job.arguments.get("language", ENGLISH),
            location=location,
            progress=lambda share: progress(share, drawing),
        )
    keep_pack(actor=actor, study=study, shelf=shelf, location=location, content=content)
    return "\n".join([f"{_('The field pack is ready.')} {report}", *warnings])


def start_pack(*, actor: User, study: Study, location: str = "") -> Job:
    with in_english():
        title = _("Make the field pack")
    return submit(
        print_pack,
        actor=actor,
        study=study,
        title=title,
        next_url=study.url("sample_map"),
        location=location,
        language=get_language(),
    )
