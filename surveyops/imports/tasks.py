from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.common.languages.speaking import in_english
from surveyops.imports import services
from surveyops.imports.import_kinds import IMPORT_KINDS, Choices, ImportKind, Source
from surveyops.jobs.chores import CHORES
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import lead_to, submit
from surveyops.jobs.services.running import Progress, job_task
from tabular import ReadOptions
from tabular.errors import NeedsOption
from tabular.problems import FaultyRows, Problem

CHORES.append(services.discard_abandoned)


@job_task
def import_file(job: Job, progress: Progress) -> str:
    given, study = job.arguments, job.study
    kind = IMPORT_KINDS[given["what"]](job.created_by, study, **given["subject"])
    if (original := study.files.filter(pk=given["file"]).first()) is None:
        raise Refusal(_("This file is no longer kept. Upload it again."), reason="file_missing")
    source = Source(original, ReadOptions.from_dict(given["options"]))
    try:
        result = services.commit(kind=kind, source=source, choices=given["choices"])
    except FaultyRows as refusal:
        problems = [{**vars(each), "row": str(each.row or "")} for each in refusal.problems]
        services.remember(kind=kind, original=source.original, problems=problems)
        raise
    except NeedsOption as doubt:
        # It arose past the rows that were previewed. Its advice makes the page ask the question.
        fault = str(doubt).replace(". Set the option", ": set the option")
        problems = [vars(Problem("", "", "", fault))]
        services.remember(kind=kind, original=source.original, problems=problems)
        raise
    lead_to(job, kind.back_url)
    return "\n".join([result.message, *result.notes])


@in_english()
def start_import(*, kind: ImportKind, source: Source, choices: Choices) -> Job:
    """Until it succeeds, the job leads back to the file's preview."""
    options = source.options.chosen()
    upload = services.remember(kind=kind, original=source.original, options=options)
    return submit(
        import_file,
        actor=kind.actor,
        study=kind.study,
        title=_("Import %(name)s") % {"name": source.original.name},
        next_url=upload.get_absolute_url(),
        what=type(kind).__name__,
        subject=kind.subject,
        file=source.original.pk,
        options=options,
        choices=dict(choices),
    )
