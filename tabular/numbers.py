"""Columns as numbers, in the spellings that spreadsheets write."""

import numpy as np
import pandas as pd
import pyarrow as pa

from tabular.values import Floats, refuse_rows, texts

SPACES = "[ '\u2019]"


def _spelling(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands}]|{SPACES})[0-9]{{3}})+"
    plain = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"[-+]?(?:{plain})(?:[eE][-+]?[0-9]+)?"


WITH_POINT = _spelling(".", ",")
WITH_COMMA = _spelling(",", ".")


def numbers(values: pd.Series, *, allow_blank: bool = False) -> Floats:
    """A column as finite floats. One decimal mark holds for the whole column."""
    if pd.api.types.is_numeric_dtype(values):
        parsed = values.to_numpy(dtype=np.float64, na_value=np.nan)
    else:
        parsed = _parse(texts(values), doubt=values.attrs.get("decimal_in_doubt", False))
    if not allow_blank:
        refuse_rows(values, np.isnan(parsed), "is blank")
    refuse_rows(values, np.isinf(parsed), "is infinite")
    return parsed


def _parse(text: pd.Series, *, doubt: bool) -> Floats:
    if not text.str.isascii().all():
        text = text.str.normalize("NFKC")
    blank = text == ""
    point, comma = text.str.fullmatch(WITH_POINT), text.str.fullmatch(WITH_COMMA)
    refuse_rows(text, ~(point | comma | blank), "is not a number")
    only_point, only_comma = point & ~comma, comma & ~point
    if only_point.any() and only_comma.any():
        rarer = only_point if only_point.sum() < only_comma.sum() else only_comma
        refuse_rows(text, rarer, "mixes decimal points and decimal commas")
    if doubt and not only_point.any() and not only_comma.any():
        refuse_rows(
            text,
            text.str.contains("[.,]"),
            "could have a decimal mark or a thousands separator (save it without thousands "
            "separators, or with another number of decimals)",
        )
    decimal, thousands = (",", ".") if only_comma.any() else (".", ",")
    bare = text.str.replace(f"[{thousands}]|{SPACES}", "", regex=True).str.replace(decimal, ".")
    # Arrow's conversion is correctly rounded; pandas' own can be a last digit out.
    parsed = pa.array(bare.mask(blank), pa.string()).cast(pa.float64())
    return np.asarray(parsed.to_numpy(zero_copy_only=False), dtype=np.float64)
