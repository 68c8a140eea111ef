"""Taking made-up work out of a study, so that its case is fielded again.

The dwelling keeps its selection number, and its draws of persons their scopes and so their seeds.
A true roster then selects whom it would have selected the first time.
"""

import json

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.validation import check_fields
from surveyops.fieldwork.case_records import Case
from surveyops.fieldwork.models import (
    DwellingUnit,
    Finding,
    Household,
    HouseholdMember,
    OrderedRecontact,
    Recontact,
    Voiding,
)
from surveyops.fieldwork.services.assignment import log_assignments
from surveyops.fieldwork.services.persons import PERSONS
from surveyops.fieldwork.services.quality import record_recontact
from surveyops.fieldwork.services.screener_outcomes import set_disposition
from surveyops.fieldwork.services.visits import NOW
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.quality.case_work import CaseWork
from surveyops.quality.services.reviewing import lock_work, worker_of

KEPT_OF_A_PERSON = ("draw_id", "retention", "deselected_by_id")


@transaction.atomic
def void_work(*, actor: User, subject: Case, reason: str, seen: str) -> Voiding:
    """Void all the work on a dwelling, or on one person.

    `seen` is the whole case's `CaseWork.seen`, from when the actor looked at it.
    """
    work = lock_work(actor, subject, seen)
    if not reason.strip():
        raise Refusal(_("Say how you know that it was made up."), reason="reason_needed")
    voiding = _put_on_record(actor, work, reason.strip())
    _end_recontacts(actor, work, voiding.reason)
    own = Q(case=voiding.case) & (Q() if work.dwelling else Q(subject=voiding.subject))
    voiding.location.paradata.filter(own, voiding=None).update(voiding=voiding)
    # A new roster counts its versions from the start, and no device has seen those.
    voiding.location.submissions.filter(own).update(left_version=None)
    for rows in (work.attempts(), work.revisions(), work.interviews(), work.outcomes()):
        rows.model.objects.filter(pk__in=list(rows.values_list("pk", flat=True))).delete()
    work.persons().update(version=F("version") + 1)
    if work.dwelling:
        _drop_roster(actor, work, voiding)
        _reopen(actor, work.dwelling, voiding.reason)
    _take_away(actor, work.case)
    after = {"reason": voiding.reason, "by": str(voiding.interviewer)}
    audit.log(Action.VOID_CASE, work.subject, actor=actor, study=subject.study, after=after)
    return voiding


def _put_on_record(actor: User, work: CaseWork, reason: str) -> Voiding:
    going = work.persons().values("code", *KEPT_OF_A_PERSON) if work.dwelling else ()
    voiding = Voiding(
        location=work.subject.location,
        case=work.case.code,
        subject=work.subject.code,
        interviewer=worker_of(work),
        reason=reason,
        work=json.dumps(work.record(), cls=DjangoJSONEncoder),
        persons={each["code"]: {name: each[name] for name in KEPT_OF_A_PERSON} for each in going},
        by=actor,
        at=timezone.now(),
    )
    check_fields(voiding, ["reason"])
    voiding.save()
    voiding.workers.set(User.objects.filter(username__in=work.workers()))
    return voiding


def _end_recontacts(actor: User, work: CaseWork, reason: str) -> None:
    """What they were to find out is now known."""
    waiting: list[Recontact | OrderedRecontact] = [
        *work.subject.location.ordered_recontacts.filter(case=work.case.code, finding=""),
        *Recontact.objects.filter(dwelling=work.dwelling, finding=""),
    ]
    for each in waiting:
        record_recontact(
            actor=actor, recontact=each, finding=Finding.DIFFERS, note=reason, version=each.version
        )


def _drop_roster(actor: User, work: CaseWork, voiding: Voiding) -> None:
    study, code = work.subject.study, voiding.case
    work.persons().delete()
    HouseholdMember.objects.filter(household__dwelling=work.dwelling).delete()
    Household.objects.filter(dwelling=work.dwelling).delete()
    # Someone who was added to the roster later has a draw under their own code.
    scopes = Q(scope=code) | Q(scope__startswith=f"{code}-P")
    for draw in study.draws.filter(scopes, kind=PERSONS.name, voided_at=None):
        draw.voided_at, draw.void_reason = voiding.at, voiding.reason
        draw.save(update_fields=["voided_at", "void_reason"])
        audit.log(
            Action.VOID_DRAW, draw, actor=actor, study=study, after={"reason": voiding.reason}
        )


def _reopen(actor: User, dwelling: DwellingUnit, reason: str) -> None:
    if dwelling.disposition:
        set_disposition(actor, dwelling, None, NOW, reason)
    dwelling.review_note, dwelling.converted = "", False
    # The new screener has its own chance of a re-contact, unless the dwelling was drawn for one.
    if not Recontact.objects.filter(dwelling=dwelling).exists():
        dwelling.recontact_draw = None
    dwelling.save(update_fields=["review_note", "converted", "recontact_draw"])


def _take_away(actor: User, case: Case) -> None:
    """It leaves its interviewer's devices at their next sync."""
    held = case.assignments.filter(ended_at=None)
    names = list(held.values_list("interviewer__username", flat=True))
    held.update(ended_at=timezone.now())
    log_assignments(actor, case.study, [(case, name, None) for name in names])
