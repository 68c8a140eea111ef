"""A supervisor's decisions on a case in the review queue."""

from collections.abc import Collection

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.validation import check_fields
from surveyops.design import SCREENER
from surveyops.fieldwork.case_records import Case
from surveyops.fieldwork.models import DwellingUnit, OrderedRecontact, Review
from surveyops.fieldwork.services.locks import lock_case, lock_location, lock_person
from surveyops.fieldwork.services.quality import review_screener
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.quality.case_work import CaseWork
from surveyops.questionnaires.services.review import review_answers


def lock_work(actor: User, subject: Case, seen: str | None = None) -> CaseWork:
    """Lock a case for its supervisor, and return its current work.

    With `seen`, refuse if the work has changed since the supervisor saw it.
    """
    lock_location(subject.location, actor=actor)
    if isinstance(subject, DwellingUnit):
        work = CaseWork(lock_case(subject, actor=actor))
    else:
        work = CaseWork(lock_person(subject, actor=actor))
    if seen is not None and seen != CaseWork(work.case).seen():
        raise Refusal(
            _("Nothing is done: the case changed after you opened this page. Read it again."),
            reason="stale_version",
        )
    return work


def worker_of(work: CaseWork) -> User:
    if work.worker is None:
        message = _("%(code)s has no outcome and no answers yet.") % {"code": work.subject}
        raise Refusal(message, reason="nothing_recorded")
    return work.worker


@transaction.atomic
def approve(*, actor: User, case: Case, flags: Collection[str], seen: str) -> None:
    """Approve a case's finished screener and interviews, and clear the flags with these keys."""
    work = lock_work(actor, case, seen)
    if (dwelling := work.dwelling) and dwelling.disposition and dwelling.review != Review.APPROVED:
        version = dwelling.version
        review_screener(actor=actor, dwelling=dwelling, verdict=Review.APPROVED, version=version)
    for each in work.interviews().filter(complete=True):
        review_answers(
            actor=actor, interview=each, revision=each.latest, verdict=Review.APPROVED, comments={}
        )
    if flags:
        after, study = {"flags": sorted(flags)}, case.study
        audit.log(
            Action.CLEAR_FLAGS, case, actor=actor, study=study, after=after, affects_weights=False
        )


@transaction.atomic
def send_back(*, actor: User, case: Case, part: str, note: str, seen: str) -> None:
    """Send work back with a note. `part` is the screener, or an interview's id."""
    work, back = lock_work(actor, case, seen), Review.RETURNED
    if part == SCREENER and (home := work.dwelling):
        review_screener(actor=actor, dwelling=home, verdict=back, note=note, version=home.version)
        return
    interview = work.interviews().get(pk=part)
    review_answers(
        actor=actor,
        interview=interview,
        revision=interview.latest,
        verdict=back,
        comments={"": note},
    )


@transaction.atomic
def order_recontact(*, actor: User, case: Case, reason: str = "") -> None:
    """Order a re-contact of a case. The case keeps its chance of a random re-contact."""
    work = lock_work(actor, case)
    if case.location.ordered_recontacts.filter(case=case.code, finding="").exists():
        raise Refusal(_("A re-contact is already ordered here."), reason="already_ordered")
    order = OrderedRecontact(
        location=case.location,
        case=case.code,
        interviewer=worker_of(work),
        reason=reason.strip(),
        by=actor,
    )
    check_fields(order, ["reason"])
    order.save()
    after, study = {"reason": order.reason}, case.study
    audit.log(
        Action.ORDER_RECONTACT, order, actor=actor, study=study, after=after, affects_weights=False
    )
