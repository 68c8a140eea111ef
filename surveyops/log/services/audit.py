"""Writing the audit log, and two questions that it answers."""

from collections.abc import Collection, Iterable
from typing import Any

from django.db import connection, models
from django.db.models import Q

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.services.rows import insert_rows
from surveyops.log import signing, stamps
from surveyops.log.actions import WHILE_ARCHIVED, Logged
from surveyops.roles.archive import refuse_archived
from surveyops.studies.models import AuditEntry, Study


def entry(
    action: Logged,
    subject: models.Model,
    *,
    actor: User,
    study: Study | None,
    before: object = None,
    after: object = None,
    affects_weights: bool = True,
    submission: str = "",
) -> AuditEntry:
    if not isinstance(action, Logged):
        raise TypeError(f"Add {action!r} to Action, and log that.")
    made = AuditEntry(
        actor=actor,
        study=study,
        action=str(action),
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        subject=str(subject)[:200],
        before=before,
        after=after,
        affects_weights=affects_weights,
        period=getattr(subject, "period", None),
        location=stamps.location_changed(action, subject),
        submission=submission,
    )
    signing.sign(made)
    return made


def log(action: Logged, subject: models.Model, **facts: Any) -> None:
    """Log one change. The arguments are those of `entry`."""
    log_all([entry(action, subject, **facts)])


def log_all(entries: Iterable[AuditEntry]) -> None:
    """Every change passes here, so this is what keeps an archived study as it is."""
    if not connection.in_atomic_block:
        raise RuntimeError("A change and its log entry must share a transaction.")
    entries = list(entries)
    refuse_archived(*{each.study_id for each in entries if each.action not in WHILE_ARCHIVED})
    insert_rows(AuditEntry, entries)


def submission_of(subject: models.Model, *, actor: User, version: int, content: object) -> str:
    """What identifies a submission: the same person sending the same edit of the same version."""
    return checksum([subject._meta.label_lower, subject.pk, actor.pk, version, content])


def was_applied(submission: str) -> bool:
    # Repeating the index's own condition is what lets SQLite use it.
    return AuditEntry.objects.exclude(submission="").filter(submission=submission).exists()


def revision(study: Study, periods: Collection[int] = ()) -> int:
    """A number that rises with every change that could move a weight, in some periods or any.

    A count, not the latest id: ids can commit out of order.
    """
    concerned = Q(period=None) | Q(period__in=periods) if periods else Q()
    return study.log.filter(concerned, affects_weights=True).count()
