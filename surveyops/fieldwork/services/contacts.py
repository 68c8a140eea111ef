from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.services.one_row import insert_row, update_row
from surveyops.common.validation import check_fields
from surveyops.design import SCREENER, Design, Stage
from surveyops.fieldwork.case_records import (
    attempts_at,
)
from surveyops.fieldwork.models import ContactAttempt, DwellingUnit, Mode, SampledPerson
from surveyops.fieldwork.rules import attempts, stages
from surveyops.fieldwork.services.locks import lock_case, lock_person
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit


@dataclass(frozen=True)
class Contact:
    at: datetime
    result: str
    mode: str = Mode.VISIT
    appointment_at: datetime | None = None
    note: str = ""
    cancels_appointment: bool = False


@transaction.atomic
def record_contact(
    *,
    actor: User,
    subject: DwellingUnit | SampledPerson,
    contact: Contact,
    stage: str = SCREENER,
    visit: Visit = NOW,
) -> ContactAttempt:
    """Record a contact attempt, at a dwelling's screener or at a person's stage.

    The same attempt sent twice is recorded once. If the visit has a time, that time replaces the
    contact's.
    """
    location, study = subject.location, subject.study
    contact = replace(contact, at=visit.at or contact.at)
    attempt = ContactAttempt(location=location, stage=stage, **vars(contact))
    if isinstance(subject, DwellingUnit):
        attempt.dwelling = lock_case(subject, actor=actor, visit=visit)
        aim, ended = _screener_of(attempt.dwelling, stage)
    else:
        attempt.dwelling, attempt.person = (
            subject.dwelling,
            lock_person(subject, actor=actor, visit=visit),
        )
        aim, ended = _stage_of(attempt.person, stage)
    visit.check(actor, study)
    made = as_plain(attempt, study.design)
    attempt.result = made.result.code
    attempts.check_times(made, now=timezone.now())
    others = [each for each in attempts_at(subject) if each.stage == stage]
    if repeat := next((each for each in others[::-1] if _said(each) == _said(attempt)), None):
        return repeat
    check_fields(attempt, ["mode", "note"])
    attempts.check_in_time(made, aim, ended)

    attempt.pending = attempts.outlasts(made, ended)
    attempt.interviewer_id = visit.worker_id(attempt.dwelling or subject, actor)
    if attempt.pending:
        _keep_one_pending([*others, attempt], study.design, ended)
    insert_row(attempt)
    after = as_logged(contact, stage)
    audit.log(
        Action.RECORD_CONTACT, subject, actor=actor, study=study, after=after, affects_weights=False
    )
    visit.log(Action.RECORD_CONTACT, subject, actor=actor, study=study)
    return attempt


def _said(attempt: ContactAttempt) -> list[object]:
    said = (getattr(attempt, each.name) for each in fields(Contact))
    # In UTC, since a time in the hour that clocks repeat equals none in another zone.
    return [each.astimezone(UTC) if isinstance(each, datetime) else each for each in said]


def as_logged(contact: Contact, stage: str) -> dict[str, object]:
    said = dict(vars(contact))
    cancels = {"cancels_appointment": True} if said.pop("cancels_appointment") else {}
    return {"stage": stage, **{key: str(value or "") for key, value in said.items()}, **cancels}


def _screener_of(dwelling: DwellingUnit, stage: str) -> tuple[Stage, stages.Ending | None]:
    if stage != SCREENER:
        raise Refusal(
            _("After the screener, choose the sampled person whom you tried to contact."),
            reason="person_needed",
        )
    screener = dwelling.study.design.screener
    if not (dwelling.disposition and dwelling.screened_at):
        return screener, None
    return screener, stages.Ending(screener.disposition(dwelling.disposition), dwelling.screened_at)


def _stage_of(person: SampledPerson, name: str) -> tuple[Stage, stages.Ending | None]:
    design, outcomes = person.study.design, {each.stage: each for each in person.outcomes.all()}
    stage = design.person_stage(name)
    stages.check_is_for(design, stage, person.samples)
    stages.check_reached(design, stage, {key: each.disposition for key, each in outcomes.items()})
    if (outcome := outcomes.get(name)) is None:
        return stage, None
    return stage, stages.Ending(stage.disposition(outcome.disposition), outcome.recorded_at)


def as_plain(attempt: ContactAttempt, design: Design) -> attempts.Attempt:
    result = design.fieldwork.contact_result(attempt.result)
    return attempts.Attempt(attempt.at, result, attempt.appointment_at, attempt.cancels_appointment)


def _keep_one_pending(
    made: Sequence[ContactAttempt], design: Design, ended: stages.Ending | None
) -> None:
    """Worked out from all the attempts, so that the order of their arrival does not matter."""
    live = [each for each in made if not ended or each.pending or each.at >= ended.at]
    standing = live[attempts.standing([as_plain(each, design) for each in live])]
    for each in made:
        if each.pending != (each is standing):
            each.pending = each is standing
            if each.pk:
                update_row(each, "pending")
