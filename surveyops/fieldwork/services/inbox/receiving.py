"""Storing what a device sent."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from django.db import IntegrityError, transaction

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.common.services.one_row import insert_row
from surveyops.fieldwork.inbox.ordering import first_with_key
from surveyops.fieldwork.inbox.subjects import case_named, dwelling_to_come, has_been_theirs
from surveyops.fieldwork.models import Submission, Tool
from surveyops.fieldwork.paradata import Measured
from surveyops.fieldwork.services import paradata
from surveyops.fieldwork.services.inbox import applying
from surveyops.roles.access import FIELD_STAFF, require_role
from surveyops.studies.models import Role, Study


@dataclass(frozen=True)
class Sent:
    id: UUID
    kind: str
    case: str
    at: datetime
    data: Any
    after: UUID | None = None
    # These are in no checksum: a repeat is known by its work, and the first one's paradata stand.
    paradata: Measured | None = None
    tool: str = Tool.DEVICE
    # For the sender: what was wrong with the paradata.
    warning: str = ""


def receive(*, actor: User, study: Study, batch: Sequence[Sent]) -> list[Submission | None]:
    """Store a batch, and then apply what can be. None stands for a case that was never the actor's.

    Each is committed before any is applied, so a crash in between loses nothing.
    """
    role = require_role(actor, study, *FIELD_STAFF)
    return settle(study, [store(actor, role, study, each) for each in batch])


def settle(study: Study, kept: Sequence[Submission | None]) -> list[Submission | None]:
    """Apply what can be, and give each as it then is."""
    for location, case in dict.fromkeys((each.location, each.case) for each in kept if each):
        applying.settle_case(location, case)
    for location in dict.fromkeys(each.location for each in kept if each):
        applying.settle_location(location)
    now = study.submissions.in_bulk([each.pk for each in kept if each])
    return [each and now[each.pk] for each in kept]


@transaction.atomic(savepoint=False)
def store(actor: User, role: Role, study: Study, sent: Sent) -> Submission | None:
    case = case_named(study, sent.case)
    code = case.code if case else ""
    if case is None and (study.design.dwellings.on_the_spot or sent.after):
        case, code = dwelling_to_come(study, sent.case) or (None, "")
    if case is None or not has_been_theirs(actor, role, case):
        return None
    moment = sent.at.astimezone(UTC)
    digest = checksum([actor.pk, sent.kind, sent.case, moment, sent.data, sent.after])
    fields = {
        "location": case.location,
        "after": sent.after,
        "sender": actor,
        "kind": sent.kind,
        "subject": sent.case,
        "case": code,
        "at": moment,
        "content": json.dumps(sent.data),
        "checksum": digest,
    }
    if (first := first_with_key.first(study, sent.id)) is None:
        first = _keep_first(Submission(study=study, key=sent.id, **fields), role, sent)
    # Erasure leaves no checksum, and a repeat must not bring the erased details back.
    if first.checksum == digest or (not first.checksum and first.sender == actor):
        return first
    other, is_new = study.submissions.get_or_create(
        key=sent.id, checksum=digest, defaults=fields | {"first": first}
    )
    if is_new:
        _keep_paradata(other, role, sent)
        applying.hold_conflict(other)
    return other


def _keep_first(submission: Submission, role: Role, sent: Sent) -> Submission:
    """A twin that arrives meanwhile waits on a unique constraint, and then finds this one."""
    try:
        with transaction.atomic():
            insert_row(submission)
    except IntegrityError:
        if (twin := first_with_key.first(submission.study, sent.id)) is None:
            raise
        return twin
    _keep_paradata(submission, role, sent)
    return submission


def _keep_paradata(submission: Submission, role: Role, sent: Sent) -> None:
    """On a page, anyone but an interviewer is keying in another's work."""
    is_keyed = role == Role.OFFICE or (sent.tool == Tool.PAGE and role != Role.INTERVIEWER)
    if sent.paradata is not None and not is_keyed:
        paradata.keep_of_submission(submission, sent.paradata, sent.tool)
