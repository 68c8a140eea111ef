"""The tables of a form's answers as files, with their codebook."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tabular.errors import located
from tabular.format_limits import LIMITS, LONGEST_VALUE_LABEL
from tabular.labels import Coding, set_codings
from tabular.writing import names_for, write_table
from xforms.flattening import STATUSES, Column, Fault, Table
from xforms.matching import Names

RULE = "A cell with no answer is empty, and this column says why. " + " ".join(
    f"{status}: {meaning}." for status, meaning in STATUSES.items()
)
WHOLE_CODE = re.compile(r"0|-?[1-9]\d{0,8}", re.ASCII)
CHOICES = ["file", "column", "value", "choice", "label"]
PROBLEMS = ["file", "case", "row", "column", "value", "problem"]


def write_data_files(tables: Sequence[Table], folder: Path, format: str) -> None:
    """Write the tables to a folder, with codebook.csv, choices.csv and any problems.csv."""
    codebook, choices, problems = [], [], []
    keys = [key for table in tables for key in table.keys]
    for table in tables:
        file = f"{table.name}.{format}"
        stored = [each for x in table.columns.values() for each in _stored(table, x, format)]
        free = Names(table.columns)
        stored = [
            (x if x.name else replace(x, name=free.take(x.question, "more")), v) for x, v in stored
        ]
        # The keys come first, so that their short names are the same in every table.
        names = names_for(format, [*keys, *(each.name for each, _values in stored)], {})
        data = pd.DataFrame({names[each.name]: values for each, values in stored})
        codings = {}
        for column, _values in stored:
            name, codes = names[column.name], _codes(column, format)
            codebook.append(_entry(file, column, names, data[name]))
            choices += [(file, name, codes[x], x, label) for x, label in column.values.items()]
            codings[name] = Coding({codes[x]: label for x, label in column.values.items()})
        if format in LONGEST_VALUE_LABEL:
            set_codings(data, codings)
        with located(file):
            write_table(data, folder / file, labels={names[x.name]: x.label for x, _v in stored})
        problems += [_problem(file, each, names) for each in table.faults]
    write_table(pd.DataFrame(codebook), folder / "codebook.csv")
    write_table(pd.DataFrame(choices, columns=CHOICES), folder / "choices.csv")
    if problems:
        write_table(pd.DataFrame(problems, columns=PROBLEMS), folder / "problems.csv")


def _codes(column: Column, format: str) -> dict[str, str]:
    """Stata and SPSS label only numbers, so there other choices are numbered from 1."""
    if (
        format in LONGEST_VALUE_LABEL
        and column.type == "category"
        and not _are_whole(column.values)
    ):
        return {code: str(number) for number, code in enumerate(column.values, 1)}
    return {code: code for code in column.values}


def _are_whole(codes: Mapping[str, str] | Sequence[str]) -> bool:
    return bool(codes) and all(map(WHOLE_CODE.fullmatch, codes))


def _stored(table: Table, column: Column, format: str) -> Iterator[tuple[Column, pd.Series]]:
    """Text that is too long for the format goes on in further columns, which are yet unnamed."""
    values, codes = table.data[column.name], _codes(column, format)
    if column.type == "category" and _are_whole(list(codes.values())):
        yield column, values.map({code: int(own) for code, own in codes.items()}).astype("Int64")
        return
    if column.role != "answer" or column.type != "text" or format not in LIMITS:
        yield column, values
        return
    pieces = [list(_pieces(text, LIMITS[format].text_bytes)) for text in values.fillna("")]
    for number in range(max([1, *map(len, pieces)])):
        cells = pd.Series(
            [each[number] if number < len(each) else None for each in pieces], dtype="str"
        )
        rest = replace(column, name="", note=f"The text of {column.name} goes on here.", values={})
        yield (rest if number else column), cells


def _pieces(text: str, most_bytes: int) -> Iterator[str]:
    while text:
        piece = text.encode()[:most_bytes].decode(errors="ignore")
        # These formats drop spaces at the end of a cell.
        yield (piece := piece.rstrip() or piece)
        text = text[len(piece) :]


def _entry(
    file: str, column: Column, names: Mapping[str, str], values: pd.Series
) -> dict[str, str]:
    return {
        "file": file,
        "column": names[column.name],
        "full_name": column.name,
        "label": column.label,
        "type": "number" if pd.api.types.is_numeric_dtype(values) else "text",
        "question": column.path,
        "kind": column.kind,
        "versions": " ".join(column.versions),
        "personal": "yes" if column.personal else "no",
        "status_column": names.get(column.status, ""),
        "note": RULE if column.role == "status" else column.note,
    }


def _problem(file: str, fault: Fault, names: Mapping[str, str]) -> tuple[str, ...]:
    case, *rows = map(str, fault.row)
    return file, case, " ".join(rows), names[fault.column], fault.value, fault.fault
