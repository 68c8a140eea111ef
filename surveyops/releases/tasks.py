from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import lead_to, submit
from surveyops.jobs.services.running import Progress, job_task
from surveyops.releases.models import Format, Release
from surveyops.releases.plans import Plan
from surveyops.releases.services import downloads, publishing
from surveyops.roles.access import require_role
from surveyops.studies.models import Role, Study


@job_task
def prepare_release(job: Job, progress: Progress) -> str:
    plan = Plan.from_dict(job.arguments["plan"])
    made = publishing.prepare(actor=job.created_by, study=job.study, plan=plan, progress=progress)
    lead_to(job, made.get_absolute_url())
    if made.number:
        return _("These settings are already published, as data release %s.") % made.number
    return _("Draft %s is ready to be reviewed. Analysts cannot see it yet.") % made.draft_number


def start_preparing(*, actor: User, study: Study, plan: Plan) -> Job:
    require_role(actor, study, Role.ADMINISTRATOR)
    publishing.runs_of(study, plan)
    return submit(
        prepare_release,
        actor=actor,
        study=study,
        title=_("Prepare a data release"),
        next_url=f"{study.url('new_release')}?run={plan.runs[0]}",
        plan=plan.to_dict(),
    )


@job_task
def export_release(job: Job, progress: Progress) -> str:
    release = job.study.releases.get(number=job.arguments["release"])
    made = downloads.export(actor=job.created_by, release=release, format=job.arguments["format"])
    return _("The %s files are ready to download.") % made.get_format_display()


def start_export(*, actor: User, release: Release, format: str) -> Job:
    downloads.require_exportable(actor, release, format)
    facts = {"number": release.number, "format": Format(format).label}
    return submit(
        export_release,
        actor=actor,
        study=release.study,
        title=_("Write data release %(number)s for %(format)s") % facts,
        next_url=release.get_absolute_url(),
        release=release.number,
        format=format,
    )
