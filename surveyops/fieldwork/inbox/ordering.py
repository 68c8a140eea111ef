"""Whether a submission may be applied with nobody looking, given what came before and after it."""

from collections.abc import Collection
from datetime import datetime, timedelta

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.prepared import Blank, Prepared
from surveyops.design import SCREENER
from surveyops.fieldwork.inbox.subjects import case_named
from surveyops.fieldwork.models import (
    DwellingUnit,
    SampledPerson,
    Submission,
    SubmissionState,
    Voiding,
)
from surveyops.fieldwork.rules import stages
from surveyops.fieldwork.rules.times import check_past
from surveyops.studies.models import Study

# Fieldwork on paper can begin before its cases are released here, but not by this much.
EARLIEST = timedelta(days=90)
WRONG_CLOCK = ("time_in_future", "time_too_early", "time_too_far")
ROSTERS = ("screener", "correction")
UNAPPLIED = (SubmissionState.RECEIVED, SubmissionState.HELD)


@Prepared
def first_with_key(study: Blank, key: Blank) -> QuerySet[Submission]:
    return Submission.objects.filter(study=study, key=key, first=None).order_by()


def require_its_turn(submission: Submission) -> None:
    _check_clock(submission)
    require_earlier_work(submission)


def require_earlier_work(submission: Submission) -> None:
    _check_not_voided(submission)
    if submission.after:
        _require_applied(first_with_key.first(submission.study_id, submission.after))
    if submission.kind == "listing":
        earlier = _by_the_sender(submission).filter(kind="listing")
    elif submission.kind == "correction" or submission.subject != submission.case:
        # Its line numbers are those of the sender's own roster.
        earlier = _by_the_sender(submission).filter(kind__in=ROSTERS)
    else:
        return
    earlier = earlier.filter(_before(submission) | Q(kind="screener"))
    # A device that sent a faulty screener, and then a right one, has a roster in the study.
    applied = earlier.filter(state=SubmissionState.APPLIED, kind="screener").last()
    earlier = earlier.exclude(_before(applied)) if applied else earlier
    for each in earlier.exclude(state=SubmissionState.APPLIED):
        if each.kind != "listing" or each.state in UNAPPLIED:
            _require_applied(each)


def earliest_visit(study: Study, code: str) -> datetime:
    case = case_named(study, code)
    released = case.released_at if isinstance(case, DwellingUnit) else None
    return (released or study.created_at) - EARLIEST


def _check_clock(submission: Submission) -> None:
    """Against the time of arrival, or a clock that runs ahead would come right by waiting."""
    check_past(submission.at, now=submission.received_at)
    is_old = submission.at < timezone.now() - EARLIEST
    if is_old and submission.at < earliest_visit(submission.study, submission.case):
        raise Refusal(
            _("The visit is dated long before the fieldwork began. Check the device's clock."),
            reason="time_too_early",
        )


@Prepared
def _voidings(
    location: Blank, case: Blank, subject: Blank, at: Blank, sender: Blank
) -> QuerySet[Voiding, int]:
    own = Voiding.objects.filter(location=location, case=case, subject__in=[case, subject])
    return own.filter(Q(at__gte=at) | Q(workers=sender)).values_list("pk", flat=True)


def _check_not_voided(submission: Submission) -> None:
    """A device may not have heard. And whoever made the work up may send it again."""
    about = submission.location_id, submission.case, submission.subject
    if _voidings(*about, submission.at, submission.sender_id):
        raise Refusal(
            _("The work on this case was voided, so a supervisor must look at this first."),
            reason="case_voided",
        )


def _require_applied(earlier: Submission | None) -> None:
    if earlier and earlier.state == SubmissionState.SET_ASIDE:
        raise Refusal(
            _("It depends on a submission that was set aside."), reason="earlier_set_aside"
        )
    if earlier is None or earlier.state != SubmissionState.APPLIED:
        raise Refusal(_("It waits for an earlier submission."), reason="earlier_submission")


