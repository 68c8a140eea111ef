"""CSV, written fast enough for a matrix of replicate weights."""

from itertools import groupby
from typing import IO

import numpy as np
import orjson
import pandas as pd

FORMULA_START = r"[=+\-@\t\r]"
SIGNED_NUMBER = r"[-+]\d+(?:\.\d+)?"
CELLS_AT_A_TIME = 50_000


def write_csv(table: pd.DataFrame, target: IO[bytes]) -> None:
    target.write(b",".join(_text_cells(pd.Series(table.columns))) + b"\n")
    # Neighbouring columns of floats are formatted as one block.
    parts: list[np.ndarray | list[bytes]] = []
    is_float = [dtype == np.float64 for dtype in table.dtypes]
    for floats, run in groupby(range(table.shape[1]), is_float.__getitem__):
        positions = list(run)
        if floats:
            parts.append(table.iloc[:, positions[0] : positions[-1] + 1].to_numpy())
        else:
            parts += [_text_cells(table.iloc[:, position]) for position in positions]
    step = max(1, CELLS_AT_A_TIME // table.shape[1])
    for start in range(0, len(table), step):
        blocks = [part[start : start + step] for part in parts]
        cells = [block if isinstance(block, list) else _float_rows(block) for block in blocks]
        target.write(b"\n".join([*map(b",".join, zip(*cells, strict=True)), b""]))


def _float_rows(block: np.ndarray) -> list[bytes]:
    """orjson writes the shortest digits that read back exactly, far faster than CSV writers."""
    block = np.ascontiguousarray(block)
    rows = [orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1] for row in block]
    return rows if np.isfinite(block).all() else [row.replace(b"null", b"") for row in rows]


def _text_cells(values: pd.Series) -> list[bytes]:
    text = values.astype("str").fillna("")
    if (risky := text.str.match(FORMULA_START)).any():
        text = text.mask(risky & ~text.str.fullmatch(SIGNED_NUMBER), "'" + text)
    if (special := text.str.contains('[",\r\n]')).any():
        text = text.mask(special, '"' + text.str.replace('"', '""') + '"')
    return [cell.encode() for cell in text.tolist()]
