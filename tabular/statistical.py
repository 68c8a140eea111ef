"""Tell files of SAS, Stata and SPSS by their first bytes."""

import re

READERS = {
    rb"HEADER RECORD\*{7}LIB": "read_xport",
    rb"\x00{12}\xc2\xea\x81\x60": "read_sas7bdat",
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01": "read_dta",
    rb"\$FL[23]": "read_sav",
}


def statistical_reader(content: bytes) -> str | None:
    return next((name for start, name in READERS.items() if re.match(start, content)), None)
