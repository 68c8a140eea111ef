"""Tell the notes under a table from its last rows."""

import re
from collections.abc import Sequence

from tabular.errors import NeedsOption
from tabular.likeness import DIGIT, Row, columns_of, is_one_of

NAMED = re.compile(r"((foot)?notes?|(data )?sources?)( \d+)?\s*:", re.I)
MARKED = re.compile(r"[*†‡©].* |# |(\(\d\)|\[\d\]|\d/) \w")
WORDS_IN_A_SENTENCE = 8
MOST_NOTES = 50


def count_notes(
    rows: Sequence[Row], numbers: Sequence[int], cut_short: Sequence[bool], *, one_column: bool
) -> int:
    """How many of a table's last `rows` are notes. `numbers` are the rows' numbers in the file."""
    start = len(rows)
    while (
        start > max(1, len(rows) - MOST_NOTES)
        and _is_sparse(rows[start - 1], cut_short[start - 1], one_column)
    ) or (start > 1 and _is_split_note(rows[start - 1], rows[: start - 1])):
        start -= 1
    first, doubtful = len(rows), None
    for at in reversed(range(start, len(rows))):
        row, data = rows[at], rows[:start]
        position, text = next((n, cell) for n, cell in enumerate(row) if cell)
        column = [each[position] for each in data if each[position]]
        if NAMED.match(text):
            first, doubtful = at, None
            continue
        if _has_values(row, data):
            break
        if MARKED.match(text):
            if any(map(MARKED.match, column)):
                break
            first, doubtful = at, None
            continue
        words, gap = len(text.split()), numbers[at] - numbers[at - 1] > 1
        longest = max(len(each[position]) for each in rows[:at])
        sentence = words >= WORDS_IN_A_SENTENCE and len(text) > 1.5 * longest
        if position > _first_column(data) or not (
            sentence or (gap and words > 1 and len(text) > longest)
        ):
            continue
        # Where other rows hold nothing but such a cell, this one is no different.
        usual = any(each[position] and sum(map(bool, each)) == 1 for each in data)
        if usual and not gap and not cut_short[at]:
            break
        codes = all(DIGIT.search(cell) and " " not in cell for cell in column)
        prose = ": " in text or (sentence and (gap or text.endswith(".")))
        leads = first == at + 1 < len(rows) and numbers[first] == numbers[at] + 1
        if codes or (not usual and (prose or leads)):
            first, doubtful = at, None
        else:
            doubtful = at
    if doubtful is not None:
        text = next(filter(None, rows[doubtful]))
        raise NeedsOption(
            f"Row {numbers[doubtful]} ('{text:.80}') may belong to the table, or be a note under "
            f"a table that ends on row {numbers[doubtful - 1]}. Set the option 'last_row'.",
            "last_row",
        )
    return len(rows) - first


def _is_sparse(row: Row, cut_short: bool, one_column: bool) -> bool:
    """Whether a row has the shape of a note: one cell, too few, or "Source:" and its text."""
    text, *others = filter(None, row)
    if not one_column and (cut_short or not others):
        return True
    marked = NAMED.match(text) or MARKED.match(text)
    return bool(marked) and (len(others) < 2 if text.endswith(":") else not others and ": " in text)


def _is_split_note(row: Row, above: Sequence[Row]) -> bool:
    """The commas of "Source: census, 2020" may fill a narrow table's row."""
    return (
        bool(NAMED.match(row[0]))
        and not any(NAMED.match(each[0]) and all(each) for each in above)
        and not _has_values(row, above)
    )


def _first_column(rows: Sequence[Row]) -> int:
    return min(next(n for n, cell in enumerate(row) if cell) for row in rows)


def _has_values(row: Row, data: Sequence[Row]) -> bool:
    """Whether any cell is a number under numbers, or a code of the same pattern as those above."""
    return any(
        is_one_of(cell, cells) if cell.isdecimal() else _pattern(cell) in map(_pattern, cells)
        for cell, cells in columns_of(row, data)
        if DIGIT.search(cell)
    )


def _pattern(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)
