"""Columns as identifiers and categories, whatever type they arrived in."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tabular.errors import InputError, some, suggest

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]

WHOLE_NUMBER_WITH_ZEROS = re.compile(r"(-?\d+)[.,]0{1,2}|(-?\d+)\.0{4,}")
ROUNDED_BY_A_SPREADSHEET = r"\d(?:[.,]\d+)?[eE]\+\d+"
ANSWERS = {"yes": 1, "y": 1, "true": 1, "1": 1, "no": 0, "n": 0, "false": 0, "0": 0}


def as_text(value: object) -> str:
    """A value as it would be typed: 1.0 is "1", and a missing value is empty."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(int(value) if float(value).is_integer() else value)
    return str(value)


def plain(value: object) -> str:
    """The text by which codes are compared: 1, 1.0 and "1.0" agree, but "01" is its own."""
    text = as_text(value)
    whole = WHOLE_NUMBER_WITH_ZEROS.fullmatch(text)
    return whole[1] or whole[2] if whole else text


def fold(value: object) -> str:
    """The text by which labels are compared: as `plain`, without regard to case or spacing."""
    return " ".join(unicodedata.normalize("NFKC", plain(value)).casefold().split())


def natural_order(text: str) -> tuple[int, float, list[str | int], str]:
    """A sort key that puts "2" before "10", and "5-9" before "10-14"."""
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return 0, float(text), [], text
    parts = re.split(r"([0-9]+)", text.casefold())
    return 1, 0.0, [int(part) if odd % 2 else part for odd, part in enumerate(parts)], text


def find_column(table: pd.DataFrame, name: str) -> str | None:
    """The table's own spelling of a column name."""
    if name in table.columns:
        return name
    wanted = fold(name).replace(" ", "_")
    return next((own for own in table.columns if fold(own).replace(" ", "_") == wanted), None)


def column(table: pd.DataFrame, name: str) -> pd.Series:
    own = find_column(table, name)
    if own is None:
        raise InputError(f"There is no column '{name}'. {suggest(name, map(str, table.columns))}")
    if not table.columns.is_unique and list(table.columns).count(own) > 1:
        raise InputError(f"There are two columns named '{name}'.")
    return table[own]


def texts(values: pd.Series) -> pd.Series:
    """A column as trimmed text."""
    if isinstance(values.dtype, pd.StringDtype):
        return values.fillna("").str.strip()
    return pd.Series([as_text(value) for value in values], values.index, "str", values.name)


def refuse_rows(values: pd.Series, faulty: Mask | pd.Series, fault: str) -> None:
    """Refuse a column in which any row has a fault, naming the rows and their values."""
    if faulty.any():
        found = values[np.asarray(faulty)]
        rows = (f"{row} ('{text}')" if text else row for row, text in texts(found).items())
        raise InputError(f"Column '{values.name}' {fault} in row {some(rows)}.")


def identifiers(values: pd.Series, *, unique: bool = True) -> pd.Series:
    """A column of identifiers, checked: none blank, damaged or (if `unique`) repeated."""
    if pd.api.types.is_numeric_dtype(values):
        refuse_rows(values, values.isna(), "is blank")
        if pd.api.types.is_float_dtype(values):
            refuse_rows(values, values.abs() > 2**53, "has an identifier too long for a number")
            values = values.astype("int64") if (values % 1 == 0).all() else values
    else:
        values = texts(values)
        refuse_rows(values, values == "", "is blank")
        suspects = values[values.str.contains("+", regex=False)]
        refuse_rows(
            suspects,
            suspects.str.fullmatch(ROUNDED_BY_A_SPREADSHEET),
            "has an identifier that a spreadsheet has rounded (format the column as text)",
        )
    if unique and not values.is_unique:
        refuse_rows(values, values.duplicated(keep=False), "repeats an identifier")
    return values


def yes_or_no(values: pd.Series) -> Mask:
    found = categories(values)
    answers = np.array([ANSWERS.get(fold(label), -1) for label in found.labels])[found.codes]
    refuse_rows(values, answers < 0, "is neither yes nor no")
    return np.asarray(answers == 1)


@dataclass(frozen=True)
class Categories:
    """`labels[codes[i]]` is row i's value. The labels' order owes nothing to the rows'."""

    codes: Integers
    labels: Sequence[str]


def categories(values: pd.Series, *, exact: bool = False) -> Categories:
    """A column as categories. With `exact`, as for codes of places, case tells them apart."""
    codes, distinct = pd.factorize(values)
    written = [plain(value) for value in distinct]
    keys = written if exact else [fold(text) for text in written]
    if "" in keys or (codes < 0).any():
        refuse_rows(values, texts(values) == "", "is blank")
    spelling = dict(sorted(zip(keys, written, strict=True), reverse=True))
    if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
        rank = dict(zip(keys, values.cat.categories.get_indexer(pd.Index(distinct)), strict=True))
        ordered = sorted(spelling, key=rank.__getitem__)
    else:
        ordered = sorted(spelling, key=natural_order)
    position = {key: index for index, key in enumerate(ordered)}
    recoded = np.array([position[key] for key in keys], dtype=np.intp)
    return Categories(recoded[codes], [spelling[key] for key in ordered])
