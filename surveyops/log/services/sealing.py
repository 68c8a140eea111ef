"""Sealing a log's committed entries. No writer of entries waits for it."""

from functools import partial

from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.log import signing, witness
from surveyops.log.actions import Action
from surveyops.log.checking import chain_faults, entries_of, trust_faults
from surveyops.log.models import Seal
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.studies.models import AuditEntry, Role, Study

MOST_ENTRIES = 10_000


def seal(study: int | None, *, on_trust: bool = False) -> Seal | None:
    """Seal the entries that have a valid signature, and return the latest seal.

    If the chain of seals is in doubt, nothing is added, unless `on_trust` accepts all of it.
    """
    if not on_trust and any(chain_faults(study, witness.noted(study))):
        return None
    unsealed = entries_of(study).filter(seal=None).values_list("id", "digest", "signature")
    passed = 0
    while True:
        # In this order, a rival who seals these entries meanwhile has taken the next number.
        last = Seal.objects.filter(study=study).last()
        batch = list(unsealed.filter(id__gt=passed)[:MOST_ENTRIES])
        true = [each[:2] for each in batch if on_trust or signing.is_signed(*each[1:])]
        if last and not on_trust and not signing.is_signed(last.signed_text, last.signature):
            return None
        if true or (last and last.signature != signing.signature(last.signed_text)):
            try:
                last = _add(study, last, true, on_trust)
            except IntegrityError:
                if Seal.objects.filter(study=study).last() == last:
                    raise
                continue
        if len(batch) < MOST_ENTRIES:
            return last
        passed = batch[-1][0]


@transaction.atomic
def _add(study: int | None, last: Seal | None, entries: list[tuple[int, str]], alone: bool) -> Seal:
    made = Seal(study_id=study, number=last.number + 1 if last else 1, entries=len(entries))
    fingerprint = made.start(last.fingerprint if last else "")
    for entry in entries:
        fingerprint.update(Seal.link(*entry))
    made.fingerprint = fingerprint.hexdigest()
    made.signature = signing.signature(made.signed_text)
    made.save()
    AuditEntry.objects.filter(pk__in=[each[0] for each in entries]).update(seal=made.number)
    transaction.on_commit(lambda: witness.note(made, alone=alone), robust=True)
    return made


def seal_now(*, actor: User, study: Study) -> Seal:
    require_role(actor, study, Role.ADMINISTRATOR)
    latest = seal(study.pk)
    if faults := list(trust_faults(study.pk, witness.noted(study.pk))):
        raise Refusal(
            " ".join([_("Part of the log cannot be sealed."), *faults]), reason="log_faulty"
        )
    if latest is None:
        raise Refusal(_("The log is empty."), reason="log_empty")
    return latest


def accept(*, actor: User, study: Study, reason: str) -> Seal | None:
    """Accept and seal a log as it stands, for example after the secret key was lost.

    A change that the entries' digests reveal can still be detected afterwards.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    if not reason.strip():
        raise Refusal(_("Give the reason for accepting the log as it is."), reason="reason_needed")
    with transaction.atomic():
        for own in (None, study) if actor.is_superuser else (study,):
            pk = own.pk if own else None
            after = {"reason": reason.strip(), "faults": list(trust_faults(pk, witness.noted(pk)))}
            log = partial(audit.log, actor=actor, study=own, affects_weights=False)
            log(Action.ACCEPT_LOG, own or actor, after=after)
            latest = seal(pk, on_trust=True)
    return latest


def seal_every_log() -> None:
    for study in (None, *Study.objects.values_list("pk", flat=True)):
        seal(study)
