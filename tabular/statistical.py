"""Files of SAS, Stata and SPSS."""

import re
import tempfile
from pathlib import Path

import pandas as pd
import pyreadstat

from tabular.errors import InputError

READERS = {
    rb"HEADER RECORD\*{7}LIB": "read_xport",
    rb"\x00{12}\xc2\xea\x81\x60": "read_sas7bdat",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01": "read_dta",
    rb"\$FL[23]": "read_sav",
}


def statistical_reader(content: bytes) -> str | None:
    return next((name for start, name in READERS.items() if re.match(start, content)), None)


def read_statistical(content: bytes, reader: str) -> pd.DataFrame:
    """Values as stored, not their labels."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        try:
            table: pd.DataFrame = getattr(pyreadstat, reader)(str(path))[0]
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError) as error:
            raise InputError(f"This file cannot be read: {error}.") from None
    return table.set_axis(pd.RangeIndex(1, len(table) + 1))
