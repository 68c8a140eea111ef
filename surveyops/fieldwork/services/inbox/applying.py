"""Applying stored submissions in the order of their visits, and holding those that cannot be."""

import logging
from datetime import datetime

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.languages.speaking import in_english
from surveyops.common.prepared import Blank, Prepared
from surveyops.common.services.one_row import update_row
from surveyops.fieldwork.inbox import device_draws, ordering
from surveyops.fieldwork.inbox.subjects import case_named
from surveyops.fieldwork.models import DwellingUnit, Submission, SubmissionState
from surveyops.fieldwork.services import doors
from surveyops.fieldwork.services.inbox.handlers import handler_of
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.archive import Archived, even_if_archived, refuse_archived
from surveyops.selection.models import Location
from surveyops.selection.services.locks import hold
from surveyops.studies.models import Study
from tabular import InputError

logger = logging.getLogger(__name__)

# These may pass with no supervisor, once other work is in.
WAITING = (
    *("earlier_submission", "earlier_stage_missing", "roster_missing"),
    *("person_not_selected", "too_few_attempts", doors.NOT_OPEN),
    *(device_draws.NOT_DRAWN, "listing_incomplete"),
)
# These may pass once the design is amended, or a form is published.
NOT_IN_DESIGN = (
    *("invalid", "invalid_value", "unknown_outcome", "unknown_result", "unknown_stage"),
    "unknown_form_version",
)
# A supervisor's choice cannot get past these.
FAULTY = (
    *NOT_IN_DESIGN,
    *("age_differs", "deselected", "household_size_differs", "member_repeated", "no_adult"),
    *("too_large", "unknown_kind", "wrong_case", "wrong_form"),
    *(device_draws.OTHER_DWELLING, "other_part"),
)
TO_TRY = (
    Q(state=SubmissionState.RECEIVED)
    | Q(state=SubmissionState.HELD, reason__in=(*WAITING, *NOT_IN_DESIGN))
    # The draw that it differs from may be voided.
    | Q(state=SubmissionState.HELD, reason=device_draws.OTHER_DWELLING)
    | Q(state=SubmissionState.HELD, reason="location_lost", location__lost_at=None)
    | Q(state=SubmissionState.HELD, reason=Archived.reason, study__archived_at=None)
)


def settle_every_case(study: Study | None = None) -> None:
    """Takes up what a crash left, and what waited for work from a page or for an amended design."""
    waiting = Submission.objects.filter(TO_TRY).order_by("location", "case")
    waiting = waiting.filter(study=study) if study else waiting
    cases = list(waiting.values_list("location", "case").distinct())
    locations = Location.objects.in_bulk({location for location, _case in cases})
    for location, case in cases:
        settle_case(locations[location], case)
    for each in locations.values():
        settle_location(each)


def settle_location(location: Location) -> None:
    """Try what waited for work on other cases: a draw, the work under it, doors, and walks."""
    draws, walks = Q(kind="draw"), Q(kind="walk")
    drawn = Q(reason__in=(device_draws.NOT_DRAWN, device_draws.OTHER_DWELLING))
    drawn |= Q(after__in=location.submissions.filter(draws | walks).values("key"))
    waiting = location.submissions.filter(TO_TRY)
    if not waiting.filter(draws | drawn | walks | Q(reason=doors.NOT_OPEN)).exists():
        return
    while True:
        for turn in (draws, drawn, walks):
            before = waiting.filter(turn).count()
            for case in dict.fromkeys(waiting.filter(turn).values_list("case", flat=True)):
                settle_case(location, case)
            settle_doors(location)
        # A walk that went in may have added doors, at which more work waits.
        if waiting.filter(walks).count() >= before:
            return


def settle_doors(location: Location) -> None:
    """Try the work that came before its door opened. Each outcome may open the next."""
    early = location.submissions.filter(TO_TRY, reason=doors.NOT_OPEN).values("case")
    waiting = DwellingUnit.objects.filter(segment__location=location, code__in=early)
    for code in list(waiting.order_by("release_order").values_list("code", flat=True)):
        settle_case(location, code)