def _by_the_sender(submission: Submission) -> QuerySet[Submission]:
    """The sender's other submissions of this case."""
    own = submission.location.submissions.filter(case=submission.case, sender=submission.sender)
    return own.filter(Q(first=None) | Q(state=SubmissionState.APPLIED)).exclude(pk=submission.pk)


def _before(submission: Submission) -> Q:
    return Q(at__lt=submission.at) | Q(at=submission.at, pk__lt=submission.pk)


def _applied(submission: Submission, kinds: Collection[str]) -> QuerySet[Submission]:
    own = _by_the_sender(submission).filter(subject=submission.subject, kind__in=kinds)
    return own.filter(state=SubmissionState.APPLIED)


def version_left(submission: Submission, kinds: Collection[str]) -> int | None:
    """The last version of the record that the sender's own work gave it."""
    versions = _applied(submission, kinds).values_list("left_version", flat=True)
    return max(filter(None, versions), default=None)


def require_latest(submission: Submission, kinds: Collection[str] = ()) -> None:
    """An older edit must not undo a newer one."""
    if _applied(submission, kinds or [submission.kind]).filter(at__gt=submission.at).exists():
        raise _overtaken()


def _overtaken() -> Refusal:
    return Refusal(_("Later work on this case is already recorded."), reason="later_work_recorded")


def require_known_roster(submission: Submission, dwelling: DwellingUnit) -> None:
    """Line 2 of a roster that the sender never saw may be another person than their line 2."""
    sender = submission.sender
    if dwelling.screened_by_id == sender.pk or dwelling.screened_at is None:
        return
    last = dwelling.assignments.filter(interviewer=sender).last()
    if dwelling.screened_at > min(submission.at, (last and last.ended_at) or submission.at):
        raise Refusal(
            _("The roster was entered by %(user)s, and the sender's device did not have it yet.")
            % {"user": dwelling.screened_by},
            reason="other_roster",
        )


def require_not_finished(
    submission: Submission,
    subject: DwellingUnit | SampledPerson,
    stage: str = SCREENER,
    *,
    responded: bool = False,
    seen: bool = False,
) -> bool:
    """Refuse to go over a later ending, or unseen over another's. Say if it converts a refusal."""
    if (ended := ending_of(subject, stage)) is None:
        return False
    ending, worker = ended
    case = subject.case if isinstance(subject, SampledPerson) else subject
    is_theirs = worker == submission.sender
    holds = case.assignments.filter(interviewer=submission.sender, ended_at=None).exists()
    converts = responded and stages.is_open(ending.disposition) and (is_theirs or holds)
    if not (is_theirs or converts or seen):
        raise Refusal(
            _("%(user)s has already recorded '%(outcome)s' for %(code)s.")
            % {"user": worker, "outcome": ending.disposition.label, "code": subject},
            reason="finished_by_another",
        )
    if (converts or seen) and ending.at > submission.at:
        raise _overtaken()
    return converts


def was_converted_since(
    submission: Submission, subject: DwellingUnit | SampledPerson, stage: str
) -> bool:
    """Whether the sender's own later visit got a response."""
    if (ended := ending_of(subject, stage)) is None:
        return False
    ending, worker = ended
    is_later = ending.at > submission.at
    return ending.disposition.responded and is_later and worker == submission.sender


def ending_of(
    subject: DwellingUnit | SampledPerson, stage: str
) -> tuple[stages.Ending, User | None] | None:
    """How a stage ended, and whose work that was."""
    design = subject.study.design
    at: datetime | None
    if isinstance(subject, DwellingUnit):
        plan, code = design.screener, subject.disposition
        at, worker = subject.screened_at, subject.screened_by
    elif outcome := subject.outcomes.filter(stage=stage).first():
        plan, code = design.person_stage(stage), outcome.disposition
        at, worker = outcome.recorded_at, outcome.interviewer
    else:
        return None
    if not (code and at):
        return None
    return stages.Ending(plan.disposition(code), at), worker
