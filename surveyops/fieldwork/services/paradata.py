"""Keeping paradata. They change no case, so they are not logged."""

from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.common.services.one_row import insert_row
from surveyops.fieldwork.models import (
    DwellingUnit,
    Mode,
    Paradata,
    SampledPerson,
    Submission,
    Tool,
)
from surveyops.fieldwork.paradata import POSITION, Measured

LONGEST_FORM = 100


def keep_of_submission(submission: Submission, measured: Measured, tool: str) -> None:
    data = given if isinstance(given := submission.data, dict) else {}
    form = str(data.get("form", ""))[:LONGEST_FORM]
    row = Paradata(
        location=submission.location,
        submission=submission,
        case=submission.case,
        subject=submission.subject,
        kind=submission.kind,
        form=form if form.isprintable() else "",
        worker=submission.sender,
        tool=tool,
        in_person=data.get("mode") not in (Mode.PHONE, Mode.WRITTEN),
        at=submission.at,
    )
    _keep(row, measured)


def keep_of_page(
    *,
    actor: User,
    subject: DwellingUnit | SampledPerson,
    kind: str,
    measured: Measured,
    in_person: bool = True,
) -> None:
    row = Paradata(
        location=subject.location,
        case=(subject.case if isinstance(subject, SampledPerson) else subject).code,
        subject=subject.code,
        kind=kind,
        worker=actor,
        tool=Tool.PAGE,
        in_person=in_person,
        at=timezone.now(),
    )
    _keep(row, measured)


def _keep(row: Paradata, measured: Measured) -> None:
    seconds = measured.get("seconds")
    row.seconds = None if seconds is None else round(seconds)
    # A call may be made from home, and where that is is none of the study's business.
    is_asked = row.in_person and row.location.study.design.fieldwork.record_positions
    if is_asked and measured.get("latitude") is not None:
        row.latitude, row.longitude, row.accuracy = map(measured.get, POSITION)
    insert_row(row)
