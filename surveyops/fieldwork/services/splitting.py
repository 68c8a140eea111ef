"""Drawing the part of a large segment that is listed."""

from collections.abc import Sequence

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.rules.splits import checked_corners, select_part, split_candidates
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Segment
from surveyops.selection.services.draws import DrawKind


def _recorded(draw: Draw) -> list[float]:
    """Of the segment, if it also holds the part and the counts of the draw."""
    [drawn], counts = draw.result["selected"], [each["count"] for each in draw.candidates]
    segments = Segment.objects.filter(location__study=draw.study, code=draw.scope)
    return [
        each.split_probability
        for each in segments
        if (each.split_part, each.split_counts) == (drawn["part"], counts)
    ]


SPLIT = DrawKind("split", "one part in proportion to its count", select_part, _recorded)


def why_not_split(segment: Segment) -> Refusal | None:
    """Return the reason why an unsplit segment cannot be split, or None if it can be."""
    if not segment.location.study.design.frame_kind.draws_psus:
        message = _("Only a segment of a sample of areas can be split.")
        return Refusal(message, reason="other_frame_kind")
    if segment.listed_at or segment.dwellings.exists():
        message = _("The listing of %(code)s has begun, so it can no longer be split.")
        return Refusal(message % {"code": segment}, reason="listing_begun")
    return None


@transaction.atomic
def split_segment(
    *, actor: User, segment: Segment, counts: Sequence[int], from_device: bool = False
) -> Segment:
    """Split a segment, draw the part to list, and return the updated segment.

    `counts` are the dwellings in each part. A segment can be split only once.
    """
    location = segment.location
    lock_location(location, actor=actor)
    segment, candidates = location.segments.get(pk=segment.pk), split_candidates(counts)
    if segment.split_counts == list(counts):
        return segment
    if segment.split_part:
        message = _(
            "%(code)s is already split, with the counts %(counts)s, and part %(part)s was drawn. "
            "A segment is split only once."
        )
        facts = {"counts": ", ".join(map(str, segment.split_counts)), "part": segment.split_part}
        raise Refusal(message % {"code": segment, **facts}, reason="already_split")
    if refusal := why_not_split(segment):
        raise refusal
    if not from_device:
        # The app may have split or listed it, and what it did in another part would be wasted.
        held = on_devices.holdings_named(location, segment.code)
        on_devices.refuse_if_any(held.filter(on_devices.OF_THE_APP))
        lift_recall(actor, location, segment.code)
    draw = SPLIT.draw(
        actor=actor,
        study=location.study,
        scope=segment.code,
        period=location.period,
        candidates=candidates,
        parameters={},
    )
    [drawn] = draw.result["selected"]
    segment.split_counts, segment.split_part = list(counts), drawn["part"]
    segment.split_probability = drawn["probability"]
    segment.save(update_fields=["split_counts", "split_part", "split_probability"])
    return segment


@transaction.atomic
def mark_part(
    *, actor: User, segment: Segment, part: int, points: object, was: object | None
) -> None:
    """Save the corners of one part of a split segment. With no `points`, remove them.

    If `was` is given, it must match the saved corners. A mark made after the draw is recorded as
    `late`, because someone who knows which part was drawn could move its boundary.
    """
    location = segment.location
    lock_location(location, actor=actor)
    segment = location.segments.get(pk=segment.pk)
    corners = checked_corners(part, len(segment.split_counts), points)
    marks = {each["part"]: each for each in segment.split_outlines}
    if corners == (before := marks.pop(part, {}).get("points", [])):
        return
    if was is not None and was != before:
        message = _("Someone else has marked part %(part)s. Look at it below, and mark it again.")
        raise Refusal(message % {"part": part}, reason="stale_version")
    if corners:
        marks[part] = {"part": part, "points": corners, "late": bool(segment.split_part)}
    segment.split_outlines = [marks[each] for each in sorted(marks)]
    segment.save(update_fields=["split_outlines"])
    audit.log(
        Action.MARK_PART,
        segment,
        actor=actor,
        study=location.study,
        before={"part": part, "corners": before},
        after={"part": part, "corners": corners},
        affects_weights=False,
    )
