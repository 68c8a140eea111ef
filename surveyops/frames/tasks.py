from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.files.models import StoredFile
from surveyops.frames import services
from surveyops.frames.area_frame import FrameColumns
from surveyops.jobs.models import Job
from surveyops.jobs.running import Progress, job_task
from surveyops.jobs.services import submit


@job_task
def import_frame(job: Job, progress: Progress) -> str:
    progress(0.1, _("Reading and checking the file"))
    frame = services.import_frame(
        actor=job.created_by,
        original=job.study.files.get(pk=job.arguments["file"]),
        columns=FrameColumns.from_dict(job.arguments["columns"]),
    )
    return _(
        "The frame has %(rows)s areas, %(psus)s PSUs, %(strata)s strata and a size of %(size)s."
    ) % {
        "rows": f"{frame.rows:,}",
        "psus": f"{frame.psu_count:,}",
        "strata": frame.stratum_count,
        "size": f"{frame.total:,.10g}",
    }


def start_frame_import(*, actor: User, original: StoredFile, columns: FrameColumns) -> Job:
    return submit(
        import_frame,
        actor=actor,
        study=original.study,
        title=_("Import the frame %(name)s") % {"name": original.name},
        next_url=original.study.url("frame"),
        file=original.pk,
        columns=columns.to_dict(),
    )
