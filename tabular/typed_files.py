"""Files whose columns have types: Parquet, SAS, Stata and SPSS."""

import io
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from tabular import limits
from tabular.errors import InputError
from tabular.flaws import told_apart
from tabular.labels import Coding, mark_missing, set_codings
from tabular.memory import require_memory
from tabular.parts import Part
from tabular.short_floats import from_cut, from_rounded
from tabular.spelling import plain
from tabular.stored_text import AS_BYTES, StoredText, texts_of

FIRST_BYTES = {
    "xpt": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "dta": rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
}
UNICODE_STATA = re.compile(rb"<stata_dta><header><release>1(1[89]|2)")


@dataclass(frozen=True)
class Typed:
    """`names` are those of all the file's columns, read or not."""

    table: pd.DataFrame
    names: Sequence[str]
    repeated: Sequence[str] = ()
    encoding: str | None = None
    bad_bytes: bool = False
    deleted: tuple[int, ...] = ()


def package_format(content: bytes) -> str:
    """Empty unless this is a file of SAS, Stata or SPSS."""
    return next((format for format, start in FIRST_BYTES.items() if re.match(start, content)), "")


def read_parquet(content: bytes, part: Part, *, packed: int) -> Typed:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        names = file.schema_arrow.names
        _check_parquet(content, packed)
        read, rows = part.to_read(names), part.most_rows(len(names))
        columns = None if read == names else read
        if rows and file.metadata.num_rows:
            cells = pa.table(next(file.iter_batches(rows, columns=columns)))
        else:
            cells = file.read(columns, use_pandas_metadata=True)
        cells, bad_bytes = _with_valid_text(cells)
        distinct, repeated = told_apart(cells.column_names)
        if len(set(cells.column_names)) < len(distinct):
            cells = cells.rename_columns(distinct)
        else:
            repeated = []
        table = cells.to_pandas()
    except (InputError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise InputError("This Parquet file is damaged.") from None
    table.attrs = {}
    table = numbered(table.reset_index(drop=table.index.names == [None]))
    for name, values in table.items():
        if values.dtype.kind == "f" and (size := np.dtype(values.dtype.type).itemsize) < 8:
            table[name] = from_rounded(values, np.float32 if size == 4 else np.float16)
    return Typed(table, names if columns else list(table.columns), repeated, bad_bytes=bad_bytes)


def _with_valid_text(cells: pa.Table) -> tuple[pa.Table, bool]:
    bad_bytes = False
    for position, field in enumerate(cells.schema):
        if pa.types.is_string(field.type) or pa.types.is_large_string(field.type):
            try:
                cells[position].validate(full=True)
            except pa.ArrowInvalid:
                raw = cells[position].cast(pa.large_binary()).to_pylist()
                text = [cell if cell is None else cell.decode(errors="replace") for cell in raw]
                cells, bad_bytes = cells.set_column(position, field, [text]), True
    return cells, bad_bytes


def _check_parquet(content: bytes, packed: int) -> None:
    about = pq.read_metadata(pa.BufferReader(content))
    limits.check_shape(about.num_rows, about.num_columns, packed=packed)
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    limits.check_unpacked(sum(group.total_byte_size for group in groups), packed=packed)
    # A list can hold any number of values in one row.
    values = sum(group.column(i).num_values for group in groups for i in range(about.num_columns))
    limits.check_unpacked(values, packed=packed // limits.BYTES_A_CELL)
    # Text that is stored once may stand in every row, so it is measured before it is spread.
    columns = [about.schema.column(index) for index in range(about.num_columns)]
    text = [each.path for each in columns if each.physical_type == "BYTE_ARRAY"]
    size = 0
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text)
    for batch in file.iter_batches(columns=text) if text else ():
        for cells in batch.columns:
            if pa.types.is_dictionary(cells.type):
                size += pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0
        limits.check_unpacked(size, packed=packed)


def read_package_file(
    content: bytes, format: str, part: Part, *, encoding: str | None, packed: int
) -> Typed:
    """A file of SAS, Stata or SPSS: values as stored, with their labels beside them."""
    import pyreadstat

    read_errors = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError)
    reader = getattr(pyreadstat, "read_xport" if format == "xpt" else f"read_{format}")

    def read(encoding: str | None = AS_BYTES, **options: Any) -> Any:
        return reader(io.BytesIO(content), encoding=encoding, **options)

    stated = "utf-8" if UNICODE_STATA.match(content) else None
    if format in ("sav", "sas7bdat"):
        with suppress(UnicodeDecodeError, *read_errors):
            stated = read(None, metadataonly=True)[1].file_encoding
    try:
        about = read(metadataonly=True)[1]
        limits.check_shape(about.number_rows or 0, about.number_columns, packed=packed)
        text = StoredText(about.column_names, given=encoding, stated=stated)
        stored = {text.decode(name): name for name in about.column_names}
        columns = [stored[name] for name in part.to_read(list(stored))]
        read_rows = partial(read, row_limit=part.most_rows(len(stored)) or 0)
        if part.large and not part.start_only:
            require_memory(limits.BYTES_A_CELL * (about.number_rows or 0) * len(columns))
        table = read_rows(usecols=columns if part.large else None)[0]
        limits.check_shape(*table.shape, packed=packed)
        table = numbered(table)
        _as_typed(table, about, format)
        labels = about.variable_value_labels if format in ("sav", "dta") else {}
        worded = (str(each) for own in labels.values() for pair in own.items() for each in pair)
        text = StoredText([*texts_of(table), *worded], given=encoding, stated=stated)
        text.decode_cells(table)
        missing = _missing_codes(table, partial(read_rows, user_missing=True), format)
    except read_errors as error:
        raise InputError(f"This file cannot be read: {error}.") from None

    def written(code: object) -> str:
        is_letter = format == "dta" and isinstance(code, str)
        return f".{code}" if is_letter else plain(text.decode(str(code)))

    codings = {
        name: Coding(
            {
                written(code): label
                for code, raw in labels.get(name, {}).items()
                if written(code) and (label := text.decode(raw).strip())
            },
            tuple(map(text.decode, missing.get(name, ()))),
        )
        for name in table.columns
    }
    names = dict(zip(table.columns, map(text.decode, table.columns), strict=True))
    table = table.rename(columns=names)
    set_codings(table, {names[name]: own for name, own in codings.items() if own != Coding()})
    every = list(map(text.decode, about.column_names))
    return Typed(table, every, _repeated(every), text.encoding, text.bad_bytes)


