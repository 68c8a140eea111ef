"""Write a table for a user."""

import io
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from itertools import chain
from math import inf
from numbers import Integral
from pathlib import Path
from typing import IO, NamedTuple

import pandas as pd
import pyreadstat
import xlsxwriter

from tabular.csv_writing import write_csv
from tabular.errors import InputError, some, suggest, warn
from tabular.workbook_process import EXACT_BELOW

FORMATS = ("csv", "parquet", "xlsx", "dta", "sav", "xpt")
LONGEST_NAME = {"dta": 32, "sav": 64, "xpt": 8}
# Words that Stata or SPSS will not take as a variable's name.
KEYWORDS = re.compile(
    "all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with|byte|double|float|if|in|int|long|using|str.?\\d*",
    re.IGNORECASE,
)
LONGEST_LABEL = {"dta": 80, "sav": 255, "xpt": 40}
LONGEST_VALUE_LABEL = {"dta": 32_000, "sav": 120}


class Limits(NamedTuple):
    name: str
    rows: float
    columns: float
    text_bytes: int
    instead: str


LIMITS = {
    "xlsx": Limits("An Excel sheet", 1_048_575, 16_384, 32_767, "csv or parquet"),
    "dta": Limits("A Stata file", inf, 32_767, 2_045, "csv or parquet"),
    "sav": Limits("An SPSS file", inf, inf, 32_767, "csv or parquet"),
    "xpt": Limits("SAS transport", inf, 9_999, 200, "csv, dta or sav"),
}


def require_room(format: str, *, rows: int, columns: int, text_bytes: int = 0) -> None:
    """Refuse a table that a format cannot hold, and name those that can."""
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. {suggest(format, FORMATS)}")
    if limits := LIMITS.get(format):
        for needed, most, what in [
            (rows, limits.rows, "rows"),
            (columns, limits.columns, "columns"),
            (text_bytes, limits.text_bytes, "bytes in a cell"),
        ]:
            if needed > most:
                raise InputError(
                    f"{limits.name} holds {most:,} {what}, and this needs {needed:,}. "
                    f"Use {limits.instead}."
                )


def write_table(
    table: pd.DataFrame,
    target: str | Path | IO[bytes],
    *,
    format: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> None:
    """Write a table, with numbers at full precision and text as text.

    With no `format`, a path's extension gives it, and a stream gets CSV.
    In CSV, text that a spreadsheet would run as a formula gets an apostrophe in front. Stata, SPSS
    and SAS files need a path, and a name that they forbid is changed, with a warning. They carry
    the columns' `labels`; in Stata and SPSS, categories are numbered from 1 with value labels.
    """
    target = Path(target) if isinstance(target, str) else target
    if format is None:
        format = (target.suffix[1:].lower() if isinstance(target, Path) else "") or "csv"
    if format != "csv" and (twice := table.columns[table.columns.duplicated()].unique()).size:
        raise InputError(f"More than one column is named {some(twice)}.")
    longest = _longest_text(table) if format in LIMITS else 0
    require_room(format, rows=len(table), columns=table.shape[1], text_bytes=longest)
    if format == "csv" and isinstance(target, Path):
        with target.open("wb") as file:
            write_csv(table, file)
    elif format == "csv" and not isinstance(target, Path):
        write_csv(table, target)
    elif format == "parquet":
        # Weights hardly repeat, so a dictionary of them would only cost time. Categories need
        # theirs, to keep their order.
        coded = [name for name, dtype in table.dtypes.items() if dtype == "category"]
        table.to_parquet(target, index=False, use_dictionary=coded or False)
    elif format == "xlsx":
        _write_workbook(_long_integers_as_text(table), target)
    elif isinstance(target, Path):
        named = table.rename(columns=str)
        allowed = renamed(_long_integers_as_text(named), names_for(format, named.columns, {}))
        _write_statistical(allowed, target, format, labels or {})
    else:
        raise InputError(f"The format '{format}' is written to a path, and not to a stream.")


def table_bytes(table: pd.DataFrame, format: str = "csv") -> bytes:
    write_table(table, written := io.BytesIO(), format=format)
    return written.getvalue()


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
            if not stem[:1].isalpha() or KEYWORDS.fullmatch(stem[:longest]):
                stem = f"v{stem}"
        chosen, copies = stem[:longest], 1
        while longest and chosen.lower() in taken:
            copies += 1
            chosen = f"{stem[: longest - len(str(copies))]}{copies}"
        allowed[name] = chosen
        taken.add(chosen.lower())
    return allowed


def renamed(table: pd.DataFrame, names: Mapping[str, str]) -> pd.DataFrame:
    """With the names that `names_for` chose, and a warning of those that changed."""
    if changed := [f"{name} as {new}" for name, new in names.items() if name != new]:
        warn(f"To suit the format, these columns are named anew: {some(changed)}.")
    return table.rename(columns=names)


def _long_integers_as_text(table: pd.DataFrame) -> pd.DataFrame:
    """For the formats that hold numbers only as floats, which would round a long identifier."""
    long = [name for name, values in table.items() if _has_long_integers(values)]
    return table.astype(dict.fromkeys(long, object)).astype(dict.fromkeys(long, "str"))


def _has_long_integers(values: pd.Series) -> bool:
    if values.dtype in (object, "category"):
        return any(isinstance(n, Integral) and abs(int(n)) >= EXACT_BELOW for n in values.tolist())
    return values.dtype.kind in "iu" and bool((values.astype(float).abs() >= EXACT_BELOW).any())


def _write_workbook(table: pd.DataFrame, target: Path | IO[bytes]) -> None:
    options = {
        "constant_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "default_date_format": "yyyy-mm-dd",
        "remove_timezone": True,
    }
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


def _longest_text(table: pd.DataFrame) -> int:
    text = (values for _, values in table.items() if not pd.api.types.is_numeric_dtype(values))
    return max((len(str(cell).encode()) for each in text for cell in each.unique()), default=0)


def _clipped(text: str, most_bytes: int) -> str:
    return text.encode()[:most_bytes].decode(errors="ignore")


def _write_statistical(
    table: pd.DataFrame, path: Path, format: str, labels: Mapping[str, str]
) -> None:
    columns: dict[object, pd.Series] = {}
    value_labels = {}
    for name, values in table.items():
        if isinstance(values.dtype, pd.CategoricalDtype) and format in LONGEST_VALUE_LABEL:
            columns[name] = (values.cat.codes + 1).where(values.notna()).astype(float)
            value_labels[name] = {
                code: _clipped(str(label), LONGEST_VALUE_LABEL[format])
                for code, label in enumerate(values.cat.categories, start=1)
            }
        elif pd.api.types.is_numeric_dtype(values):
            columns[name] = values.astype(float)
        else:
            columns[name] = values.astype("str").fillna("")
    given = pd.DataFrame(columns), str(path)
    clipped: dict[str, str | None] = {
        name: _clipped(label, LONGEST_LABEL[format]) for name, label in labels.items()
    }
    if format == "xpt":
        member = names_for(format, [path.stem], {})[path.stem].upper()
        pyreadstat.write_xport(
            *given, file_format_version=5, table_name=member, column_labels=clipped
        )
    else:
        write = getattr(pyreadstat, f"write_{format}")
        write(*given, column_labels=clipped, variable_value_labels=value_labels)
