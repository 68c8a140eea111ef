"""Find a table's header among its first rows, and name the columns."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate

from tabular.likeness import (
    DIGIT,
    NO_VALUE,
    NUMBER,
    YEAR,
    Row,
    are_numbers,
    columns_of,
    is_no_data,
    is_one_of,
    is_word,
    stands_out,
)
from tabular.values import fold

COMPARED = 8
BRACKETED = re.compile(r"\(.+\)|\[.+\]")
DASHES = re.compile(r"[-\u2013\u2014]+")
WORDS_IN_A_NAME = 3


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
    at = _past_wide_titles(rows, at)
    if _is_under_one_name(rows, at) and any(map(_is_amount, rows[at])):
        return range(at - 1, at)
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


def doubt_about(rows: Sequence[Row], header: range, *, first: int, commas: bool) -> str:
    """Why the header that was found may be none. `first` is the number of `rows[0]`.

    `commas` says that the cells were split at commas by a guess.
    """
    at, row, below = header.start, rows[header.start], _filled(rows[header.stop :])
    if all(map(NUMBER.fullmatch, row)) and not all(map(YEAR.fullmatch, row)):
        return (
            f"Row {first + at} would be the header, but holds only numbers. Set the option "
            "'header_row' (0 if there is none) or, for a single column, 'delimiter'."
        )
    if len(header) > 1:
        return ""
    if not stands_out(row, below):
        if commas and _may_be_one_column(rows, at):
            return (
                f"Row {first} may be a title over a header on row {first + at}, or the header of "
                "a single column whose values hold commas. Set the option 'header_row' or, for a "
                "single column, 'delimiter' to tab."
            )
        if _is_under_one_name(rows, at) or _has_numbers_of_data(row, below):
            return (
                f"Row {first + at} would be the header, but is like the rows below it. Set the "
                "option 'header_row' (0 if there is none)."
            )
    if len(below) > 2 and _may_be_names(below[0], below[1:]) and not is_units(below[0], below[1:]):
        second = first + rows.index(below[0], header.stop)
        return (
            f"Row {second} has words where the rows below it have numbers, so the header may be "
            f"on row {first + at} or {second}. Set the option 'header_row' or, if row {second} "
            "gives units, 'skip_rows'."
        )
    return ""


def is_units(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has only words in brackets, or words over numbers and no label of its own."""
    row = ["" if DASHES.fullmatch(cell) else cell for cell in row]  # A column with no unit.
    columns = [(cell, cells) for cell, cells in columns_of(row, below) if cell or cells]
    if len(columns) < 2 or (any(row) and not _may_be_names(row, below)):
        return False
    label, labels = columns[0]
    unlabelled = not label and len(labels) == len(below) > 1
    return (unlabelled or any(row)) and all(
        BRACKETED.fullmatch(cell) or (unlabelled and are_numbers(cells))
        for cell, cells in columns
        if cell
    )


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


def _filled(rows: Sequence[Row]) -> list[Row]:
    """The rows that may be data: not empty, nor a note's one cell under a wider table."""
    least = min(2, max(map(_count, rows), default=1) or 1)
    return [row for row in rows if _count(row) >= least]


def _past_wide_titles(rows: Sequence[Row], at: int) -> int:
    """A title such as "Frame,2020" fills as many cells as the header of a narrow table."""
    for index in range(at + 1, min(at + COMPARED, len(rows))):
        row = rows[index]
        if _count(row) < max(2, _count(rows[at])):
            continue
        below = _filled(rows[index + 1 :])
        if any(cell in ("", *row[:n]) for n, cell in enumerate(row) if below and below[0][n]):
            break
        dated = any(map(NUMBER.fullmatch, rows[at]))
        set_apart = not all(map(any, rows[at:index]))
        if is_no_data(row, below) and not is_units(row, below):
            if dated or (set_apart and _has_word_over_numbers(row, below)):
                return index
        elif dated and set_apart and below and _is_text_under(rows[at], row, below):
            return index
        break
    return at


def _is_text_under(title: Row, row: Row, below: Sequence[Row]) -> bool:
    """Whether `row` is words found nowhere below, and the title's numbers head no numbers."""
    return all(
        not DIGIT.search(cell)
        and cell not in cells
        and not (NUMBER.fullmatch(above) and any(map(NUMBER.fullmatch, cells)))
        for above, (cell, cells) in zip(title, columns_of(row, below), strict=True)
    )


def _has_word_over_numbers(row: Row, below: Sequence[Row]) -> bool:
    return any(is_word(cell) and are_numbers(cells) for cell, cells in columns_of(row, below))


def _may_be_names(row: Row, below: Sequence[Row]) -> bool:
    return _has_word_over_numbers(row, below) and is_no_data(row, below)


def _is_amount(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) and not YEAR.fullmatch(cell)


def _is_under_one_name(rows: Sequence[Row], at: int) -> bool:
    """Whether the row above names the second of two columns, as beside unnamed row labels."""
    if not at or _count(rows[at]) != 2 or _count(rows[at - 1]) != 1:
        return False
    return bool(rows[at - 1][max(n for n, cell in enumerate(rows[at]) if cell)])


def _may_be_one_column(rows: Sequence[Row], at: int) -> bool:
    name = rows[0][0]
    return (
        at > 0
        and _count(rows[at]) <= 3
        and all(row[0] and _count(row) == 1 for row in rows[:at])
        and len(name.split()) <= WORDS_IN_A_NAME
        and not re.search(r"\s\d|:|^#", name)
    )


def _has_numbers_of_data(row: Row, below: Sequence[Row]) -> bool:
    """Numbers that name columns count up, as in 1, 2, 3."""
    found = [cell for cell, cells in columns_of(row, below) if is_one_of(cell, cells)]
    if not any(map(_is_amount, found)) or found in (["0"], ["1"]):
        return False
    order = [(len(cell.partition(".")[0]), cell) for cell in found]
    return len(found) == 1 or order != sorted(set(order))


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
