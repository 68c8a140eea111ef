"""Counted dwellings, and which doors are open where the take counts completed households."""

from collections.abc import Collection
from dataclasses import dataclass

from surveyops.common.errors import Refusal
from surveyops.fieldwork.rules.wording import gettext as _

MOST_DOORS = 10_000


@dataclass(frozen=True)
class Door:
    """`failed` if it ends without a response. `tried` if anything is recorded of it."""

    turn: int
    failed: bool = False
    tried: bool = False


def last_open_turn(doors: Collection[Door], take: int) -> int:
    """The doors up to this turn are cases: enough to give the take, and all that were tried.

    It does not depend on the order in which outcomes came in, or on any that were corrected.
    """
    hopeful = sorted(each.turn for each in doors if not each.failed)
    if len(hopeful) < take:
        return max((each.turn for each in doors), default=-1)
    return max([hopeful[take - 1], *(each.turn for each in doors if each.tried)])


def last_serial(taken: int, *, counted: bool) -> int:
    """The serial that a missed dwelling comes after, where `taken` is the segment's highest.

    Those of a count are kept for its doors, so that a device knows the codes of any that it adds.
    """
    return max(taken, MOST_DOORS) if counted else taken


def check_count(count: int) -> None:
    if not 0 <= count <= MOST_DOORS:
        raise Refusal(
            _("A count is a whole number from 0 to %(most)s.") % {"most": f"{MOST_DOORS:,}"},
            reason="invalid_count",
        )
