"""Help with typing a listing, and warnings about it. A warning never stops anything."""

import re
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.services.listing import Address
from surveyops.selection.models import Segment
from tabular.errors import some

MOST_UNITS = 500
# A count this many times the expected one, or as many times below it, is far from it.
FAR = 1.5
NUMBERED = re.compile(r"(\D*)([0-9]{1,6})(\D*?)\s*[-–]\s*(?:\1)?([0-9]{1,6})\3")
LETTERED = re.compile(r"(.*?)([A-Za-z])\s*[-–]\s*(?:\1)?([A-Za-z])")


def expand_units(text: str) -> list[str]:
    """The apartments in a list of ranges, such as "101-104, 2A-2C, rear"."""
    units = []
    for part in filter(None, map(str.strip, text.split(","))):
        if found := NUMBERED.fullmatch(part):
            start, low, end, high = found.groups()
            numbers = range(int(low), int(high) + 1)[: MOST_UNITS + 1]
            run = [f"{start}{number:0{len(low)}}{end}" for number in numbers]
        elif (found := LETTERED.fullmatch(part)) and found[2].isupper() == found[3].isupper():
            run = [found[1] + chr(letter) for letter in range(ord(found[2]), ord(found[3]) + 1)]
        else:
            run = [] if re.search("[-–]", part) else [part]
        if not run:
            raise Refusal(
                _("'%(part)s' is not a rising range, such as 1-12 or 2A-2D.") % {"part": part}
            )
        units += run
    if len(units) > MOST_UNITS:
        raise Refusal(_("Add at most %(most)s apartments at a time.") % {"most": MOST_UNITS})
    return units


def likely_duplicates(dwellings: Sequence[DwellingUnit]) -> dict[int, int]:
    """Each line that repeats an earlier address, with the line that it repeats."""
    first: dict[tuple[str, ...], int] = {}
    repeats = {}
    for dwelling in dwellings:
        key = Address.among(vars(dwelling)).key
        if key in first:
            repeats[dwelling.line] = first[key]
        first.setdefault(key, dwelling.line)
    return repeats


def expected_dwellings(segment: Segment) -> int | None:
    """The segment's quick count, or else the frame's count."""
    counted = segment.location.first_phase.filter(code=segment.code).first()
    if counted:
        return counted.quick_count
    ratio = segment.location.study.design.segments.size_per_dwelling
    return round(segment.measure_of_size / ratio) if ratio else None


def warnings_on(
    segment: Segment, dwellings: Sequence[DwellingUnit], *, whole: bool
) -> Iterator[str]:
    """Too few dwellings is a warning only once the listing is taken to be `whole`."""
    listed = [dwelling for dwelling in dwellings if dwelling.found_at_id is None]
    if repeats := likely_duplicates(listed):
        yield _("These lines repeat an earlier address: %(lines)s.") % {"lines": some(repeats)}
    expected = expected_dwellings(segment)
    if expected is not None and (
        len(listed) > expected * FAR or (whole and len(listed) < expected / FAR)
    ):
        yield _(
            "Dwellings listed: %(listed)s. About %(expected)s were expected, so check the boundary."
        ) % {"listed": len(listed), "expected": expected}
