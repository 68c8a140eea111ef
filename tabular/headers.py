"""Find a table's header among its first rows, and name the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from tabular.values import fold

Row = Sequence[str]
NUMBER = re.compile(r"[-+]?[\d.,][\d.,' %]*")
NO_VALUE = re.compile(r"#?n/?a|nan|null|[-\u2013\u2014]+", re.I)
YEAR = re.compile(r"(19|20)\d\d")
COMPARED = 8


def find_header(rows: Sequence[Row]) -> range:
    """The positions of the header's rows. `rows` starts with one that is not empty."""
    counts = [_count(row) for row in rows]
    # A title fills one cell; a header fills at least half of what the rows below it do.
    least = min(max(counts), max(2, max(counts) / 2))
    wide = [index for index, count in enumerate(counts) if count >= least]
    at = next(
        (
            index
            for number, index in enumerate(wide)
            if all(_is_title(rows[above], counts[index]) for above in wide[:number])
            and _heads_what_follows(rows, index)
        ),
        wide[0],
    )
    header, below = rows[at], rows[at + 1 : at + 1 + COMPARED]
    unnamed = [n for n, name in enumerate(header) if not name and any(row[n] for row in below)]
    if at and counts[at - 1] > 1:
        above, repeats = rows[at - 1], len(set(map(fold, filter(None, header)))) < counts[at]
        if any(above[n] for n in unnamed) or (repeats and counts[at - 1] < counts[at]):
            return range(at - 1, at + 1)
    if len(below) > 1 and _are_subheadings(below[0], header, unnamed):
        merged = (name and not below[0][n] and below[1][n] for n, name in enumerate(header))
        if any(merged):
            return range(at, at + 2)
    return range(at, at + 1)


def is_all_numbers(row: Row) -> bool:
    """Whether a row is more like data than like names. Years may be either."""
    return all(map(NUMBER.fullmatch, row)) and not all(map(YEAR.fullmatch, row))


def column_names(header: Sequence[Row]) -> list[str]:
    """Each column's lowest heading or, where those repeat, all its headings from the top."""
    columns = list(zip(*header, strict=True))
    lowest = [next(filter(None, reversed(headings)), "") for headings in columns]
    # A heading that spans columns is written in the first of them.
    spread = [list(accumulate(row, _own_or_left)) for row in header[:-1]]
    uses = Counter(map(fold, lowest))
    names = [
        " ".join([*(row[n] for row in spread), name]) if name and uses[fold(name)] > 1 else name
        for n, name in enumerate(lowest)
    ]
    return [" ".join(name.split()) for name in names]


def _are_subheadings(row: Row, header: Row, unnamed: Sequence[int]) -> bool:
    """Whether `row` divides headings that span columns. Unnamed row labels are under none."""
    spanned = [n for n in unnamed if any(header[:n])]
    alone = (cell for n, cell in enumerate(row) if header[n] and n + 1 not in spanned)
    return (
        bool(spanned)
        and all(row[n] for n in unnamed)
        and all(row[n - 1] for n in spanned)
        and not any(NUMBER.fullmatch(cell) and not YEAR.fullmatch(cell) for cell in alone)
    )


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _count(row: Row) -> int:
    return sum(map(bool, row))


def _is_title(row: Row, header_count: int) -> bool:
    first = next(filter(None, row))
    return _count(row) < header_count or first.endswith(":") or first.startswith("# ")


def _heads_what_follows(rows: Sequence[Row], index: int) -> bool:
    """Whether a row is all words, and stands after a gap or over a column of numbers."""
    row, below = rows[index], [each for each in rows[index + 1 : index + COMPARED] if any(each)]
    if not below or any(NUMBER.fullmatch(cell) or NO_VALUE.fullmatch(cell) for cell in row):
        return False
    return (index > 0 and not any(rows[index - 1])) or any(
        name and all(NUMBER.fullmatch(each[n]) for each in below) for n, name in enumerate(row)
    )
