"""Splitting a large segment, of which one part is listed."""

from collections.abc import Sequence
from itertools import accumulate, combinations
from typing import Any

from sampling.randomness import Stream
from surveyops.common.errors import Refusal
from surveyops.fieldwork.rules.wording import gettext as _

MOST_PARTS, MOST_IN_A_PART = 50, 1_000_000
MOST_CORNERS = 200


def split_candidates(counts: Sequence[int]) -> list[dict[str, int]]:
    if not 2 <= len(counts) <= MOST_PARTS:
        message = _("Give the counts of 2 to %(most)s parts.")
        raise Refusal(message % {"most": MOST_PARTS}, reason="invalid_parts")
    if 0 in counts:
        message = _("A part with a count of 0 could never be drawn. Join it to the part beside it.")
        raise Refusal(message, reason="invalid_count")
    if not all(1 <= count <= MOST_IN_A_PART for count in counts):
        message = _("A count is a whole number from 1 to %(most)s.")
        raise Refusal(message % {"most": f"{MOST_IN_A_PART:,}"}, reason="invalid_count")
    return [{"part": part, "count": count} for part, count in enumerate(counts, start=1)]


def checked_corners(part: int, parts: int, points: object) -> list[list[float]]:
    """Of a part on the map. `parts` is 0 before the split. Near 180°, a longitude may pass it."""
    if not 1 <= part <= (parts or MOST_PARTS):
        message = _("The segment has no part %(part)s.")
        raise Refusal(message % {"part": part}, reason="invalid_parts")
    if (
        not isinstance(points, list)
        or len(points) > MOST_CORNERS
        or not all(map(_is_place, points))
    ):
        message = _("Give at most %(most)s corners, each a longitude and a latitude.")
        raise Refusal(message % {"most": MOST_CORNERS}, reason="invalid_corners")
    if _crosses_itself(points):
        message = _(
            "Not saved: the part's sides cross each other. Remove the last corners, and go around "
            "the part in one direction."
        )
        raise Refusal(message, reason="sides_cross")
    return [[round(east, 6), round(north, 6)] for east, north in points]


def _crosses_itself(corners: list[list[float]]) -> bool:
    """As the map judges it, so that all it saves is taken: sides that only touch do not cross."""

    def turn(a: list[float], b: list[float], to: list[float]) -> float:
        return (b[0] - a[0]) * (to[1] - a[1]) - (b[1] - a[1]) * (to[0] - a[0])

    sides = [(corners[at - 1], end) for at, end in enumerate(corners)]
    return any(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in combinations(sides, 2)
    )


def _is_place(point: object) -> bool:
    match point:
        case [int() | float() as east, int() | float() as north]:
            return abs(east) <= 360 and abs(north) <= 90
    return False


def split_start(seed: int) -> float:
    return Stream(seed, "start").uniform()


def select_part(
    candidates: list[dict[str, Any]], parameters: dict[str, Any], seed: int
) -> dict[str, Any]:
    """One part, in proportion to its count: that whose running total first passes the start."""
    ends = list(accumulate(each["count"] for each in candidates))
    start = split_start(seed)
    part = next(each for each, end in zip(candidates, ends, strict=True) if start < end / ends[-1])
    return {
        "selected": [{**part, "probability": part["count"] / ends[-1]}],
        "passes": [{"parts": len(candidates), "counted": ends[-1], "start": start}],
    }
