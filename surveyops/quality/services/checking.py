"""Keeping the findings of a large study. They change no fieldwork, so this is not logged."""

from django.utils import timezone

from surveyops.quality import findings
from surveyops.quality.models import StoredFindings
from surveyops.studies.models import Study


def check_and_store(study: Study) -> None:
    began = timezone.now()
    stamp, found = findings.check(study)
    values = {"at": began, "stamp": stamp, "content": findings.packed(found)}
    StoredFindings.objects.update_or_create(study=study, defaults=values)


def renew_if_unchanged(study: Study) -> bool:
    """Mark the stored findings as current if there is no new work, and say whether they are."""
    now = timezone.now()
    same = StoredFindings.objects.filter(study=study, stamp=findings.stamp_of(study))
    return bool(same.update(at=now))
