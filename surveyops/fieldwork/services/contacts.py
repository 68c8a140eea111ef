from dataclasses import asdict, dataclass
from datetime import datetime, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.validation import check_fields
from surveyops.fieldwork.models import ContactAttempt, DwellingUnit, Mode, SampledPerson
from surveyops.fieldwork.queries import progress_of
from surveyops.fieldwork.services.locks import lock_case, lock_person, worker_id
from surveyops.studies import audit
from surveyops.studies.design import SCREENER, Stage

# A device's clock may run a little ahead of the server's.
CLOCK_DRIFT = timedelta(minutes=10)
# Further from today is a mistyped year, and one at the calendar's end could not even be shown.
MOST_YEARS_AWAY = 10


@dataclass(frozen=True)
class Contact:
    at: datetime
    result: str
    mode: str = Mode.VISIT
    appointment_at: datetime | None = None
    note: str = ""


@transaction.atomic
def record_contact(
    *, actor: User, subject: DwellingUnit | SampledPerson, contact: Contact, stage: str = SCREENER
) -> ContactAttempt:
    """Record an attempt at a dwelling's screener, or at a stage of a person. A repeat is one."""
    location, study = subject.location, subject.study
    attempt = ContactAttempt(location=location, stage=stage, **asdict(contact))
    attempt.result = study.design.fieldwork.contact_result(contact.result).code
    if isinstance(subject, DwellingUnit):
        attempt.dwelling = lock_case(subject, actor=actor)
        if stage != SCREENER:
            raise Refusal(_("A contact after the screener is with one of the sampled persons."))
        aim, ended = study.design.screener, attempt.dwelling.disposition
    else:
        attempt.dwelling, attempt.person = subject.dwelling, lock_person(subject, actor=actor)
        aim = study.design.person_stage(stage)
        now = progress_of(attempt.person, study.design)[stage]
        if not now.reached:
            raise Refusal(_("First complete the stage '%(stage)s'.") % {"stage": aim.after})
        ended = now.outcome.disposition if now.outcome else ""
    _check_years(contact)
    earlier = subject.contacts.filter(stage=stage)
    if repeat := earlier.filter(**asdict(contact) | {"result": attempt.result}).first():
        return repeat
    _check(attempt, aim, ended)

    attempt.pending = not earlier.filter(at__gt=contact.at).exists()
    if attempt.pending:
        earlier.update(pending=False)
    attempt.interviewer_id = worker_id(attempt.dwelling or subject, actor)
    attempt.save()
    after = {"stage": stage, **{key: str(value or "") for key, value in asdict(contact).items()}}
    audit.log(
        "record contact", subject, actor=actor, study=study, after=after, affects_weights=False
    )
    return attempt


def _check_years(contact: Contact) -> None:
    for moment in filter(None, (contact.at, contact.appointment_at)):
        if abs(moment.year - timezone.now().year) > MOST_YEARS_AWAY:
            raise Refusal(_("Check the year: %(year)s is too far away.") % {"year": moment.year})


def _check(attempt: ContactAttempt, stage: Stage, ended: str) -> None:
    check_fields(attempt, ["mode", "note"])
    # A refusal stays open to attempts at conversion.
    if ended and stage.disposition(ended).aapor != "R":
        raise Refusal(
            _("%(stage)s ended as '%(outcome)s'. Reopen it to record another attempt.")
            % {"stage": stage.label, "outcome": stage.disposition(ended).label}
        )
    if attempt.at > timezone.now() + CLOCK_DRIFT:
        raise Refusal(_("The time of the attempt is in the future."))
    result = attempt.location.study.design.fieldwork.contact_result(attempt.result)
    if result.appointment and attempt.appointment_at is None:
        raise Refusal(_("Give the time of the appointment."))
    if attempt.appointment_at and attempt.appointment_at < attempt.at:
        raise Refusal(_("The appointment is before the attempt at which it was made."))
