"""A quick way to read a large CSV file that a program wrote, and that is mostly numbers."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from tabular import limits
from tabular.delimited import TEXT
from tabular.memory import require_memory
from tabular.spelling import fold

# What `read_table` would trim, replace or refuse in a cell.
NOT_PLAIN = re.compile('[\0-\x1e"\ufeff\ufffd]')
# Between cells, when they are checked together.
BETWEEN = "\x1f"


def read_number_table(file: IO[bytes], is_number: Callable[[str], object]) -> pd.DataFrame | None:
    """The table that `read_table` gives, but with floats in the columns whose names are chosen.

    It takes only UTF-8 with commas, one header row, and a finite number with a decimal point in
    each of those cells. For any other file it gives None, and `read_table` must read or refuse it.
    """
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    try:
        names = next(csv.reader([file.readline(limits.PIECE).decode("utf-8-sig")], strict=True))
        if not (any(map(is_number, names)) and _is_header(names) and (rows := _lines_left(file))):
            return None
        limits.check_shape(rows + 1, len(names), packed=size)
        types = {name: pa.float64() if is_number(name) else TEXT for name in names}
        return _read(file, rows, types)
    except (UnicodeDecodeError, csv.Error, pa.ArrowInvalid):
        return None


def _is_header(names: list[str]) -> bool:
    return (
        all(name and name == " ".join(name.split()) for name in names)
        and len(set(map(fold, names))) == len(names)
        and _is_plain(pa.array(names, TEXT))
    )


def _is_plain(cells: pa.Array | pa.ChunkedArray) -> bool:
    distinct = pc.unique(cells)
    together = BETWEEN.join(distinct.to_pylist())
    return (
        pc.utf8_trim_whitespace(distinct).equals(distinct)
        and pc.max(pc.utf8_length(distinct)).as_py() <= limits.CELL_LENGTH
        and not NOT_PLAIN.search(together)
        and unicodedata.is_normalized("NFC", together)
    )


def _lines_left(file: IO[bytes]) -> int:
    start, lines, last = file.tell(), 0, b"\n"
    for piece in iter(partial(file.read, limits.PIECE // 16), b""):
        lines += int(np.count_nonzero(np.frombuffer(piece, np.uint8) == ord("\n")))
        last = piece[-1:]
    file.seek(start)
    return lines + (last != b"\n")


def _read(file: IO[bytes], rows: int, types: dict[str, pa.DataType]) -> pd.DataFrame | None:
    numeric = [name for name, type in types.items() if type != TEXT]
    require_memory(limits.BYTES_A_CELL * rows * len(numeric))
    numbers, words, done = np.empty((len(numeric), rows)), [], 0
    for part in _parts(file, types):
        if done + len(part) > rows:
            return None
        for column, cells in zip(numbers, part.select(numeric).columns, strict=True):
            column[done : done + len(part)] = cells.to_numpy()
        words.append(part.drop_columns(numeric))
        done += len(part)
    text = pa.concat_tables(words)
    if done != rows or not all(np.isfinite(column).all() for column in numbers):
        return None
    if not all(map(_is_plain, text.columns)):
        return None
    columns = {name: text[name].to_pandas().array for name in text.column_names}
    columns |= dict(zip(numeric, numbers, strict=True))
    index = pd.RangeIndex(2, rows + 2)
    return pd.DataFrame({name: columns[name] for name in types}, index, copy=False)


def _parts(file: IO[bytes], types: dict[str, pa.DataType]) -> Iterator[pa.Table]:
    """A piece at a time, so that the text is never all in memory."""
    options = (
        pyarrow.csv.ReadOptions(
            column_names=list(types), block_size=2 * limits.PIECE, use_threads=False
        ),
        pyarrow.csv.ParseOptions(ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=types, null_values=[]),
    )
    while piece := file.read(limits.PIECE) + file.readline():
        yield pyarrow.csv.read_csv(pa.BufferReader(piece), *options)
