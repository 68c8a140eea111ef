"""Write a table for a user."""

import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import chain
from numbers import Integral
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from tabular import labels as value_labels
from tabular.csv_writing import write_csv
from tabular.errors import InputError, some, warn
from tabular.format_limits import FORMATS, LONGEST_VALUE_LABEL, require_fit, require_room
from tabular.stata_writing import write_stata
from tabular.workbook_process import EXACT_BELOW

__all__ = [
    "FORMATS",
    "names_for",
    "renamed",
    "replacing",
    "require_room",
    "table_bytes",
    "write_table",
]

LONGEST_NAME = {"dta": 32, "sav": 64, "xpt": 8}
# Words that Stata or SPSS will not take as a variable's name.
KEYWORDS = re.compile(
    "all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with|byte|double|float|if|in|int|long|using|str.?\\d*",
    re.IGNORECASE,
)
LONGEST_LABEL = {"dta": 80, "sav": 255, "xpt": 40}
WHOLE_NUMBERS = {"dta": "%{}.0f", "sav": "F{}.0"}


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
    A value that the format cannot hold is refused. A file appears whole or not at all.
    """
    target = Path(target) if isinstance(target, str) else target
    if format is None:
        format = (target.suffix[1:].lower() if isinstance(target, Path) else "") or "csv"
    try:
        table = table if format == "csv" else _with_plain_types(table, format)
        require_fit(table, format)
        if not isinstance(target, Path) or (target.exists() and not target.is_file()):
            _write(table, target, format, labels or {})
            return
        with replacing(target) as whole:
            _write(table, whole, format, labels or {})
    except UnicodeError as error:
        raise InputError(
            f"Some text is not valid Unicode, and cannot be written: {error}."
        ) from None


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write, which takes the place of `target` only if all goes well."""
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.resolve().parent) as folder:
        yield (whole := Path(folder, target.name))
        whole.replace(target.resolve())


def _write(
    table: pd.DataFrame, target: Path | IO[bytes], format: str, labels: Mapping[str, str]
) -> None:
    if format == "csv" and isinstance(target, Path):
        with target.open("wb") as file:
            write_csv(table, file)
    elif format == "csv" and not isinstance(target, Path):
        write_csv(table, target)
    elif format == "parquet":
        # Weights hardly repeat, so a dictionary of them would only cost time. Categories need
        # theirs, to keep their order.
        coded = [name for name, dtype in table.dtypes.items() if dtype == "category"]
        table.attrs = {}
        table.to_parquet(target, index=False, use_dictionary=coded or False)
    elif format == "xlsx":
        _write_workbook(table, target)
    elif isinstance(target, Path):
        named = table.rename(columns=str)
        allowed = renamed(named, names_for(format, named.columns, {}))
        _write_statistical(allowed, target, format, labels)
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
        warn(f"To suit the format, these columns are renamed: {some(changed)}.")
    return value_labels.renamed(table, names)


def _with_plain_types(table: pd.DataFrame, format: str) -> pd.DataFrame:
    typed = table.copy(deep=False)
    for position, (_, values) in enumerate(table.items()):
        if (own := _with_plain_type(values, format)) is not values:
            typed.isetitem(position, own.array)
    return typed


def _with_plain_type(values: pd.Series, format: str) -> pd.Series:
    kind = pd.api.types.infer_dtype(values) if values.dtype == object else ""
    if format == "parquet":
        # A workbook's column may mix numbers and text, and Parquet's may not.
        mixed = kind in ("mixed", "mixed-integer") and any(isinstance(v, str) for v in values)
        return values.astype("str") if mixed else values
    # The other formats hold numbers only as floats, which would round a long identifier.
    if _has_long_integers(values) or (
        kind == "decimal" and (values.dropna().abs() >= 10**15).any()
    ):
        return values.astype(object).astype("str")
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        return values.where(values.notna(), np.nan).astype(float)
    # By way of its text, a short float's 5.7 does not become 5.699999809.
    return values.astype("str").astype(float) if values.dtype == np.float32 else values


def _has_long_integers(values: pd.Series) -> bool:
    if values.dtype in (object, "category"):
        cells = (values if values.dtype == object else values.drop_duplicates()).tolist()
        return any(isinstance(n, Integral) and abs(int(n)) >= EXACT_BELOW for n in cells)
    return values.dtype.kind in "iu" and bool((values.astype(float).abs() >= EXACT_BELOW).any())


def _write_workbook(table: pd.DataFrame, target: Path | IO[bytes]) -> None:
    import xlsxwriter

    options = {
        "constant_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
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


def _clipped(text: str, most_bytes: int) -> str:
    return text.encode()[:most_bytes].decode(errors="ignore")


def _write_statistical(
    table: pd.DataFrame, path: Path, format: str, labels: Mapping[str, str]
) -> None:
    import pyreadstat

    columns: dict[object, pd.Series] = {}
    named: dict[str, dict[int | float, str]] = {}
    for name, values in table.items():
        if isinstance(values.dtype, pd.CategoricalDtype) and format in LONGEST_VALUE_LABEL:
            columns[name] = (values.cat.codes + 1).where(values.notna()).astype(float)
            named[str(name)] = dict(enumerate(map(str, values.cat.categories), start=1))
        elif pd.api.types.is_numeric_dtype(values):
            columns[name] = values.astype(float)
            if own := _labels_as_read(values):
                named[str(name)] = own
        else:
            columns[name] = values.astype("str").fillna("")
    given = pd.DataFrame(columns, copy=False), str(path)
    clipped: dict[str, str | None] = {
        name: _clipped(label, LONGEST_LABEL[format]) for name, label in labels.items()
    }
    if format == "xpt":
        member = names_for(format, [path.stem], {})[path.stem].upper()
        pyreadstat.write_xport(
            *given, file_format_version=5, table_name=member, column_labels=clipped
        )
        return
    longest = LONGEST_VALUE_LABEL[format]
    named = {
        name: {code: _clipped(label, longest) for code, label in own.items()}
        for name, own in named.items()
    }
    # By default SPSS shows an id as 7.00, and Stata a long one as 1.23e+11.
    formats = {
        str(name): WHOLE_NUMBERS[format].format(width)
        for name, values in columns.items()
        if (width := _width_of_whole_numbers(values))
    }
    if format == "dta":
        with path.open("wb") as file:
            write_stata(given[0], file, labels=clipped, value_labels=named, formats=formats)
        return
    pyreadstat.write_sav(
        *given, column_labels=clipped, variable_value_labels=named, variable_format=formats
    )


def _labels_as_read(values: pd.Series) -> dict[int | float, str]:
    """The value labels that came with a column from a file of SPSS or Stata."""
    found = value_labels.coding(values).labels.items()
    return {int(code): label for code, label in found if re.fullmatch(r"-?\d{1,9}", code)}


def _width_of_whole_numbers(values: pd.Series) -> int | None:
    if values.dtype != float:
        return None
    # Most columns are weights, and show it at once.
    if (np.nan_to_num(values.to_numpy()[:16]) % 1).any():
        return None
    amounts = np.nan_to_num(values.to_numpy())
    largest = np.abs(amounts).max(initial=0)
    if largest >= EXACT_BELOW or (amounts != np.trunc(amounts)).any():
        return None
    return max(8, len(f"{largest:.0f}") + 1)
