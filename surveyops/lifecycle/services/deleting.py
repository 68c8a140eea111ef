"""Deleting a study that has no fieldwork.

Its log is append-only, and each signed entry names the study's id. So the log, its seals and the
study's own row stay, under a code that no address can hold. All else goes.
"""

from django.apps import apps
from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.database import ROWS_A_QUERY
from surveyops.common.errors import Refusal
from surveyops.erasure.services.files import paths_in_storage
from surveyops.fieldwork.models import HouseholdMember
from surveyops.files import storage
from surveyops.lifecycle.queries import obstacles_to_deletion
from surveyops.lifecycle.services.archiving import wait_for_work
from surveyops.log.actions import Action
from surveyops.log.services import audit, sealing
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study

# Each model with its ways to the study, before any model that it protects. A test holds that no
# model is forgotten. Those of fieldwork are left out on purpose: their rows stop a deletion.
ROWS = {
    "methods_report.OwnersWords": "study",
    "releases.Measurements": "release__study",
    "releases.Release": "study",
    "releases.SavedPlan": "study",
    "weights.WeightingRun": "study",
    "rehearsal.Rehearsal": "study",
    "quality.StoredFindings": "study",
    "jobs.Job": "study",
    "staff.Invitation": "study",
    "field.SetupCode": "study",
    "fieldwork.Device": "study",
    "questionnaires.CollectLink": "study",
    "questionnaires.Attachment": "study",
    "questionnaires.FormVersion": "questionnaire__study",
    "questionnaires.Questionnaire": "study",
    "fieldwork.Assignment": "dwelling__segment__location__study person__location__study",
    "fieldwork.Paradata": "location__study",
    "fieldwork.OrderedRecontact": "location__study",
    "fieldwork.FollowUp": "draw__study",
    "fieldwork.Recontact": "draw__study",
    "fieldwork.Outcome": "person__location__study",
    "fieldwork.SampledPerson": "location__study",
    "fieldwork.HouseholdMember": "household__dwelling__segment__location__study",
    "fieldwork.Household": "dwelling__segment__location__study",
    "fieldwork.DwellingUnit": "segment__location__study",
    "selection.ReleaseGroup": "location__study",
    "selection.Segment": "location__study",
    "selection.FirstPhaseSegment": "location__study",
    "selection.KeptLocation": "study",
    "selection.Location": "study",
    "selection.PSU": "study",
    "registers.Allotment": "study",
    "selection.Draw": "study",
    "maps.Background": "study",
    "frames.Frame": "study",
    "frames.Neighbours": "study",
    "frames.Boundaries": "study",
    "frames.ControlTotals": "study",
    "imports.Upload": "original__study",
    "files.StoredFile": "study",
}


@transaction.atomic
def delete_study(*, actor: User, study: Study, confirmation: str) -> None:
    """Delete a study. `confirmation` must be the study's code."""
    study = lock_study(study, actor=actor)
    if study.deleted_at:
        return
    if confirmation.strip() != study.code:
        message = _("Nothing is deleted. To confirm, type the study's code: %(code)s.")
        raise Refusal(message % {"code": study.code}, reason="not_confirmed")
    wait_for_work(study)
    if obstacles := obstacles_to_deletion(study):
        message = _("This study cannot be deleted. It has %(things)s. Archive it instead.")
        raise Refusal(message % {"things": ", ".join(obstacles)}, reason="study_has_fieldwork")
    _delete_rows(study)
    # This keeps the actor's right to start a study, were this their only one.
    study.memberships.exclude(user=actor).delete()
    before = {"code": study.code, "name": study.name}
    for log in (study, None):
        audit.log(
            Action.DELETE_STUDY, study, actor=actor, study=log, before=before, affects_weights=False
        )
    study.code = f"{study.code[:20]} (deleted {study.pk})"
    study.archived_at = study.deleted_at = timezone.now()
    study.save(update_fields=["code", "archived_at", "deleted_at"])
    sealing.seal(study.pk)
    transaction.on_commit(remove_files_of_deleted, robust=True)


def _delete_rows(study: Study) -> None:
    # People from a list have no household, and only their sampled person leads to the study.
    listed = HouseholdMember.objects.filter(sampled__location__study=study, household=None)
    people = list(listed.values_list("pk", flat=True))
    for label, ways in ROWS.items():
        own = Q(*((way, study) for way in ways.split()), _connector=Q.OR)
        apps.get_model(label)._base_manager.filter(own).delete()
    for start in range(0, len(people), ROWS_A_QUERY):
        HouseholdMember.objects.filter(pk__in=people[start : start + ROWS_A_QUERY]).delete()


def remove_files_of_deleted() -> None:
    """Remove the stored files of deleted studies.

    Housekeeping also runs this, to finish after a crash or a failure of the storage.
    """
    for study in Study.objects.exclude(deleted_at=None):
        if not (paths := paths_in_storage(study)):
            continue
        # The lock waits for a restore, which may be bringing this very study back.
        with transaction.atomic():
            if Study.objects.select_for_update().filter(pk=study.pk).exclude(deleted_at=None):
                for path in paths:
                    storage.delete(path)
