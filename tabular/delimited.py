"""Delimited text to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, zip_longest

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from tabular.errors import InputError

DELIMITERS = ("\t", ";", "|", ",")
SAMPLED_ROWS = 200


def parse_delimited(text: str) -> tuple[pd.DataFrame, str]:
    """Every cell as text, and the delimiter. Cells that a short row lacks are missing."""
    try:
        if declared := re.match(r'"?sep=(.)"?[ \t,;]*\n', text, re.IGNORECASE):
            # The line stays, empty, so that rows keep their numbers.
            text, delimiter = text[declared.end() - 1 :], declared[1]
        else:
            delimiter = max(DELIMITERS, key=lambda candidate: _fit(text, candidate))
        return _grid(text, delimiter), delimiter
    except csv.Error as error:
        raise InputError(f"The text cannot be split into cells: {error}.") from None


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows split into the same number of cells, two or more."""
    widths = Counter(len(row) for row in islice(_rows(text[:200_000], delimiter), SAMPLED_ROWS))
    return max((count for width, count in widths.items() if width > 1), default=0)


def _grid(text: str, delimiter: str) -> pd.DataFrame:
    if '"' not in text:
        try:
            return _regular_grid(text, delimiter)
        except pa.ArrowInvalid:
            pass  # Rows of unequal length: the slower reader keeps them for a proper message.
    rows: list[list[str]] = []
    for row in _rows(text + "\n", delimiter):
        if row and row[-1].count("\n") and row[-1].count(delimiter) and text.count('"') % 2:
            raise InputError(f"Row {len(rows) + 1} opens a quotation mark that is never closed.")
        rows.append(row)
    return pd.DataFrame(dict(enumerate(zip_longest(*rows))), dtype="str")


def _regular_grid(text: str, delimiter: str) -> pd.DataFrame:
    names = [str(position) for position in range(text.split("\n", 1)[0].count(delimiter) + 1)]
    table = pyarrow.csv.read_csv(
        io.BytesIO(text.encode()),
        pyarrow.csv.ReadOptions(column_names=names),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    grid: pd.DataFrame = table.to_pandas()
    return grid
