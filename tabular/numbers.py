"""Columns as numbers, in the spellings that spreadsheets write."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tabular.errors import InputError, warn
from tabular.local_spellings import plain_digits
from tabular.options import handed_on
from tabular.problems import FaultyRows, stopping_at_first
from tabular.values import MINUS, Floats, Mask, refuse_rows, texts

SPACES = "[ '\u2019]"


def _spelling(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands}]|{SPACES})[0-9]{{3}})+"
    if thousands == ",":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # lakhs and crores
    plain = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"[-+]?(?:{plain})(?:[eE][-+]?[0-9]+)?"


WITH_POINT = _spelling(".", ",")
WITH_COMMA = _spelling(",", ".")


def numbers(values: pd.Series, *, allow_blank: bool = False, percent: bool = False) -> Floats:
    """A column as finite floats. One decimal mark holds for the whole column.

    "12%" is 0.12, or 12 in a column that is meant to be in `percent`.
    """
    if pd.api.types.is_numeric_dtype(values):
        parsed = values.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        parsed = _parse(texts(values), handed_on(values), percent=percent)
    if not allow_blank:
        refuse_rows(values, np.isnan(parsed), "is blank")
    refuse_rows(values, np.isinf(parsed), "is infinite")
    if percent and values.name is not None:
        _warn_of_shares(values, parsed)
    return parsed


def positive_numbers(values: pd.Series) -> Floats:
    found = numbers(values)
    refuse_rows(values, found <= 0, "is not above zero")
    return found


def probabilities(values: pd.Series) -> Floats:
    found = numbers(values)
    refuse_rows(values, (found <= 0) | (found > 1), "is not above 0 and at most 1")
    return found


def parse_number(typed: str) -> float:
    """A number typed into a form. "1,234" is refused as doubtful."""
    value = pd.Series([typed], dtype="str")
    value.attrs = {"doubtful_marks": ","}
    try:
        with stopping_at_first():
            return float(numbers(value)[0])
    except FaultyRows as error:
        raise InputError(f"'{typed}' {error.problems[0].fault.partition(' (')[0]}.") from None


def look_like_numbers(text: pd.Series) -> Mask:
    """The cells that are a number in any of the spellings read."""
    pattern = f"(?:{WITH_POINT}|{WITH_COMMA}) *%?"
    return np.asarray(_in_ascii(text).str.fullmatch(pattern), dtype=bool)


def _in_ascii(text: pd.Series) -> pd.Series:
    if text.str.isascii().all():
        return text
    # A raised digit is the mark of a footnote, which NFKC would make part of the number.
    bare = text.str.replace("[\u00b2\u00b3\u00b9\u2070-\u209f]", "?", regex=True)
    bare = bare.map(plain_digits, na_action="ignore").astype(text.dtype)
    return bare.str.normalize("NFKC").str.replace(f"[{MINUS}\u2013]", "-", regex=True)


def _warn_of_shares(values: pd.Series, parsed: Floats) -> None:
    """A workbook's cell that is formatted as 12% holds 0.12."""
    if 0 < np.nanmax(parsed, initial=0) <= 1 and not texts(values).str.endswith("%").any():
        warn(
            f"Column '{values.name}' is read as percentages from 0 to 100, but none is above 1: "
            "0.12 is taken as 0.12%, not 12%. If it holds shares, or a workbook's cells formatted "
            "as percent, multiply it by 100."
        )


def _parse(text: pd.Series, file: Mapping[Hashable, Any], *, percent: bool) -> Floats:
    bare = _in_ascii(text)
    if bare is text and text.str.isdecimal().all():
        return _floats(text)
    blank, signed = bare == "", bare.str.endswith("%")
    if signed.any():
        bare = bare.str.removesuffix("%").str.rstrip()
    point, comma = bare.str.fullmatch(WITH_POINT), bare.str.fullmatch(WITH_COMMA)
    refuse_rows(text, ~(point | comma | blank), "is not a number")
    decimal = file.get("decimal") or _decimal_mark(text, point, comma, file)
    valid = comma if decimal == "," else point
    refuse_rows(text, ~(valid | blank), f"is not a number with the decimal mark '{decimal}'")
    thousands = "." if decimal == "," else ","
    bare = bare.str.replace(f"[{thousands}]|{SPACES}", "", regex=True).str.replace(decimal, ".")
    parsed = _floats(bare.where(valid))
    if percent or not signed.any():
        return parsed
    refuse_rows(text, valid & ~signed & (parsed != 0), "has a percent sign in other rows, but not")
    # Moving the point in the text gives the float that 0.123 does, which dividing would not.
    exponent = bare.str.contains("[eE]")
    return np.where(exponent, parsed / 100, _floats((bare + "e-2").where(valid & ~exponent)))


def _decimal_mark(
    text: pd.Series, point: pd.Series, comma: pd.Series, file: Mapping[Hashable, Any]
) -> str:
    only_point, only_comma = point & ~comma, comma & ~point
    if only_point.any() and only_comma.any():
        rarer = only_point if only_point.sum() < only_comma.sum() else only_comma
        refuse_rows(text, rarer, "mixes decimal points and decimal commas")
    if (marks := file.get("doubtful_marks")) and not only_point.any() and not only_comma.any():
        doubtful = text.str.contains(f"[{marks}]")
        if cells := file.get("doubtful_cells"):
            doubtful |= text.isin(cells.split("\n"))
        fault = (
            "could have a decimal mark or a thousands separator "
            "(set the option 'decimal' to point or comma)"
        )
        refuse_rows(text, point & doubtful, fault)
    return "," if only_comma.sum() > only_point.sum() else "."


def _floats(text: pd.Series) -> Floats:
    # Arrow's conversion is correctly rounded; pandas' own can be a last digit out.
    parsed = pa.array(text).cast(pa.float64())
    return np.asarray(parsed.to_numpy(zero_copy_only=False), dtype=np.float64)
