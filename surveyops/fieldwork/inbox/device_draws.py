"""Work at dwellings that a device drew. A code alone does not show that we mean the same one."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from surveyops.api.endpoints import Input
from surveyops.common.errors import Refusal
from surveyops.fieldwork.inbox.device_listings import named_by
from surveyops.fieldwork.inbox.subjects import DWELLING_OF_A_SEGMENT, case_named
from surveyops.fieldwork.models import ADDRESS_FIELDS, DwellingUnit, Submission
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.segment_bodies import DrawnDwellingInput, DrawnSegmentInput
from surveyops.selection.models import Segment

DRAW, WALK = "draw", "walk"
NOT_DRAWN, OTHER_DWELLING = "dwelling_not_drawn", "other_dwelling"


def is_same_part(segment: Segment, given: Mapping[str, Any]) -> bool:
    ours = segment.split_part, len(segment.split_counts)
    return ours == (given.get("part"), given.get("parts", 0))


def address_of(drawn: Mapping[str, Any]) -> Address:
    """Empty for a counted dwelling, which is known by its place."""
    return Address.among({name: drawn[name] for name in ADDRESS_FIELDS if drawn.get(name)})


def listed_address(dwelling: DwellingUnit) -> Address:
    return address_of({} if dwelling.counted else vars(dwelling))


def require_same_dwelling(submission: Submission, *, decided: bool = False) -> None:
    """No supervisor's decision gets past this: it would put an interview at another dwelling."""
    study = submission.study
    if not (
        study.design.frame_kind.draws_psus and DWELLING_OF_A_SEGMENT.fullmatch(submission.case)
    ):
        return
    if not (submission.after or submission.reason in (NOT_DRAWN, OTHER_DWELLING)):
        if study.design.dwellings.on_the_spot and case_named(study, submission.case) is None:
            raise _not_drawn(submission)
        return
    case = case_named(study, submission.case)
    dwelling = case if isinstance(case, DwellingUnit) else None
    draw = _draw_under(submission, dwelling, decided=decided)
    if draw is None:
        if dwelling is None:
            raise _not_drawn(submission)
        return
    if dwelling or (draw.is_settled and submission.location.release_groups.exists()):
        _compare(submission, draw.data, dwelling)
    if not (dwelling and draw.is_settled):
        raise _not_drawn(submission)


def _compare(submission: Submission, sent: object, dwelling: DwellingUnit | None) -> None:
    drawn = _row(sent, "dwellings", submission.case, DrawnDwellingInput)
    segment = _row(sent, "segments", submission.case.rpartition("-")[0], DrawnSegmentInput)
    if dwelling and dwelling.counted and segment and dwelling.line > segment["listed"]:
        # The walk found it, so the draw does not name it.
        drawn = {}
    if dwelling is None:
        ours = _("The server's draw has no such case.")
    elif not is_same_part(dwelling.segment, segment or {}):
        ours = _("The study has another part of the segment.")
    elif drawn is None or address_of(drawn).identity != listed_address(dwelling).identity:
        ours = _("In the study it is: %(address)s.") % {"address": dwelling.address}
    else:
        return
    theirs = _("On the device, %(code)s was: %(address)s.")
    facts = {
        "code": submission.case,
        "address": str(address_of(drawn or {})) or _("a counted door"),
    }
    raise Refusal(f"{theirs % facts} {ours}", reason=OTHER_DWELLING)


def _row(sent: object, key: str, code: str, body: type[Input]) -> Mapping[str, Any] | None:
    """A draw that was set aside may have any shape."""
    rows = sent.get(key) if isinstance(sent, Mapping) else None
    for each in rows if isinstance(rows, list) else ():
        if isinstance(each, Mapping) and each.get("code") == code:
            checked = body(data=each)
            return dict(checked.validated_data) if checked.is_valid() else None
    return None


def _draw_under(
    submission: Submission, dwelling: DwellingUnit | None, *, decided: bool
) -> Submission | None:
    """The device's draw, to which its work on a case leads back by `after`."""
    first, seen = submission, {submission.pk}
    while (earlier := named_by(first)) and earlier.case == first.case and earlier.pk not in seen:
        first = earlier
        seen.add(first.pk)
    is_broken = first.after is not None and earlier is None
    while dwelling and earlier and earlier.kind == WALK and earlier.pk not in seen:
        seen.add(earlier.pk)
        earlier = named_by(earlier)
    if earlier and earlier.kind == DRAW:
        return earlier
    came_early = dwelling is None or submission.reason in (NOT_DRAWN, OTHER_DWELLING)
    if first.after is None and came_early:
        return _latest_draw(submission)
    if is_broken and decided and dwelling and submission.study.design.dwellings.on_the_spot:
        is_assigned = dwelling.assignments.filter(interviewer=submission.sender).exists()
        return None if is_assigned else _latest_draw(submission)
    return None


def _latest_draw(submission: Submission) -> Submission:
    own = submission.location.submissions.filter(kind=DRAW, sender=submission.sender)
    if (draw := own.last()) is None:
        raise _not_drawn(submission)
    return draw


def _not_drawn(submission: Submission) -> Refusal:
    return Refusal(
        _("It waits for the device's draw of the dwellings of %(code)s to be confirmed.")
        % {"code": submission.location},
        reason=NOT_DRAWN,
    )
