"""Delimited text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tabular import limits
from tabular.errors import InputError
from tabular.layout import Grid

DELIMITERS = ("\t", ";", "|", ",")
SAMPLED_ROWS, SAMPLED_BYTES = 200, 200_000
MARGIN_BYTES = 20_000
ROWS_AT_A_TIME = 5_000
TEXT = pa.large_string()


def parse_delimited(text: bytes, delimiter: str | None, *, packed: int) -> tuple[Grid, str]:
    """Every cell of UTF-8 text, and the delimiter. Cells that a short row lacks are missing."""
    if declared := re.match(rb'"?sep=([\t -!#-~])"?[ \t,;]*\n', text, re.IGNORECASE):
        # The line stays, empty, so that rows keep their numbers.
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1].decode()
    lines = text.count(b"\n")
    limits.check_shape(lines, 1, packed=packed)
    if delimiter is None:
        sample = text[:SAMPLED_BYTES].decode(errors="ignore")
        delimiter = max(DELIMITERS, key=lambda candidate: _fit(sample, candidate))
    _check_long_lines(text, delimiter, packed)
    try:
        blocks = _quick_blocks(text, delimiter, lines, packed)
    except (InputError, pa.ArrowInvalid):
        blocks = None  # The slower reader knows the row, for a proper message.
    blocks = blocks or _blocks(text, delimiter, lines, packed)
    width = max(map(len, blocks), default=0)
    limits.check_shape(sum(len(block[0]) for block in blocks), width, packed=packed)
    grid = []
    for position in range(width):
        parts = [
            block[position].chunks if position < len(block) else [pa.nulls(len(block[0]), TEXT)]
            for block in blocks
        ]
        grid.append(pa.chunked_array([chunk for part in parts for chunk in part], TEXT))
    return [_without_guards(cells) for cells in grid] if b'="' in text else grid, delimiter


def _without_guards(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """="01001" is how exports keep a spreadsheet from dropping the zero."""
    return pc.replace_substring_regex(cells, r'^="([^"]*)"$', r"\1")


def _fit(sample: str, delimiter: str) -> float:
    """The share of the first rows that split into the same number of cells, two or more."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        rows = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        widths.update(map(len, islice(rows, SAMPLED_ROWS)))
    del widths[0]
    return max((n / widths.total() for width, n in widths.items() if width > 1), default=0)


def _check_long_lines(text: bytes, delimiter: str, packed: int) -> None:
    """Refuse a line of too many cells before it is split. Any such line covers a probe."""
    end = 0
    for probe in range(0, len(text), limits.COLUMNS):
        if probe >= end:
            start, end = text.rfind(b"\n", 0, probe) + 1, text.find(b"\n", probe) % (len(text) + 1)
            cells = text.count(delimiter.encode(), start, end) + 1
            # Delimiters inside quotation marks are not between cells.
            if text.find(b'"', start, end) < 0 or cells > 100 * limits.COLUMNS:
                limits.check_shape(1, cells, packed=packed)


def _quick_blocks(text: bytes, delimiter: str, lines: int, packed: int) -> list[Grid] | None:
    """Read with Arrow all but the two ends, where titles and notes are, if that part is regular."""
    start, end = text.find(b"\n", MARGIN_BYTES) + 1, text.rfind(b"\n", 0, -MARGIN_BYTES) + 1
    quoted = b'"' in text
    if not 0 < start < end or delimiter == " " or (quoted and f'{delimiter} "'.encode() in text):
        return None
    head, tail = text[:start], text[end:]
    width = len(next(_rows(text[start : text.find(b"\n", start)] + b"\n", delimiter), []))
    limits.check_shape(lines, width, packed=packed)
    names = [str(position) for position in range(width or 1)]
    middle = pyarrow.csv.read_csv(
        pa.BufferReader(pa.py_buffer(text)[start:end]),
        pyarrow.csv.ReadOptions(column_names=names, block_size=limits.PIECE),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=quoted
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
    )
    one_line_each = len(middle) == lines - head.count(b"\n") - tail.count(b"\n")
    if not one_line_each or any("\n" in cells[-1].as_py() for cells in middle.columns):
        return None
    return [
        *_blocks(head, delimiter, lines, packed),
        middle.columns,
        *_blocks(tail, delimiter, lines, packed),
    ]


def _blocks(text: bytes, delimiter: str, lines: int, packed: int) -> list[Grid]:
    blocks, rows = [], _rows(text, delimiter)
    while block := list(islice(rows, ROWS_AT_A_TIME)):
        limits.check_shape(max(lines, len(block)), max(map(len, block)), packed=packed)
        blocks.append([pa.chunked_array([cells], TEXT) for cells in zip_longest(*block)])
    return blocks


def _rows(text: bytes, delimiter: str) -> Iterator[list[str]]:
    taken: list[str] = []

    def lines() -> Iterator[str]:
        for line in io.BytesIO(text):
            taken.append(line.decode())
            yield taken[-1]
        # Only a cell that is still open asks for more and finds lines taken.
        if taken:
            taken.append("")

    number = 0
    try:
        for number, row in enumerate(
            csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1
        ):
            if len(taken) > 1 and not _closes_its_quotes(taken, delimiter):
                raise _open_quote(number)
            taken.clear()
            yield row or [""]
    except csv.Error:
        raise _open_quote(number + 1) if len(taken) > 1 else limits.long_cell(number + 1) from None


def _closes_its_quotes(lines: list[str], delimiter: str) -> bool:
    """A stray mark would swallow rows up to the next one, which then stands in mid-cell."""
    bare = lines if delimiter == " " else [line.replace(" ", "") for line in lines]
    try:
        list(csv.reader(bare, delimiter=delimiter, strict=True))
    except csv.Error:
        return False
    return True


def _open_quote(row: int) -> InputError:
    return InputError(f"Row {row} opens a quotation mark that is never closed.")