@Prepared
def _to_try(location: Blank, case: Blank) -> QuerySet[Submission]:
    waiting = Submission.objects.filter(TO_TRY, location=location, case=case)
    return waiting.select_related("sender", "study")


@transaction.atomic
@in_english()
def settle_case(location: Location, case: str) -> None:
    """Try a case's submissions until no more can be applied."""
    hold(location, even_if_closed=True)
    waiting = _to_try(location, case)
    for each in waiting:
        each.location = location
    failures: dict[Submission, InputError] = {}
    while True:
        for submission in waiting:
            if (failure := _try(submission)) is None:
                # The earliest that was passed over has the next turn.
                waiting.remove(submission)
                failures.pop(submission, None)
                break
            failures[submission] = failure
        else:
            break
        waiting = [each for each in waiting if each not in failures or _may_pass(failures[each])]
    for submission, failure in failures.items():
        _hold(submission, SubmissionState.HELD, _reason_of(failure), str(failure))


def _reason_of(failure: InputError) -> str:
    return failure.reason if isinstance(failure, Refusal) else "invalid"


def _may_pass(failure: InputError) -> bool:
    return _reason_of(failure) in WAITING


def _try(submission: Submission) -> InputError | None:
    try:
        with transaction.atomic(), timezone.override(submission.study.zone):
            refuse_archived(submission.study_id)
            device_draws.require_same_dwelling(submission)
            ordering.require_its_turn(submission)
            # Asked once more at the end, in place of at each log entry.
            with even_if_archived():
                apply(submission, actor=submission.sender)
            refuse_archived(submission.study_id)
    except InputError as refusal:
        return refusal
    except (OperationalError, InterfaceError):
        raise
    except Exception:  # One that the server trips over must not stop the device's others.
        logger.exception("Submission %s could not be applied", submission.pk)
        message = _("The server failed to apply it. Ask the administrator to look at its log.")
        return Refusal(message, reason="server_error")
    return None


@in_english()
def apply(
    submission: Submission, *, actor: User, reason: str = "", at: datetime | None = None
) -> None:
    """The caller holds the location. With a `reason`, it replaces what others have entered."""
    if submission.study.design.dwellings.until_complete:
        case = case_named(submission.study, submission.case)
        if isinstance(case, DwellingUnit):
            doors.admit_work(actor, case, insist=bool(reason))
    handler = handler_of(submission, actor=actor, reason=reason, at=at)
    submission.left_version = handler.apply()
    submission.state, submission.reason, submission.message = SubmissionState.APPLIED, "", ""
    update_row(submission, "left_version", "state", "reason", "message")


@in_english()
def hold_for_hidden_cause(submission: Submission, at: datetime) -> bool:
    """A wrong clock hides any other cause. Say if there is one when the visit is dated `at`."""
    dated = submission.study.submissions.get(pk=submission.pk)
    dated.at = at
    try:
        with transaction.atomic():
            ordering.require_earlier_work(dated)
            apply(dated, actor=dated.sender)
            transaction.set_rollback(True)
    except InputError as failure:
        if _reason_of(failure) not in ordering.WRONG_CLOCK:
            _hold(submission, SubmissionState.HELD, _reason_of(failure), str(failure))
            return True
    return False


@in_english()
def hold_conflict(submission: Submission) -> None:
    message = _("Another submission with the same id came first, and that one is used.")
    _hold(submission, SubmissionState.CONFLICT, "id_reused", message)


@in_english()
def hold_from_revoked(submission: Submission) -> None:
    message = _("It came from a device that is revoked. Check that the work is real.")
    _hold(submission, SubmissionState.HELD, "device_revoked", message)


def _hold(submission: Submission, state: SubmissionState, reason: str, message: str) -> None:
    if (submission.state, submission.reason) == (state, reason):
        return
    # A message can quote what was sent, and PostgreSQL holds no zero byte.
    submission.state, submission.reason = state, reason
    submission.message = message.replace("\0", "")
    submission.save(update_fields=["state", "reason", "message"])
    audit.log(
        Action.HOLD_SUBMISSION,
        submission,
        actor=submission.sender,
        study=submission.study,
        after={"because": reason},
        affects_weights=False,
    )
