"""A screener's outcome: setting it, changing it, and ending a case with no roster."""

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.services.one_row import update_row
from surveyops.design import SCREENER, Disposition
from surveyops.fieldwork.case_records import attempts_at
from surveyops.fieldwork.models import DwellingUnit, Household, Review
from surveyops.fieldwork.rules import stages
from surveyops.fieldwork.rules.households import (
    values_without_roster,
)
from surveyops.fieldwork.rules.rosters import Screener
from surveyops.fieldwork.services import doors, households
from surveyops.fieldwork.services.locks import lock_case
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import role_of
from surveyops.studies.models import Role

NO_ANSWERS = Screener()


def attempts_before(dwelling: DwellingUnit, visit: Visit) -> int:
    made = dwelling.contacts.all()
    return (made.filter(at__lte=visit.at) if visit.at else made).count()


@transaction.atomic
def close_screener(
    *,
    actor: User,
    dwelling: DwellingUnit,
    disposition: str,
    version: int | None,
    reason: str = "",
    answers: Screener = NO_ANSWERS,
    visit: Visit = NOW,
) -> bool:
    """End a screener that gave no roster, and return whether anything changed.

    An empty disposition reopens the case. To reopen it, or to replace an outcome, give a `reason`.
    Without a `version`, no outcome can be replaced. In a survey of households, a completed case has
    `answers`, which replace those on record.
    """
    dwelling = lock_case(dwelling, actor=actor, visit=visit)
    visit.check(actor, dwelling.study)
    design = dwelling.study.design
    found = design.screener.disposition(disposition) if disposition else None
    same, values, news = (found.code if found else "") == dwelling.disposition, None, False
    if not design.has_persons or answers.values:
        attempts = attempts_before(dwelling, visit)
        values = values_without_roster(design, found, answers, attempts=attempts)
        news = not design.has_persons and households.differs(dwelling, values, answers)
    if same and not news:
        return False
    if version is None and dwelling.disposition:
        raise Refusal(
            _("Case %(code)s already has the outcome '%(outcome)s'. Change it on its page.")
            % {"code": dwelling, "outcome": dwelling.disposition},
            reason="already_finished",
        )
    if Household.objects.filter(dwelling=dwelling, confirmed_at__isnull=False).exists():
        raise Refusal(
            _("The roster of %(code)s is confirmed, so it stays screened.") % {"code": dwelling},
            reason="already_finished",
        )
    if design.has_persons:
        stages.check_ends_without_roster(found)
    if version not in (None, dwelling.version):
        said = filter(None, [design.describe(households.values_of(dwelling))])
        raise StaleEdit(version=dwelling.version, saved=[dwelling.outcome, *said])
    # A draft that is open for review must not be confirmed over this outcome unseen.
    Household.objects.filter(dwelling=dwelling).update(version=F("version") + 1)
    if same:
        review_again(actor, dwelling)
        dwelling.save(update_fields=["review", "version"])
    else:
        set_disposition(actor, dwelling, found, visit, reason)
    if news:
        households.keep_answers(actor, dwelling, values or {}, answers, visit)
    return True


def review_again(actor: User, dwelling: DwellingUnit) -> None:
    """Clear a changed screener's review, and raise its version. The caller saves the row.

    Refuse if an interviewer is changing a screener that is approved.
    """
    if dwelling.review == Review.APPROVED and role_of(actor, dwelling.study) == Role.INTERVIEWER:
        raise Refusal(
            _("This screener is approved. Ask your supervisor to send it back."),
            reason="already_approved",
        )
    dwelling.review = ""
    dwelling.version += 1


def set_disposition(
    actor: User, dwelling: DwellingUnit, found: Disposition | None, visit: Visit, reason: str = ""
) -> None:
    before, code = dwelling.disposition, found.code if found else ""
    dwelling.converted = stages.check_transition(
        dwelling.study.design.screener, before, found, reason
    )
    review_again(actor, dwelling)
    dwelling.disposition = code
    dwelling.screened_by_id = visit.worker_id(dwelling, actor) if found else None
    dwelling.screened_at = visit.time() if found else None
    update_row(
        dwelling, "disposition", "screened_by", "screened_at", "converted", "review", "version"
    )
    for attempt in attempts_at(dwelling):
        if attempt.pending and attempt.stage == SCREENER:
            attempt.pending = False
            update_row(attempt, "pending")
    after = {"outcome": code, "reason": reason.strip()} if reason.strip() else code
    audit.log(
        Action.RECORD_SCREENER,
        dwelling,
        actor=actor,
        study=dwelling.study,
        before=before,
        after=after,
    )
    visit.log(Action.RECORD_SCREENER, dwelling, actor=actor, study=dwelling.study)
    doors.follow_outcomes(actor, [dwelling])
