"""Read a user's table."""

import io
from pathlib import Path

import pandas as pd
import pyarrow as pa
import python_calamine

from tabular.delimited import parse_delimited
from tabular.errors import InputError, located, some
from tabular.statistical import read_statistical, statistical_reader
from tabular.text import decode, read_bytes
from tabular.values import as_text, fold

WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
SEARCHED_FOR_HEADER = 50


def read_table(source: str | Path | bytes, *, name: str = "") -> pd.DataFrame:
    """Read a CSV, workbook, Parquet, SAS, Stata or SPSS file, from a path or from its bytes.

    Cells of text files and workbooks stay text, so identifiers keep their zeros. The index
    holds each row's number in the file, which is what refusals quote.
    """
    content = source if isinstance(source, bytes) else read_bytes(source)
    name = name or ("The file" if isinstance(source, bytes) else Path(source).name)
    with located(name):
        if content.startswith(b"PAR1"):
            table = _read_parquet(content)
        elif content.startswith(WORKBOOK_SIGNATURES):
            table = _table_in(_read_workbook(content))
        elif reader := statistical_reader(content):
            table = read_statistical(content, reader)
        else:
            grid, delimiter = parse_delimited(decode(content))
            table = _table_in(grid)
            # Only a comma between cells shows that the decimal mark is a point.
            table.attrs["decimal_in_doubt"] = delimiter != ","
        if table.empty:
            raise InputError("There are no rows below the header.")
    return table


def _read_parquet(content: bytes) -> pd.DataFrame:
    try:
        table = pd.read_parquet(io.BytesIO(content))
    except (pa.ArrowException, OSError):
        raise InputError("This Parquet file is damaged.") from None
    table = table.reset_index(drop=table.index.names == [None])
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))


def _read_workbook(content: bytes) -> pd.DataFrame:
    try:
        workbook = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
    except python_calamine.CalamineError:
        raise InputError("This is not a workbook that can be opened.") from None
    filled = {name: rows for name, rows in sheets.items() if rows}
    if len(filled) > 1:
        raise InputError(f"Several sheets hold data ({some(filled)}). Save the one you mean alone.")
    rows = next(iter(filled.values()), [])
    return pd.DataFrame([[as_text(cell) for cell in row] for row in rows], dtype="str")


def _table_in(grid: pd.DataFrame) -> pd.DataFrame:
    """Find the header and the rows in a grid that may have titles and empty margins."""
    grid = grid.set_axis(pd.RangeIndex(1, len(grid) + 1))
    present = grid.notna()
    grid = pd.DataFrame({key: grid[key].fillna("").str.strip() for key in grid})
    filled = grid != ""
    counts = filled.sum(axis="columns")
    counts = counts[counts > 0]
    if counts.empty:
        raise InputError("The file is empty.")

    # A title fills one cell; a header fills at least half of what the rows below it do.
    first = counts.iloc[:SEARCHED_FOR_HEADER]
    header_row = first.index[first >= min(first.max(), max(2, first.max() / 2))][0]
    header = grid.loc[header_row]
    rows = counts.index[counts.index > header_row]
    named = header.index[header != ""]

    stray = filled.loc[rows, header.index[header == ""]].any(axis="columns")
    if stray.any():
        raise InputError(
            f"Row {some(rows[stray])}: a value stands in a column with no name in the header "
            f"(row {header_row}). Name the column, or quote values that hold the separator."
        )
    short = ~present.loc[rows, named].all(axis="columns")
    if short.any():
        raise InputError(
            f"Row {some(rows[short])}: there are fewer cells than in the header "
            f"(row {header_row}). Fill the row, or delete it if it is a note."
        )
    names = [str(name) for name in header[named]]
    repeated = pd.Index([fold(name) for name in names]).duplicated()
    if repeated.any():
        raise InputError(f"The header repeats {some(pd.Index(names)[repeated])}.")
    table: pd.DataFrame = grid.loc[rows, named]
    return table.set_axis(names, axis="columns")
