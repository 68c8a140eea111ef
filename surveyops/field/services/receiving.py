"""Taking a device's work, over the network or from a file that someone uploads."""

import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO

from django.db import transaction
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.languages.retelling import retold
from surveyops.field.work_files import WorkFile
from surveyops.fieldwork.device_rights import is_revoked, reaches
from surveyops.fieldwork.models import Device, Submission, SubmissionState
from surveyops.fieldwork.services.inbox import applying
from surveyops.fieldwork.services.inbox.receiving import Sent, settle, store
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires.services.receiving import attach_later
from surveyops.roles.access import FIELD_STAFF, require_role
from surveyops.studies.models import Role, Study


def receive_from(device: Device, batch: Sequence[Sent]) -> list[Submission | None]:
    """Store and apply a device's submissions, as `receive` does.

    Work from a revoked device is held, even if its user has left the study.
    """
    revoked = is_revoked(device)
    return settle(device.study, [_store(device, each, revoked=revoked) for each in batch])


@transaction.atomic
def _store(device: Device, sent: Sent, *, revoked: bool) -> Submission | None:
    if not reaches(device, sent.case):
        return None
    kept = store(device.user, Role(device.role), device.study, sent)
    if revoked and kept and kept.state == SubmissionState.RECEIVED:
        applying.hold_from_revoked(kept)
    return kept


@dataclass
class Uploaded:
    device: Device
    # How many submissions are `applied`, `held` and `refused`, and how many `files` are kept.
    counts: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)


def upload_work(*, actor: User, study: Study, content: IO[bytes]) -> Uploaded:
    """Take in a file of a device's work, and credit it to the device's user.

    A damaged file is refused whole. Unfinished work is taken only from a revoked device, since any
    other device may still finish it.
    """
    require_role(actor, study, *FIELD_STAFF, Role.OFFICE)
    work = WorkFile(study, content)
    result = Uploaded(work.device, problems=list(work.problems))
    revoked = is_revoked(work.device)
    batch = [*work.submissions, *(work.unfinished.values() if revoked else ())]
    result.problems += [each.warning for each in batch if each.warning]
    if not revoked and (count := len(work.unfinished)):
        message = ngettext(
            "The file has %(count)s unfinished roster or form, which is left for the phone to "
            "finish. If the phone is lost or broken, revoke it and upload the file again.",
            "The file has %(count)s unfinished rosters or forms, which are left for the phone to "
            "finish. If the phone is lost or broken, revoke it and upload the file again.",
            count,
        )
        result.problems.append(message % {"count": count})
    with transaction.atomic():
        after = {"submissions": len(batch)}
        facts = {"actor": actor, "study": study, "after": after}
        audit.log(Action.UPLOAD_WORK, work.device, **facts, affects_weights=False)
    for kept in receive_from(work.device, batch):
        is_applied = kept and kept.state == SubmissionState.APPLIED
        result.counts["applied" if is_applied else "held" if kept else "refused"] += 1
    for key, name, data in work.files(unfinished_too=revoked):
        try:
            attach_later(
                sender=work.device.user, study=study, key=key, name=name, content=io.BytesIO(data)
            )
            result.counts["files"] += 1
        except Refusal as refusal:
            result.problems.append(retold(refusal))
    return result
