"""Archiving a study, and bringing it back. `audit.log_all` refuses changes in between."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.models import SubmissionState
from surveyops.fieldwork.services.inbox.applying import settle_every_case
from surveyops.jobs.models import ACTIVE
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.archive import Archived
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study
from tabular.errors import some


def wait_for_work(study: Study) -> None:
    """Wait for fieldwork that is being saved, and refuse if a job is running.

    The caller must have locked the study.
    """
    list(study.locations.select_for_update().order_by("code").values_list("pk"))
    if jobs := study.jobs.filter(state__in=ACTIVE):
        message = _("First wait for these jobs to end, or cancel them: %(jobs)s.")
        raise Refusal(message % {"jobs": some(jobs)}, reason="jobs_running")


@transaction.atomic
def archive_study(*, actor: User, study: Study) -> str:
    study = lock_study(study, actor=actor)
    if not study.archived_at:
        wait_for_work(study)
        study.archived_at = timezone.now()
        study.save(update_fields=["archived_at"])
        audit.log(Action.ARCHIVE_STUDY, study, actor=actor, study=study, affects_weights=False)
    said = _("%(name)s is archived. It can be read, but not changed.") % {"name": study.name}
    if devices := on_devices.devices_in_words(on_devices.holdings_in(study.locations.all())):
        message = _("What these devices still send is held until you bring it back: %(devices)s.")
        return f"{said} " + message % {"devices": devices}
    return said


def unarchive_study(*, actor: User, study: Study) -> str:
    """Take a study out of the archive, and then apply what devices sent meanwhile.

    After a crash, housekeeping applies that work.
    """
    with transaction.atomic():
        study = lock_study(study, actor=actor)
        late = list(study.submissions.filter(reason=Archived.reason).values_list("pk", flat=True))
        if study.archived_at and not study.deleted_at:
            study.archived_at = None
            study.save(update_fields=["archived_at"])
            audit.log(
                Action.UNARCHIVE_STUDY, study, actor=actor, study=study, affects_weights=False
            )
    settle_every_case(study)
    said = _("%(name)s is back from the archive.") % {"name": study.name}
    if not late:
        return said
    now = study.submissions.in_bulk(late).values()
    applied = sum(each.state == SubmissionState.APPLIED for each in now)
    arrived = ngettext(
        "%(count)s submission came meanwhile. Applied: %(applied)s. Still held: %(held)s.",
        "%(count)s submissions came meanwhile. Applied: %(applied)s. Still held: %(held)s.",
        len(late),
    )
    return f"{said} " + arrived % {
        "count": len(late),
        "applied": applied,
        "held": len(late) - applied,
    }
