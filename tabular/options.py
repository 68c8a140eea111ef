"""The options that settle what a file leaves in doubt."""

import codecs
from collections.abc import Hashable, Mapping
from typing import Annotated, Any, Literal

import pandas as pd
import pydantic

from tabular.documents import Document
from tabular.labels import KEY, codings, set_codings

DELIMITER_NAMES = {
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
    "\\t": "\t",
    "bar": "|",
    "space": " ",
}
DECIMAL_NAMES = {"point": ".", "comma": ","}
NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")

RowNumber = Annotated[int, pydantic.Field(ge=1)]


class ReadOptions(Document):
    """Options for reading one file. docs/files.md describes each of them.

    An option that you leave out is detected. If it cannot be, the file is refused, and the message
    names the option.
    """

    member: str | None = pydantic.Field(None, description="the file to read in a zip archive")
    sheet: str | None = pydantic.Field(None, description="a sheet's name, or its number from 1")
    encoding: str | None = pydantic.Field(None, description="such as utf-8, cp1251 or shift_jis")
    delimiter: str | None = pydantic.Field(
        None, description="comma, semicolon, tab, bar, space or one character"
    )
    header_row: int | None = pydantic.Field(
        None, ge=0, description="the row on which the header starts; 0 if there is none"
    )
    header_rows: int | None = pydantic.Field(
        None, ge=1, le=5, description="how many rows the header takes"
    )
    last_row: RowNumber | None = pydantic.Field(None, description="the last row of the table")
    skip_rows: list[RowNumber] = pydantic.Field([], description="rows to leave out")
    decimal: Literal[".", ","] | None = pydantic.Field(None, description="point or comma")
    date_order: Literal["dmy", "mdy", "ymd"] | None = pydantic.Field(
        None, description="dmy, mdy or ymd"
    )
    first_year: int | None = pydantic.Field(
        None, ge=1800, le=2200, description="the earliest year that two digits can stand for"
    )
    total_rows: Literal["ask", "drop", "keep"] = pydantic.Field(
        "ask", description="drop or keep rows that look like totals"
    )
    pad: dict[str, Annotated[int, pydantic.Field(ge=1, le=40)]] = pydantic.Field(
        {}, description="restore a column's leading zeros, up to this many digits"
    )
    short_ids: Literal["ask", "keep"] = pydantic.Field(
        "ask", description="keep: identifiers shorter than the rest are right as they are"
    )
    labels: list[str] = pydantic.Field(
        [], description="columns of an SPSS or Stata file to give as labels, not codes"
    )

    def chosen(self) -> dict[str, Any]:
        """The options that were not left to be detected or asked for."""
        return self.model_dump(mode="json", exclude_defaults=True)

    @pydantic.field_validator("sheet", mode="before")
    @classmethod
    def _a_number_will_do(cls, given: object) -> object:
        return str(given) if isinstance(given, int) else given

    @pydantic.field_validator("decimal", mode="before")
    @classmethod
    def _name_the_mark(cls, given: object) -> object:
        return DECIMAL_NAMES.get(given, given) if isinstance(given, str) else given

    @pydantic.field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, given: str | None) -> str | None:
        if given is None:
            return None
        given = DELIMITER_NAMES.get(given, given)
        if len(given) != 1 or not given.isascii() or given in '"\r\n\0':
            raise ValueError("give comma, semicolon, tab, bar, space or one ASCII character.")
        return given

    @pydantic.field_validator("encoding")
    @classmethod
    def _is_known(cls, given: str | None) -> str | None:
        try:
            if given is None or (
                codecs.lookup(given).name not in NOT_FOR_FILES and "a".encode(given)
            ):
                return given
        except (LookupError, ValueError):
            pass
        raise ValueError(f"'{given}' is not a known encoding.")


def hand_on(table: pd.DataFrame, options: ReadOptions, *, doubtful_marks: str) -> None:
    """Leave with a table, and so with its columns, what `numbers`, `dates` and others need."""
    kept = options.model_dump(include={"decimal", "date_order", "first_year", "short_ids"})
    table.attrs = table.attrs | {"doubtful_marks": doubtful_marks} | kept


def unread_columns(table: pd.DataFrame) -> list[str]:
    """The names of the file's columns that were not asked for."""
    return list(filter(None, table.attrs.get("unread", "").split("\n")))


def handed_on(values: pd.Series) -> Mapping[Hashable, Any]:
    """What was left with a column by the reading of its own file."""
    joined = values.attrs.get("joined", ())
    return next((own for names, own in joined if f"\n{values.name}\n" in names), values.attrs)


def hand_on_joined(table: pd.DataFrame, first: pd.DataFrame, added: pd.DataFrame) -> None:
    """In a `table` made of two, each column keeps its own file's decimal mark, labels and so on."""
    own = {key: value for key, value in added.attrs.items() if key not in ("joined", KEY)}
    names = "\n".join(["", *map(str, added.columns), ""])
    inner = [
        ("\n".join(["", *(name for name in its.split("\n") if name in added.columns), ""]), theirs)
        for its, theirs in added.attrs.get("joined", ())
    ]
    joined = [*first.attrs.get("joined", ()), *inner, (names, own)]
    table.attrs = {**own, **first.attrs, "joined": joined}
    table.attrs["unread"] = "\n".join([*unread_columns(first), *unread_columns(added)])
    # A flaw goes by its column's name, which the first table may have too.
    if "flaws" not in first.attrs:
        table.attrs.pop("flaws", None)
    parts = ((part, codings(part)) for part in (added, first))
    set_codings(table, {name: own[name] for part, own in parts for name in own if name in part})
