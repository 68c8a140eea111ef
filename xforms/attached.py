"""Matching the files that a form names with those that came with it."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice

from tabular.errors import located, some
from xforms import limits
from xforms.attached_tables import csv_rows, lacking, misspelled_in
from xforms.errors import FormError
from xforms.logic_checks import Logic
from xforms.media import ALLOWED, checked
from xforms.outline import file_of, kind_of
from xforms.safe_xml import read_xml
from xforms.schema import CASE_LIST
from xforms.workbook import MEDIA, Row, Workbook
from xforms.xpath import Expression

CASES = f"{CASE_LIST}.csv"


def attach(
    book: Workbook, logic: Logic, given: Mapping[str, bytes], earlier: Mapping[str, bytes]
) -> dict[str, bytes]:
    """Return the attached files to keep with a form.

    A file of an `earlier` version is kept if the form still names it.
    """
    files = checked(dict(given))
    if others := [name for name in given if name not in files]:
        book.warnings.add(f"Files of a kind that forms cannot use are left out: {some(others)}.")
    if files.pop(CASES, None) is not None:
        book.warnings.add(f"{CASES} is left out. Each interviewer gets their own list of cases.")
    named = [each for each in _named(book, logic) if each[2] != CASES]
    unused = [name for name in files if name not in {each[2] for each in named}]
    # A name that is worked out in the interview could be any file's.
    if any("${" in name for _row, _column, name in named):
        files, unused = {**earlier, **files}, []
    for row, column, name in named:
        if name not in files and name in earlier and not _is_only_a_header(name, earlier[name]):
            files[name] = earlier[name]
        if name not in files and "${" not in name:
            _name_missing(book, row, column, name, unused)
        elif name == file_of(row):
            _check_choices(book, logic, row, files[name])
    if unused:
        book.warnings.add(f"Files that the form does not use: {some(unused)}.")
    _check_lookups(book, logic, files)
    _check_sources(book, logic, {name.rpartition(".")[0] for _row, _column, name in named})
    # Neither client opens a form that lacks a table.
    return {name: b"name,label\n" for _r, _c, name in named if name.endswith(".csv")} | files


def _is_only_a_header(name: str, content: bytes) -> bool:
    return name.endswith(".csv") and b"\n" not in content.strip()


def _named(book: Workbook, logic: Logic) -> Iterator[tuple[Row, str, str]]:
    for row in (*book.survey, *book.sheets["choices"]):
        yield from ((row, *each) for each in row.in_any_language(*MEDIA).items())
    for row in book.survey:
        if name := file_of(row):
            yield row, "type", name
        elif row["type"] in ("csv-external", "xml-external"):
            yield row, "name", f"{row['name']}.{row['type'][:3]}"
        elif kind_of(row) == "image" and row["default"]:
            yield row, "default", row["default"].removeprefix("jr://images/")
    for (row, column), expression in logic.items():
        for call in expression.calls:
            if call.name == "pulldata" and call.arguments and call.arguments[0]:
                yield row, column, f"{call.arguments[0]}.csv"


def _name_missing(book: Workbook, row: Row, column: str, name: str, unused: list[str]) -> None:
    message = f"The file '{name}' is missing"
    near = next((each for each in unused if each.casefold() == name.casefold()), "")
    hint = f" The file that came is '{near}': capitals must match." if near else ""
    if name == file_of(row) or name.endswith(".xml"):
        book.refuse(row, column, f"{message}. Add it with the form.{hint}")
    elif name.endswith(".csv"):
        book.warn(row, column, f"{message}, so whatever is looked up in it is empty.{hint}")
    elif name.lower().endswith(ALLOWED):
        book.warn(row, column, f"{message}, and will not be shown.{hint}")
    else:
        book.warn(row, column, f"'{name}' is of a kind that cannot be shown. Use PNG, JPEG or MP3.")


def _check_choices(book: Workbook, logic: Logic, row: Row, content: bytes) -> None:
    items = items_of(name := file_of(row), content)
    words = row["parameters"].replace(",", " ").replace(";", " ").replace("=", " ").split()
    own = dict(zip(words[::2], words[1::2], strict=False))
    usual = ("id", "title") if name.endswith(".geojson") else ("name", "label")
    for parameter, default in zip(("value", "label"), usual, strict=True):
        column = own.get(parameter, default)
        if not any(each.get(column) for each in items):
            message = lacking(name, content, column) if name.endswith(".csv") else ""
            message = message or f"The file '{name}' has nothing under '{column}'."
            book.refuse(row, "type", f"{message} 'parameters' can name another: {parameter}=…")
        elif parameter == "value" and not all(each.get(column) for each in items):
            book.refuse(row, "type", f"A choice in '{name}' has nothing under '{column}'.")
    for word in logic.get((row, "choice_filter"), Expression()).words:
        if name.endswith(".csv") and (message := lacking(name, content, word)):
            book.warn(row, "choice_filter", message)


def _check_lookups(book: Workbook, logic: Logic, files: Mapping[str, bytes]) -> None:
    """pulldata() finds nothing in a column that is not there, and the interview goes on."""
    misspelled = cache(lambda name, column: misspelled_in(files[name], column))
    for (row, column), expression in logic.items():
        for call in (x for x in expression.calls if x.name == "pulldata" and x.arguments[3:]):
            table, wanted, key, *_value = call.arguments
            if (name := f"{table}.csv") not in files:
                continue
            for each in filter(None, (wanted, key)):
                if message := lacking(name, files[name], each):
                    book.warn(row, column, f"{message} What is looked up is empty.")
                elif each == wanted and (cell := misspelled(name, each)):
                    message = f"The file '{name}' has '{cell}' under '{each}', which is only text."
                    advice = "Write a number as 1250.5, and a date as 2027-03-21."
                    book.warn(row, column, f"{message} {advice}")


def _check_sources(book: Workbook, logic: Logic, files: set[str]) -> None:
    known = {*files, *book.lists(), CASE_LIST, None}
    for (row, column), expression in logic.items():
        for call in expression.calls:
            if call.name == "instance" and call.arguments and call.arguments[0] not in known:
                message = f"No list of choices or attached file is named '{call.arguments[0]}'."
                book.refuse(row, column, message)


def items_of(name: str, content: bytes) -> list[dict[str, str]]:
    """The rows of a file that choices come from."""
    with located(name):
        found = list(islice(_items(name, content), limits.CHOICE_ROWS + 1))
        if len(found) > limits.CHOICE_ROWS:
            raise FormError(f"A file of choices can have up to {limits.CHOICE_ROWS:,} rows.")
    return found


def _items(name: str, content: bytes) -> Iterator[dict[str, str]]:
    if name.endswith(".csv"):
        rows = csv_rows(content)
        header = next(rows, [])
        yield from (dict(zip(header, map(str.strip, row), strict=False)) for row in rows)
    elif name.endswith(".xml"):
        for item in read_xml(content).findall("item"):
            yield {each.tag: (each.text or "").strip() for each in item}
    else:
        try:
            for each in json.loads(content)["features"]:
                own = {"id": each.get("id", ""), **(each.get("properties") or {})}
                yield {key: str(value) for key, value in own.items()}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise FormError("This is not a GeoJSON collection of features.") from None
