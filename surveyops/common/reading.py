"""The reading options, for any command that takes a user's table."""

from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from surveyops.common.errors import Refusal
from tabular import ReadOptions, read_file
from tabular.errors import some, warn
from tabular.reading import Reading

PREFIX = "read_"
REPEATED: dict[str, dict[str, Any]] = {
    "skip_rows": {"nargs": "+", "action": "extend", "metavar": "ROW"},
    "pad": {"action": "append", "metavar": "COL=DIGITS"},
}
LEFT_OUT = {"note": "a note", "total": "a total", "repeated header": "a repeat of the header"}


def add_reading_options(parser: ArgumentParser, file: str) -> None:
    """Add a flag for each of the `ReadOptions`: --header-row for header_row, and so on."""
    group = parser.add_argument_group(f"reading {file}", "Needed only where it leaves a doubt.")
    for name, field in ReadOptions.model_fields.items():
        shape = REPEATED.get(name, {"metavar": name.rpartition("_")[2].upper()})
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(flag, dest=PREFIX + name, help=field.description, **shape)


def reading_options(given: Mapping[str, Any]) -> ReadOptions:
    """The options among a command's arguments."""
    found = {name: given.get(PREFIX + name) for name in ReadOptions.model_fields}
    if pads := found["pad"]:
        if not all("=" in each for each in pads):
            raise Refusal("Give --pad a column and its digits, as in --pad fips=5.")
        found["pad"] = dict(each.rsplit("=", 1) for each in pads)
    return ReadOptions.from_dict({key: value for key, value in found.items() if value is not None})


def read_given(source: Path | bytes, given: Mapping[str, Any], *, name: str = "") -> pd.DataFrame:
    """Read a table by a command's arguments, and tell of any row below the header left out."""
    reading = read_file(source, name=name, options=reading_options(given))
    table = reading.table
    warn_of_rows_left_out(reading)
    return table


def warn_of_rows_left_out(reading: Reading) -> None:
    for skipped in reading.detected.skipped:
        if kind := LEFT_OUT.get(skipped.reason):
            warn(f"{reading.name}: Row {some(skipped.rows)} was left out as {kind}.")
