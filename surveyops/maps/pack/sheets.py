"""What follows a segment's map: its cases or, until it has any, its listing sheet."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from surveyops.fieldwork.models import DwellingUnit
from surveyops.maps.pack.paper import BOTTOM, GREY, LEADING, LEFT, RIGHT, Paper
from surveyops.selection.models import Segment

SIZE, ROW, PADDING = 8.5, 23, 4
SPARE_LINES, MOST_BLANK_LINES = 10, 300
# More than the longest address takes.
MOST_LINES_A_CELL = 40


@dataclass(frozen=True)
class Sheet:
    """`columns` gives each heading its share of the width. `blanks` rows follow, to write in."""

    title: str
    columns: Sequence[tuple[str, float]]
    rows: Sequence[Sequence[str]]
    blanks: int = 0


def sheet_of(segment: Segment, dwellings: Sequence[DwellingUnit]) -> Sheet:
    """It never shows which dwellings are held back."""
    if cases := [each for each in dwellings if each.is_case]:
        columns = [(_("Case"), 21), (_("Line"), 7), (_("Address"), 34)]
        columns += [(_("Outcome"), 16), (_("Notes"), 22)]
        rows = [
            (
                each.code,
                str(each.line),
                each.address,
                each.outcome,
                ", ".join(each.subsample_labels),
            )
            for each in cases
        ]
        return Sheet(_("Cases"), columns, rows)
    listed = [
        (str(each.line), each.written_address, _("Group quarters") if each.group_quarters else "")
        for each in dwellings
        if not each.counted
    ]
    size_per_dwelling = segment.location.study.design.segments.size_per_dwelling or 1
    expected = segment.measure_of_size * segment.split_probability / size_per_dwelling
    blanks = min(max(math.ceil(expected) - len(listed), 0) + SPARE_LINES, MOST_BLANK_LINES)
    columns = [(_("Line"), 8), (_("Address, or how to find the dwelling"), 62), (_("Notes"), 30)]
    return Sheet(_("Listing sheet"), columns, listed, 0 if segment.listed_at else blanks)


def draw_sheet(sheet: Sheet, new_page: Callable[[str], tuple[Paper, float]]) -> None:
    """The headings are on every page, and blank rows run to the end of the last."""
    edges = [float(LEFT)]
    for _heading, share in sheet.columns:
        edges.append(edges[-1] + (RIGHT - LEFT) * share / 100)
    headings = [heading for heading, _share in sheet.columns]
    waiting = [*sheet.rows, *[()] * sheet.blanks][::-1]
    while True:
        paper, top = new_page(sheet.title)
        rules = [top, _draw_row(paper, edges, top, headings, bold=True) or top]
        while waiting or sheet.blanks:
            if (end := _draw_row(paper, edges, rules[-1], waiting[-1] if waiting else ())) is None:
                break
            rules.append(end)
            del waiting[-1:]
        across = [[(LEFT, y), (RIGHT, y)] for y in rules]
        paper.lines(
            [*across, *([(x, top), (x, rules[-1])] for x in map(paper.across, edges))],
            edgecolor=GREY,
        )
        if not waiting:
            return


def _draw_row(
    paper: Paper, edges: list[float], top: float, cells: Sequence[str], *, bold: bool = False
) -> float | None:
    """Where it ends, or None if the page has no room for it."""
    wrapped = [
        paper.lettering.wrapped(text, SIZE, right - left - 2 * PADDING)[:MOST_LINES_A_CELL]
        for text, left, right in zip(cells, edges, edges[1:], strict=False)
    ]
    end = top - ROW - (max(map(len, wrapped), default=1) - 1) * SIZE * LEADING
    if end < BOTTOM:
        return None
    for lines, left in zip(wrapped, edges, strict=False):
        for number, line in enumerate(lines):
            paper.write(left + PADDING, top - 15 - number * SIZE * LEADING, line, SIZE, bold=bold)
    return end
