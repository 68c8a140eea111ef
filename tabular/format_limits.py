"""What each format that is written can hold, and the refusal of what it cannot."""

from datetime import date
from math import inf
from typing import NamedTuple

import numpy as np
import pandas as pd

from tabular.errors import InputError, some, suggest

FORMATS = ("csv", "parquet", "xlsx", "dta", "sav", "xpt")
LONGEST_VALUE_LABEL = {"dta": 32_000, "sav": 120}
FIRST_YEAR_IN_EXCEL = 1900


class Limits(NamedTuple):
    """`smallest` and `largest` bound the size of a number other than 0."""

    name: str
    rows: float
    columns: float
    text_bytes: int
    smallest: float
    largest: float
    instead: str


LIMITS = {
    "xlsx": Limits(
        "An Excel sheet", 1_048_575, 16_384, 32_767, 2.3e-308, 9.9e307, "csv or parquet"
    ),
    "dta": Limits("A Stata file", inf, 32_767, 2_045, 0, 8.9e307, "csv or parquet"),
    "sav": Limits("An SPSS file", inf, inf, 32_767, 0, 1.7e308, "csv or parquet"),
    "xpt": Limits("SAS transport", inf, 9_999, 200, 5.4e-79, 4.5e74, "csv, dta or sav"),
}


def require_room(format: str, *, rows: int, columns: int) -> None:
    """Refuse a table of a shape that a format cannot hold, and name those that can."""
    if format not in FORMATS:
        raise InputError(f"There is no format '{format}'. {suggest(format, FORMATS)}")
    if limits := LIMITS.get(format):
        for needed, most, what in [
            (rows, limits.rows, "rows"),
            (columns, limits.columns, "columns"),
        ]:
            if needed > most:
                raise InputError(
                    f"{limits.name} holds {most:,} {what}, and this needs {needed:,}. "
                    f"Use {limits.instead}."
                )


def require_fit(table: pd.DataFrame, format: str) -> None:
    """Refuse what a format would cut short, change or drop."""
    require_room(format, rows=len(table), columns=table.shape[1])
    if not table.shape[1]:
        raise InputError("A table needs at least one column.")
    if format != "csv" and (twice := table.columns[table.columns.duplicated()].unique()).size:
        raise InputError(f"More than one column is named {some(twice)}.")
    if format not in LIMITS:
        return
    for name, values in table.items():
        if format == "xlsx" and len(str(name)) > LIMITS[format].text_bytes:
            raise InputError(f"The name of column '{name!s:.40}…' is too long for an Excel sheet.")
        if values.dtype.kind == "f":
            _require_range(values, values.to_numpy(float, na_value=np.nan), format)
        elif not pd.api.types.is_numeric_dtype(values):
            _require_cells(values, format)


def _require_range(values: pd.Series, amounts: np.ndarray, format: str) -> None:
    limits, size = LIMITS[format], np.abs(amounts)
    beyond = size > limits.largest
    if limits.smallest:
        beyond |= (size > 0) & (size < limits.smallest)
    if beyond.any():
        amount = amounts[beyond.argmax()]
        what = "infinity" if np.isinf(amount) else f"the number {amount:g}"
        raise _refusal(values, int(beyond.argmax()), format, what, "csv or parquet")


def _require_cells(values: pd.Series, format: str) -> None:
    if values.dtype == object:
        floats = [cell if isinstance(cell, float) else 0 for cell in values]
        if format == "xlsx":
            _require_range(values, np.array(floats, float), format)
        cells = enumerate(values)
    else:
        first = np.flatnonzero(_may_not_fit(values, format))
        cells = zip(first.tolist(), values.iloc[first], strict=True)  # type: ignore[assignment]
    labelled = isinstance(values.dtype, pd.CategoricalDtype) and format in LONGEST_VALUE_LABEL
    for position, cell in cells:
        if fault := _fault(cell, format, labelled=labelled):
            raise _refusal(values, position, format, *fault)


def _may_not_fit(values: pd.Series, format: str) -> pd.Series:
    if not isinstance(values.dtype, pd.StringDtype):
        return ~values.duplicated()
    # A character takes at most four bytes.
    is_long = values.str.len() > LIMITS[format].text_bytes // 4
    return (is_long | values.str.contains("\0", regex=False)).fillna(False)


def _fault(cell: object, format: str, *, labelled: bool) -> tuple[str, str] | None:
    """What a cell is that the format cannot hold, and the formats that can."""
    if isinstance(cell, bytes) or not pd.api.types.is_scalar(cell):
        return "a list or binary data", "parquet"
    if isinstance(cell, date) and format == "xlsx" and cell.year < FIRST_YEAR_IN_EXCEL:
        return f"a date before {FIRST_YEAR_IN_EXCEL}", "csv or parquet"
    if not isinstance(cell, str):
        return None
    if "\0" in cell and format != "xlsx":
        return "the character NUL", "csv or parquet"
    most = LONGEST_VALUE_LABEL[format] if labelled else LIMITS[format].text_bytes
    if (size := len(cell.encode())) > most:
        what = f"a {'label' if labelled else 'text'} of {size:,} bytes (its limit is {most:,})"
        return what, LIMITS[format].instead
    return None


def _refusal(values: pd.Series, position: int, format: str, what: str, instead: str) -> InputError:
    return InputError(
        f"{LIMITS[format].name} cannot hold {what}, as in column '{values.name}', "
        f"row {position + 1:,} of the data. Use {instead}."
    )
