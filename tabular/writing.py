"""Write a table for a user."""

from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

FORMULA_START = r"[=+\-@\t\r]"
SIGNED_NUMBER = r"[-+]\d+(?:\.\d+)?"


def write_table(table: pd.DataFrame, target: Path | IO[bytes]) -> None:
    """Write CSV in UTF-8, with numbers at full precision and missing values empty.

    Text that a spreadsheet would run as a formula gets an apostrophe in front.
    """
    columns = [pa.array(_inert(table[name]), from_pandas=True) for name in table.columns]
    names = list(_inert(pd.Series(table.columns, dtype="str")))
    pyarrow.csv.write_csv(pa.table(columns, names=names), target)


def _inert(values: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(values):
        return values
    text = values.astype("str")
    risky = text.str.match(FORMULA_START) & ~text.str.fullmatch(SIGNED_NUMBER)
    return text.mask(risky, "'" + text) if risky.any() else text
