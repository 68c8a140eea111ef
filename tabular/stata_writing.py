"""Stata's format 118, written a block of rows at a time. Every edition from Stata 14 reads it.

ReadStat and pandas handle one cell or one name at a time, which is too slow for replicate weights
or renames columns that Stata allows. The layout is in Stata's help file `dta`.
"""

import struct
from collections.abc import Iterator, Mapping
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

DOUBLE = 65526
MISSING = 2.0**1023
NAME_BYTES, FORMAT_BYTES, LABEL_BYTES = 129, 57, 321
ROWS_AT_A_TIME = 2048
MAP_PLACES = 14


def write_stata(
    table: pd.DataFrame,
    file: IO[bytes],
    *,
    labels: Mapping[str, str | None],
    value_labels: Mapping[str, Mapping[int | float, str]],
    formats: Mapping[str, str],
) -> None:
    """The columns are floats, or text with no missing value. The caller has checked the limits."""
    names = list(table.columns)
    columns = [_cells(values) for _name, values in table.items()]
    widths = [each.itemsize if each.dtype.kind == "S" else 0 for each in columns]
    shown = [
        formats.get(name, f"%-{width}s" if width else "%10.0g")
        for name, width in zip(names, widths, strict=True)
    ]
    header = (
        b"<release>118</release><byteorder>LSF</byteorder>"
        + _tagged("K", struct.pack("<H", len(names)))
        + _tagged("N", struct.pack("<Q", len(table)))
        + _tagged("label", bytes(2))
        # No time, so that the same table gives the same bytes.
        + _tagged("timestamp", bytes(1))
    )
    places = [0]
    file.write(b"<stata_dta>" + _tagged("header", header))
    sections = {
        "map": [bytes(8 * MAP_PLACES)],
        "variable_types": [struct.pack("<H", width or DOUBLE) for width in widths],
        "varnames": [_padded(name, NAME_BYTES) for name in names],
        "sortlist": [bytes(2 * len(names) + 2)],
        "formats": [_padded(each, FORMAT_BYTES) for each in shown],
        "value_label_names": [_padded(name * (name in value_labels), NAME_BYTES) for name in names],
        "variable_labels": [_padded(labels.get(name) or "", LABEL_BYTES) for name in names],
        "characteristics": [],
        "data": _rows(columns, len(table)),
        "strls": [],
        "value_labels": [_label_table(name, own) for name, own in value_labels.items()],
    }
    for name, parts in sections.items():
        places.append(file.tell())
        file.write(f"<{name}>".encode())
        file.writelines(parts)
        file.write(f"</{name}>".encode())
    places.append(file.tell())
    file.write(b"</stata_dta>")
    places.append(file.tell())
    file.seek(places[1] + len("<map>"))
    file.write(struct.pack(f"<{MAP_PLACES}Q", *places))


def _tagged(name: str, content: bytes) -> bytes:
    return f"<{name}>".encode() + content + f"</{name}>".encode()


def _padded(text: str, size: int) -> bytes:
    return text.encode().ljust(size, b"\0")


def _cells(values: pd.Series) -> np.ndarray:
    if values.dtype.kind == "f":
        numbers = values.to_numpy("<f8")
        return np.where(blank, MISSING, numbers) if (blank := np.isnan(numbers)).any() else numbers
    text = pa.array(values, pa.large_string()).cast(pa.large_binary())
    width = max(1, pc.max(pc.binary_length(text)).as_py() or 0)
    return np.asarray(text.to_numpy(zero_copy_only=False), f"S{width}")


def _rows(columns: list[np.ndarray], count: int) -> Iterator[bytes]:
    block = np.empty(ROWS_AT_A_TIME, [(f"c{at}", each.dtype) for at, each in enumerate(columns)])
    for start in range(0, count, ROWS_AT_A_TIME):
        rows = block[: count - start]
        for at, each in enumerate(columns):
            rows[f"c{at}"] = each[start : start + ROWS_AT_A_TIME]
        yield rows.tobytes()


def _label_table(name: str, labels: Mapping[int | float, str]) -> bytes:
    codes = sorted(labels)
    texts = [labels[code].encode() + b"\0" for code in codes]
    starts = np.cumsum([0, *map(len, texts)]).tolist()
    numbers = len(codes), starts[-1], *starts[:-1], *map(int, codes)
    content = struct.pack(f"<{len(numbers)}i", *numbers) + b"".join(texts)
    return _tagged("lbl", struct.pack("<i", len(content)) + _padded(name, NAME_BYTES + 3) + content)
