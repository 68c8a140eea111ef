"""Write a table for a user."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path
from typing import IO

import pandas as pd
import pyreadstat
import xlsxwriter

from tabular.csv_writing import write_csv
from tabular.errors import InputError, suggest

FORMATS = ("csv", "parquet", "xlsx", "dta", "sav", "xpt")
LONGEST_NAME = {"dta": 32, "sav": 64, "xpt": 8}
# Words that Stata or SPSS will not take as a variable's name.
KEYWORDS = re.compile(
    "all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with|byte|double|float|if|in|int|long|using|str.?\\d*",
    re.IGNORECASE,
)
SHEET_ROWS, SHEET_COLUMNS = 1_048_575, 16_384
XPORT_COLUMNS, XPORT_BYTES = 9_999, 200


def write_table(table: pd.DataFrame, target: Path | IO[bytes], *, format: str = "csv") -> None:
    """Write a table, with numbers at full precision and text as text.

    In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. Stata, SPSS
    and SAS files need a path, and names that have been through `names_for`.
    """
    if format == "csv" and isinstance(target, Path):
        with target.open("wb") as file:
            write_csv(table, file)
    elif format == "csv" and not isinstance(target, Path):
        write_csv(table, target)
    elif format == "parquet":
        # Weights hardly repeat, so a dictionary of them would only cost time.
        table.to_parquet(target, index=False, use_dictionary=False)
    elif format == "xlsx":
        _write_workbook(table, target)
    elif format in LONGEST_NAME and isinstance(target, Path):
        _write_statistical(table, target, format)
    else:
        raise InputError(f"There is no format '{format}'. {suggest(format, FORMATS)}")


def names_for(format: str, names: Iterable[str], short: Mapping[str, str]) -> dict[str, str]:
    """A distinct name that the format allows for each. `short` has forms for those too long."""
    longest = LONGEST_NAME.get(format)
    allowed: dict[str, str] = {}
    taken: set[str] = set()
    for name in dict.fromkeys(names):
        stem = name
        if longest:
            stem = short.get(name, name) if len(name) > longest else name
            stem = re.sub(r"\W", "_", stem, flags=re.ASCII)
            stem = stem if stem[:1].isalpha() and not KEYWORDS.fullmatch(stem) else f"v{stem}"
        chosen, copies = stem[:longest], 1
        while longest and chosen.lower() in taken:
            copies += 1
            chosen = f"{stem[: longest - len(str(copies))]}{copies}"
        allowed[name] = chosen
        taken.add(chosen.lower())
    return allowed


def _write_workbook(table: pd.DataFrame, target: Path | IO[bytes]) -> None:
    if len(table) > SHEET_ROWS or table.shape[1] > SHEET_COLUMNS:
        raise InputError(
            f"A sheet cannot hold {len(table):,} rows of {table.shape[1]:,} columns. "
            "Use csv or parquet."
        )
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(target, options) as workbook:
        # A fixed date, so that the same table gives the same bytes.
        workbook.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        sheet = workbook.add_worksheet()
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(chain([tuple(table.columns)], table.itertuples(index=False))):
            for position, cell in enumerate(row):
                if isinstance(cell, str):
                    sheet.write_string(number, position, cell)
                elif not pd.isna(cell):
                    sheet.write(number, position, cell)


def _write_statistical(table: pd.DataFrame, path: Path, format: str) -> None:
    text = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    table = pd.DataFrame(
        {
            name: values.astype("str").fillna("") if name in text else values.astype(float)
            for name, values in table.items()
        }
    )
    if format == "xpt":
        longest = max((len(cell.encode()) for name in text for cell in table[name]), default=0)
        if longest > XPORT_BYTES or table.shape[1] > XPORT_COLUMNS:
            raise InputError(
                f"SAS transport holds {XPORT_COLUMNS:,} columns and text of {XPORT_BYTES} bytes. "
                "Use csv, dta or sav."
            )
        member = names_for(format, [path.stem], {})[path.stem].upper()
        pyreadstat.write_xport(table, str(path), file_format_version=5, table_name=member)
    else:
        getattr(pyreadstat, f"write_{format}")(table, str(path))
