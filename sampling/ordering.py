"""The order of a frame: by stratum, sort columns and id, and never by the order of its rows."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from sampling.errors import SamplingError
from tabular.errors import InputError
from tabular.numbers import numbers
from tabular.problems import stopping_at_first
from tabular.values import Integers, categories, classes, column, identifiers, texts

Key = NDArray[Any]
DECIMAL = r"[-+]?[0-9]*[.,][0-9]+"
LONGEST_PACKED_TEXT = 40
ODD_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def ordered_strata(
    frame: pd.DataFrame,
    *,
    id: str | None,
    strata: Sequence[str] = (),
    sort: Sequence[str] = (),
    serpentine: bool = False,
) -> dict[str, Integers]:
    """Each stratum's name, and the positions of its rows in sort order.

    Ties are broken by the id as text or, without one, by the frame's columns from the left.
    A serpentine sort reverses each column in every other group of the columns before it, so
    that neighbours stay alike across a group's edge (Williams and Chromy, 1980).
    """
    if frame.empty:
        raise SamplingError("The frame has no rows.")
    ties = _column_keys(frame) if id is None else _id_keys(column(frame, id))
    keys = [sort_key(column(frame, name)) for name in sort]
    ordered = {}
    # Sorting stratum by stratum keeps the work in the processor's cache.
    for name, rows in group_rows(frame, strata).items():
        own = [key[rows] for key in keys]
        own = (_wind(own) if serpentine else own) + [key[rows] for key in ties]
        ordered[name] = rows[_order_by(own)]
    return ordered


def sort_order(frame: pd.DataFrame, *, id: str | None, sort: Sequence[str] = ()) -> Integers:
    return ordered_strata(frame, id=id, sort=sort)["all"]


def group_rows(
    frame: pd.DataFrame, names: Sequence[str], *, exact: bool = False
) -> dict[str, Integers]:
    """The positions of the rows in each combination of values, named like "West / 1".

    With `exact`, as for the codes of areas, case tells any two apart.
    """
    if not names:
        return {"all": np.arange(len(frame))}
    columns = (column(frame, name) for name in names)
    variables = [categories(each, exact=True) if exact else classes(each) for each in columns]
    codes = variables[0].codes
    for variable in variables[1:]:
        codes = pd.factorize(codes * len(variable.labels) + variable.codes, sort=True)[0]
    counts = np.bincount(codes)
    # NumPy sorts narrow integers in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(len(counts))), kind="stable")
    groups: dict[str, Integers] = {}
    for rows in np.split(order, np.cumsum(counts))[:-1]:
        name = " / ".join(variable.labels[variable.codes[rows[0]]] for variable in variables)
        if name in groups:
            raise SamplingError(f"Two groups would be named '{name}'. Take ' / ' out of the codes.")
        groups[name] = rows
    return groups


def _order_by(keys: list[Key]) -> Integers:
    # The unstable sort is several times faster, and gives the one right order if nothing ties.
    order = np.argsort(keys[0])
    first = keys[0][order]
    return np.lexsort(keys[::-1]) if (first[1:] == first[:-1]).any() else order


def _wind(keys: list[Key]) -> list[Key]:
    wound = []
    group = np.zeros(len(keys[0]) if keys else 0, dtype=np.intp)
    for key in keys:
        rank = np.unique(key, return_inverse=True)[1]
        wound.append(np.where(group % 2, rank.max() - rank, rank))
        group = np.unique(group * len(key) + wound[-1], return_inverse=True)[1]
    return wound


def sort_key(values: pd.Series) -> Key:
    """Numbers sort by value, however they are spelt; other text in its natural order."""
    if pd.api.types.is_numeric_dtype(values):
        return numbers(values)
    if not isinstance(values.dtype, pd.CategoricalDtype):
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        spellings = pd.Series(distinct)
        spellings.attrs = values.attrs
        with suppress(InputError), stopping_at_first():
            return numbers(spellings)[codes]
        # A column of measurements with a stray value is refused; it is not a column of codes.
        if texts(pd.Series(distinct)).str.fullmatch(DECIMAL).mean() > 0.5:
            return numbers(values)
    return categories(values).codes


def _id_keys(values: pd.Series) -> list[Key]:
    keys = _text_keys(identifiers(values, unique=False))
    if not _surely_distinct(keys):
        identifiers(values)
    return keys


def _column_keys(frame: pd.DataFrame) -> list[Key]:
    keys: list[Key] = []
    for _, values in frame.items():
        if pd.api.types.is_float_dtype(values):
            keys.append(pd.factorize(values, sort=True)[0].astype(np.uint64))
        else:
            keys += _text_keys(values)
        if _surely_distinct(keys):
            break
    return keys


def _text_keys(values: pd.Series) -> list[Key]:
    """Integers that sort as the text does: its bytes, eight at a time."""
    whole = pd.api.types.is_integer_dtype(values)
    text = pa.chunked_array(pa.array(values if whole else values.astype("str")))
    text = text.cast(pa.large_string()).fill_null("").combine_chunks()
    width = -(-max(pc.max(pc.binary_length(text)).as_py(), 1) // 8) * 8
    if width > LONGEST_PACKED_TEXT:
        return [pc.rank(text, tiebreaker="dense").to_numpy()]
    padded = pc.ascii_rpad(text, width=width, padding="\0").buffers()[2]
    words = np.frombuffer(padded, dtype=">u8", count=len(text) * width // 8)
    return [word.astype(np.uint64) for word in words.reshape(len(text), -1).T]


def _surely_distinct(keys: list[Key]) -> bool:
    """Whether the rows' hashes all differ. Sorting them is much faster than a hash table."""
    hashes = keys[0].copy()
    for key in keys[1:]:
        hashes = (hashes ^ (hashes >> np.uint64(32))) * ODD_MULTIPLIER + key
    hashes.sort()
    return not (hashes[1:] == hashes[:-1]).any()
