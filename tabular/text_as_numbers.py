"""Columns of text that are numbers, made numbers for a format whose columns have types."""

from collections.abc import Collection

import pandas as pd
import pyarrow as pa

from tabular.errors import InputError
from tabular.numbers import look_like_numbers, numbers
from tabular.problems import stopping_at_first
from tabular.spelling import plain
from tabular.values import texts
from tabular.workbook_process import EXACT_BELOW

# How R, Stata, SAS and Excel write a missing number.
MISSING = ("", "NA", "NaN", ".", "#N/A")
SHORT_WHOLE_NUMBER = r"0|-?[1-9][0-9]{0,8}"
# A leading zero, a telephone number, more digits than a float keeps, 12E3, or a percentage.
NOT_AN_AMOUNT = r"^[-+]?0\d|^\+[\d ]{7}|^[-+]?\d{16}|[eE]\d|%"
LONG_CODE = 10


def with_numbers(table: pd.DataFrame, *, ids: Collection[str] = ()) -> pd.DataFrame:
    """Each column of text as numbers, if nothing is lost by that. `ids` are judged strictly."""
    typed = table.copy(deep=False)
    for position, (name, values) in enumerate(table.items()):
        if not isinstance(values.dtype, pd.CategoricalDtype):
            typed.isetitem(position, (ids_as_numbers if name in ids else as_numbers)(values).array)
    return typed


def ids_as_numbers(values: pd.Series) -> pd.Series:
    """Ids as integers, if each is one that reads back as the same text. Else as they are."""
    if pd.api.types.is_numeric_dtype(values):
        return values
    text = values.astype("str")
    if not all(own.str.fullmatch(SHORT_WHOLE_NUMBER).all() for own in (text.head(), text)):
        return values
    return pd.Series(pa.array(text).cast(pa.int64()), values.index, "int64", values.name)


def as_numbers(values: pd.Series) -> pd.Series:
    """Text or categories as numbers, unless they are codes or words. Else as they are."""
    if not isinstance(values.dtype, pd.StringDtype | pd.CategoricalDtype):
        return values
    positions, found = pd.factorize(values, use_na_sentinel=False)
    distinct = texts(pd.Series(found, name=values.name))
    given = distinct[~distinct.isin(MISSING)]
    if given.empty or not look_like_numbers(given).all() or _are_codes(given):
        return values
    given.attrs = values.attrs
    try:
        with stopping_at_first():
            amounts = pd.Series(numbers(given), given.index)
    except InputError:
        return values
    # Sections 1.1 and 1.10 would become one.
    if amounts.duplicated().any() and amounts.nunique() < given.map(plain).nunique():
        return values
    cells = amounts.reindex(distinct.index).to_numpy()[positions]
    typed = pd.Series(cells, values.index, name=values.name)
    if ((amounts % 1 == 0) & (amounts.abs() < EXACT_BELOW)).all():
        return typed.astype("Int64" if typed.hasnans else "int64")
    return typed


def _are_codes(given: pd.Series) -> bool:
    lengths = given.str.len()
    same_length = lengths.min() == lengths.max() >= LONG_CODE and given.str.isdecimal().all()
    dotted = (given.str.count(r"\.") > 1).any() and not given.str.contains(",").any()
    return bool(same_length or dotted or given.str.contains(NOT_AN_AMOUNT).any())
