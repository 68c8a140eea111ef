"""From a user's table to an area frame: one row for each smallest area, such as a block."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sampling.selection import measures_of_size
from surveyops.common.errors import Refusal
from tabular.documents import Document
from tabular.errors import some
from tabular.values import categories, column, find_column, identifiers, refuse_rows

LEVELS = ("stratum", "psu", "boundary", "neighbourhood")


class FrameColumns(Document):
    """Each level is a column, or `column:N` for the first N characters of one."""

    id: str
    size: str
    psu: str
    stratum: str | None = None
    boundary: str | None = None
    neighbourhood: str | None = None


def read_area_frame(table: pd.DataFrame, columns: FrameColumns) -> pd.DataFrame:
    """The frame's units, checked, in geographic order."""
    ids = identifiers(column(table, columns.id)).astype("str")
    frame = pd.DataFrame({"id": ids, "size": measures_of_size(column(table, columns.size))})
    if not frame["size"].any():
        raise Refusal(f"Column '{columns.size}' is zero in every row.")
    keys: list[NDArray[np.integer]] = []
    for level in LEVELS:
        source = getattr(columns, level)
        values = _level(table, source) if source else pd.Series("all", table.index)
        found = categories(values, exact=True)
        frame[level] = np.asarray(found.labels)[found.codes]
        keys.append(found.codes)

    strata_of_psu = frame.groupby("psu")["stratum"].nunique()
    if split := list(strata_of_psu.index[strata_of_psu > 1]):
        raise Refusal(
            f"PSU {some(split)} lies in more than one stratum. If PSU codes start again in each "
            "stratum, use a column that is unique across the frame."
        )
    # Shorter first, so that 9 comes before 10.
    keys += [ids.str.len().to_numpy(np.intp), pd.factorize(ids, sort=True)[0]]
    return frame.iloc[np.lexsort(keys[::-1])].reset_index(drop=True)


def _level(table: pd.DataFrame, source: str) -> pd.Series:
    prefix = re.fullmatch(r"(.+):([1-9]\d*)", source)
    if prefix is None or find_column(table, source):
        return identifiers(column(table, source), unique=False)
    codes = identifiers(column(table, prefix[1]), unique=False).astype("str")
    lengths = codes.str.len()
    usual = int(lengths.mode().max())
    refuse_rows(
        codes,
        lengths != usual,
        f"has {usual} characters in most rows, but not (were leading zeros lost?)",
    )
    if int(prefix[2]) > usual:
        raise Refusal(f"Column '{prefix[1]}' has {usual} characters, fewer than {prefix[2]}.")
    return codes.str[: int(prefix[2])]
