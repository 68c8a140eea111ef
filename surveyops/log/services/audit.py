"""Writing the audit log, and two questions that it answers."""

import json
import secrets
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple, Protocol

from django.db import connection, models
from django.db.models import Q, QuerySet
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum, quick_checksum
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.services.rows import as_json, as_time, insert_values
from surveyops.log import signing, stamps
from surveyops.log.actions import WHILE_ARCHIVED, Logged
from surveyops.roles.archive import refuse_archived
from surveyops.studies.models import AuditEntry, Study

COLUMNS = (
    "at",
    *signing.FACTS,
    "salt",
    *signing.DETAILS,
    "digest",
    "signature",
    "location",
    "seal",
)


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
    location: int | None


def details(
    subject: str, *, before: object = None, after: object = None, submission: str = ""
) -> Details:
    subject, salt = subject[:200], secrets.token_hex(16)
    old = None if before is None else as_json(before)
    new = None if after is None else as_json(after)
    digest = quick_checksum((salt, subject, before, after, submission), f"{old}{new}")
    if digest is None:
        # As they will be read back: numbers as keys become text, and then sort otherwise.
        before, after = json.loads(old or "null"), json.loads(new or "null")
        digest = signing.digest_of(salt, subject, before, after, submission)
    return Details(digest, salt, subject, old, new, submission)


class Place(Protocol):
    """A location, whose model the log may not import."""

    @property
    def study_id(self) -> int: ...
    @property
    def period(self) -> int: ...
    @property
    def location_id(self) -> int: ...


def entries(
    action: Logged,
    model: type[models.Model],
    said: Iterable[tuple[int, Details]],
    actor: User,
    location: Place,
    *,
    affects_weights: bool = True,
) -> list[Entry]:
    """Build the log entries for one action on many subjects of a location, each given by id."""
    alike = actor.pk, location.study_id, _name(action), model._meta.label_lower
    period, changed = location.period, stamps.location_changed(action, location)
    return [Entry(*alike, pk, affects_weights, period, each, changed) for pk, each in said]


def _name(action: Logged) -> str:
    if not isinstance(action, Logged):
        raise TypeError(f"Add {action!r} to Action, and log that.")
    return str(action)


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
    return Entry(
        actor_id=actor.pk,
        study_id=study.pk if study else None,
        action=_name(action),
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        affects_weights=affects_weights,
        period=getattr(subject, "period", None),
        details=details(str(subject), before=before, after=after, submission=submission),
        location=stamps.location_changed(action, subject),
    )


def log(action: Logged, subject: models.Model, **facts: Any) -> None:
    """Log one change. The arguments are those of `entry`."""
    log_all([entry(action, subject, **facts)])


def log_all(made: Iterable[Entry]) -> None:
    """Sign and save log entries, in the same transaction as the changes that they record.

    Every change passes through here, so this is also where changes to an archived study are
    refused.
    """
    if not connection.in_atomic_block:
        raise RuntimeError("A change and its log entry must share a transaction.")
    if not (made := list(made)):
        return
    refuse_archived(*{each.study_id for each in made if each.action not in WHILE_ARCHIVED})
    now, signed, rows = timezone.now(), signing.signer(), []
    at, instant = as_time(now), signing.instant(now)
    for each in made:
        facts, said = each[:-2], each.details
        fields = instant, *facts, said.digest
        digest = quick_checksum(fields) or signing.digest_of(*fields)
        rows.append((at, *facts, *said, digest, signed(digest), each.location, None))
    insert_values(AuditEntry, COLUMNS, rows)


def submission_of(subject: models.Model, *, actor: User, version: int, content: object) -> str:
    """Return a key that is the same when one person sends the same edit of the same version."""
    return checksum([subject._meta.label_lower, subject.pk, actor.pk, version, content])


@Prepared
def _entry_of(submission: Blank) -> QuerySet[AuditEntry, int]:
    # Repeating the index's own condition is what lets SQLite use it.
    found = AuditEntry.objects.exclude(submission="").filter(submission=submission)
    return found.order_by().values_list("pk", flat=True)


def was_applied(submission: str) -> bool:
    return bool(_entry_of(submission))


def revision(study: Study, periods: Collection[int] = ()) -> int:
    """Return a number that rises with every change that could affect a weight.

    `periods` limits it to changes that affect those periods. The number is a count of entries, not
    the latest id, because ids can commit out of order.
    """
    concerned = Q(period=None) | Q(period__in=periods) if periods else Q()
    return study.log.filter(concerned, affects_weights=True).count()