def _repeated(names: Sequence[str]) -> list[str]:
    """The library has already named a second "age" "age_duplicated1"."""
    return [name for name in names if f"{name}_duplicated1" in names]


def _as_typed(table: pd.DataFrame, about: Any, format: str) -> None:
    for name, values in table.items():
        if values.dtype.kind != "f":
            continue
        if format == "dta" and about.readstat_variable_types[name] == "float":
            table[name] = from_rounded(values)
        elif (
            format in ("xpt", "sas7bdat") and 1 < (width := about.variable_storage_width[name]) < 8
        ):
            table[name] = from_cut(values, width=width, hexadecimal=format == "xpt")


def _missing_codes(
    table: pd.DataFrame, read: Callable[..., Any], format: str
) -> dict[str, list[str]]:
    """Mark in `table` the codes that are declared missing, which `read` gives as stored."""
    if format not in ("sav", "dta"):
        return {}
    # Any number in Stata may be .a to .z, and only its cells tell.
    declared = table.columns if format == "dta" else read(metadataonly=True)[1].missing_ranges
    missing = {}
    if gaps := [name for name in declared if name in table and table[name].hasnans]:
        for name, codes in read(usecols=gaps, disable_datetime_conversion=True)[0].items():
            if format == "dta":
                if codes.dtype.kind in "fi":
                    continue
                codes = codes.map(lambda code: f".{code}" if isinstance(code, str) else None)
            table[name], missing[name] = mark_missing(table[name], codes)
    return missing


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    table = table.set_axis(pd.RangeIndex(1, len(table) + 1)).rename(columns=str)
    for _, values in table.items():
        is_text = isinstance(values.dtype, pd.StringDtype)
        if is_text and (long := values.str.len() > limits.CELL_LENGTH).any():
            raise limits.long_cell(int(long.argmax()) + 1)
    return table
