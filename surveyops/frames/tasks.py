from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.files.models import StoredFile
from surveyops.frames import services
from surveyops.frames.columns import FrameColumns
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
    message = _(
        "The frame has %(rows)s areas, %(psus)s PSUs, %(strata)s strata and a size of %(size)s."
    ) % {
        "rows": f"{frame.rows:,}",
        "psus": f"{frame.psu_count:,}",
        "strata": frame.stratum_count,
        "size": f"{frame.total:,.10g}",
    }
    return " ".join([message, *frame.notes])


@job_task
def import_adjacency(job: Job, progress: Progress) -> str:
    progress(0.1, _("Reading and checking the file"))
    original = job.study.files.get(pk=job.arguments["file"])
    table = services.import_adjacency(actor=job.created_by, original=original)
    return _("The table has %(rows)s pairs of neighbours.") % {"rows": f"{table.rows:,}"}


def start_adjacency_import(*, actor: User, original: StoredFile) -> Job:
    return submit(
        import_adjacency,
        actor=actor,
        study=original.study,
        title=_("Import the neighbours %(name)s") % {"name": original.name},
        next_url=original.study.url("frame"),
        file=original.pk,
    )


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
