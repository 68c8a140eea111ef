"""CSV, written fast enough for a matrix of replicate weights."""

import re
from itertools import groupby
from typing import IO

import numpy as np
import orjson
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tabular.numbers import look_like_numbers

FORMULA_START = r"[=+\-@\t\r]"
# What a program that loads a weights folder takes one apostrophe off.
GUARDED = rf"'+{FORMULA_START}"
WITH_PLUS = r"\+\d+(?:\.\d+)?"
CELLS_AT_A_TIME, SAMPLE = 50_000, 500
BYTES = pa.large_binary()
COMMA, NEWLINE, NOTHING = (pa.scalar(each, BYTES) for each in (b",", b"\n", b""))


def write_csv(table: pd.DataFrame, target: IO[bytes], *, to_load: bool = False) -> None:
    """With `to_load`, `without_apostrophes` gives back every cell exactly as it was."""
    header = _text_cells(pd.Series(table.columns), to_load=to_load)
    target.write(b",".join(header.to_pylist()) + b"\n")
    # Neighbouring columns of floats are formatted as one block.
    parts: list[np.ndarray | pa.Array] = []
    is_float = [dtype == np.float64 for dtype in table.dtypes]
    for floats, run in groupby(range(table.shape[1]), is_float.__getitem__):
        positions = list(run)
        if floats:
            parts.append(table.iloc[:, positions[0] : positions[-1] + 1].to_numpy())
        else:
            parts += [_column_cells(table.iloc[:, at], to_load=to_load) for at in positions]
    step = max(1, CELLS_AT_A_TIME // table.shape[1])
    for start in range(0, len(table), step):
        pieces = []
        for part in parts:
            block = part[start : start + step]
            pieces += [_float_rows(block) if isinstance(block, np.ndarray) else block, COMMA]
        lines = pc.binary_join_element_wise(*pieces[:-1], NEWLINE, NOTHING)
        target.write(lines.buffers()[2][: lines.total_values_length])


def _float_rows(block: np.ndarray) -> pa.Array:
    """Cases of one cluster and cell have the same weights, which are then formatted once."""
    bits = np.ascontiguousarray(block).view(np.uint64)
    codes, sums = pd.factorize(bits.sum(axis=1))
    if len(sums) < len(block) / 2:
        distinct = np.empty((len(sums), block.shape[1]), np.uint64)
        distinct[codes] = bits
        if (distinct[codes] == bits).all():
            return _formatted(distinct.view(np.float64)).take(codes)
    return _formatted(bits.view(np.float64))


def _formatted(block: np.ndarray) -> pa.Array:
    """orjson writes the shortest digits that read back exactly, far faster than CSV writers."""
    text = orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)
    if np.isinf(block).any():
        words = (b"" if np.isnan(each) else b"%f" % each for each in block[~np.isfinite(block)])
        text = re.sub(b"null", lambda _: next(words), text)
    elif np.isnan(block).any():
        text = text.replace(b"null", b"")
    # Cut "[[1,2],[3,4]]" before each row's bracket, and drop the "[" and "]," around the numbers.
    cuts = np.append(np.flatnonzero(np.frombuffer(text, np.uint8) == ord("["))[1:], len(text))
    rows = pa.Array.from_buffers(BYTES, len(block), [None, pa.py_buffer(cuts), pa.py_buffer(text)])
    return pc.binary_slice(rows, 1, -2)


def like_formulas(text: pd.Series) -> pd.Series:
    """The cells that a spreadsheet would run, and that therefore get an apostrophe in front."""
    if not (risky := text.str.match(FORMULA_START)).any():
        return risky
    # After a plus sign, digits in groups are more often a telephone number.
    number = text.str.fullmatch(WITH_PLUS) | (text.str.startswith("-") & look_like_numbers(text))
    return risky & ~number


def without_apostrophes(text: pd.Series) -> pd.Series:
    """A column that `write_csv` wrote, as it was given."""
    if not (marked := text.str.startswith("'")).any():
        return text
    rest = text.str[1:]
    return text.mask(marked & (like_formulas(rest) | rest.str.match(GUARDED)), rest)


def _column_cells(values: pd.Series, *, to_load: bool) -> pa.Array:
    """A value that repeats is written out once. In a column of objects, 1 is not True."""
    if values.dtype == object or values.dtype.kind == "f" or values.head(SAMPLE).is_unique:
        return _text_cells(values, to_load=to_load)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return _text_cells(pd.Series(distinct), to_load=to_load).take(codes)


def _text_cells(values: pd.Series, *, to_load: bool) -> pa.Array:
    text = values.astype("str").fillna("")
    guarded = like_formulas(text) | text.str.match(GUARDED) if to_load else like_formulas(text)
    if guarded.any():
        text = text.mask(guarded, "'" + text)
    # SAS would take an apostrophe at the start of a cell for a quotation mark.
    if (special := text.str.contains("^'|[\",\r\n]" if to_load else '[",\r\n]')).any():
        text = text.mask(special, '"' + text.str.replace('"', '""') + '"')
    return pa.table({"text": text})["text"].combine_chunks().cast(BYTES)
