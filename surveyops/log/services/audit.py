"""Writing the audit log, and two questions that it answers."""

import json
import secrets
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from django.db import connection, models
from django.db.models import Q
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.services.rows import as_json, as_time, insert_values
from surveyops.log import signing
from surveyops.log.actions import WHILE_ARCHIVED, Logged
from surveyops.roles.archive import refuse_archived
from surveyops.studies.models import AuditEntry, Study

COLUMNS = ("at", *signing.FACTS, "salt", *signing.DETAILS, "digest", "signature", "seal")


class Details(NamedTuple):
    """What an entry says, as it is stored. It needs no id, so it can be made before any lock."""

    digest: str
    salt: str
    subject: str
    before: str | None
    after: str | None
    submission: str


class Entry(NamedTuple):
    """In the order of `signing.FACTS`. It gets its time and its signature as it is logged."""

    actor_id: int
    study_id: int | None
    action: str
    subject_type: str
    subject_id: int
    affects_weights: bool
    period: int | None
    details: Details


def details(
    subject: str, *, before: object = None, after: object = None, submission: str = ""
) -> Details:
    subject, salt = subject[:200], secrets.token_hex(16)
    (old, before), (new, after) = _stored(before), _stored(after)
    digest = signing.digest_of(salt, subject, before, after, submission)
    return Details(digest, salt, subject, old, new, submission)


def _stored(value: object) -> tuple[str | None, object]:
    """Its text, and what will be read back: numbers as keys become text, and sort otherwise."""
    if value is None:
        return None, None
    text = as_json(value)
    return text, json.loads(text) if value and not isinstance(value, str) else value


def entries(
    action: Logged,
    model: type[models.Model],
    said: Iterable[tuple[int, Details]],
    actor: User,
    study: Study | None,
    *,
    period: int | None,
    affects_weights: bool = True,
) -> list[Entry]:
    """One action on many subjects, each given by its id."""
    if not isinstance(action, Logged):
        raise TypeError(f"Add {action!r} to Action, and log that.")
    alike = actor.pk, study.pk if study else None, str(action), model._meta.label_lower
    return [Entry(*alike, pk, affects_weights, period, each) for pk, each in said]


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
) -> Entry:
    said = [(subject.pk, details(str(subject), before=before, after=after, submission=submission))]
    model, period = subject.__class__, getattr(subject, "period", None)
    [made] = entries(
        action, model, said, actor, study, period=period, affects_weights=affects_weights
    )
    return made


def log(action: Logged, subject: models.Model, **facts: Any) -> None:
    """Log one change. The arguments are those of `entry`."""
    log_all([entry(action, subject, **facts)])


def log_all(made: Iterable[Entry]) -> None:
    """Every change passes here, so this is what keeps an archived study as it is."""
    if not connection.in_atomic_block:
        raise RuntimeError("A change and its log entry must share a transaction.")
    if not (made := list(made)):
        return
    refuse_archived(*{each.study_id for each in made if each.action not in WHILE_ARCHIVED})
    now, signed, rows = timezone.now(), signing.signer(), []
    at, instant = as_time(now), signing.instant(now)
    for each in made:
        facts, said = each[:-1], each.details
        digest = signing.digest_of(instant, *facts, said.digest)
        rows.append((at, *facts, *said, digest, signed(digest), None))
    insert_values(AuditEntry, COLUMNS, rows)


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
