"""Whether a row is like the rows of data near it, or is names, units or a note."""

import re
from collections.abc import Iterator, Sequence

Row = Sequence[str]
NUMBER = re.compile(r"[-+]?[\d.,][\d.,' %]*")
NO_VALUE = re.compile(r"#?n/?a|nan|null|[-\u2013\u2014]+", re.I)
YEAR = re.compile(r"(19|20)\d\d")
DIGIT = re.compile(r"\d")
# What stands in a column of numbers for one that is missing, withheld or cut off.
INSTEAD_OF_A_NUMBER = re.compile(
    rf"{NO_VALUE.pattern}|\(?(?-i:[A-Zx]|NA)\)?|\.[a-z]|[?*:]+|n\.[ad]\.?|#.*[!?]|-?inf|dk|nil|none"
    r"|unknown|missing|refused|suppressed|withheld|(not|don't|no|under|over|less|more) .*"
    r"|[<>\u2264\u2265~$\u20ac\u00a3\u2212] ?[\d.,]+|[\d.,]+([+*]|e[-+]?\d+|[a-z]|[-/][\d.,]+)",
    re.I,
)


def columns_of(row: Row, others: Sequence[Row]) -> Iterator[tuple[str, list[str]]]:
    """Each cell of `row`, with the values that the other rows have in its column."""
    for n, cell in enumerate(row):
        yield cell, [each[n] for each in others if each[n] and not NO_VALUE.fullmatch(each[n])]


def are_numbers(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(NUMBER.fullmatch, cells))


def have_digits(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(DIGIT.search, cells))


def is_word(cell: str) -> bool:
    return bool(cell) and not NUMBER.fullmatch(cell) and not INSTEAD_OF_A_NUMBER.fullmatch(cell)


def is_one_of(cell: str, numbers: Sequence[str]) -> bool:
    """Whether a cell is a number like the others. A year is like years only."""
    if not NUMBER.fullmatch(cell) or not are_numbers(numbers):
        return False
    return not YEAR.fullmatch(cell) or any(map(YEAR.fullmatch, numbers))


def stands_out(row: Row, below: Sequence[Row]) -> bool:
    """Whether any cell is of another kind than those under it, as a name over numbers is."""
    return any(
        not is_one_of(cell, cells) if are_numbers(cells) else not DIGIT.search(cell)
        for cell, cells in columns_of(row, below)
        if cell and not NO_VALUE.fullmatch(cell) and have_digits(cells)
    )


def is_no_data(row: Row, below: Sequence[Row]) -> bool:
    """Whether a row has words over numbers or codes, and nothing in common with the rows below."""
    differs = False
    for cell, cells in columns_of(row, below):
        if not cell:
            continue
        if cell in cells or NUMBER.fullmatch(cell):
            return False
        if have_digits(cells):
            if not is_word(cell) or (DIGIT.search(cell) and not are_numbers(cells)):
                return False
            differs = True
    return differs
