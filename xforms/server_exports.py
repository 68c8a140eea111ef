"""The tables and files in an export of ODK Central, KoboToolbox or SurveyCTO."""

import io
import re
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath

import pandas as pd

from tabular import ReadOptions, limits
from tabular.archives import GZIP, ZIP, Members, zipped_workbook
from tabular.errors import NeedsOption, every, located, suggest
from tabular.flaws import refuse_bad_bytes
from tabular.formats import Detected, read_any
from tabular.layout import table_in
from tabular.memory import refusing_shortage
from tabular.parts import Part
from tabular.values import column, find_column, texts
from tabular.workbooks import every_sheet
from xforms.errors import FormError

KEYS, PARENT_KEYS = ("KEY", "_index"), ("PARENT_KEY", "_parent_index")
# What a server adds to the form's own questions.
OF_THE_SERVER = re.compile(
    r"(PARENT_)?KEY|SET-OF-.*|(Submission|Completion)Date|Submitter(ID|Name)|Status|ReviewState"
    r"|Attachments(Present|Expected)|DeviceID|Edits|FormVersion|formdef_(version|id)"
    r"|review_(status|quality|comments|corrections)|isValidated"
    r"|_(id|uuid|index|notes|status|tags|submitted_by|validation_status|submission_.*)"
    r"|_parent_(index|table_name)|__version__|_version_.*"
    r"|(meta[-/])?(instanceID|instanceName|rootUuid|deprecatedID)"
)
ROW_KEY = re.compile(r".*/([^/\[]+)\[(\d{1,9})\]")
# KoboToolbox cuts a sheet's name short for Excel, and numbers those that are then alike.
CUT_SHORT = re.compile(r"(.+)\.\.\.(?: \(\d+\))?")
LONGEST_SHEET_NAME = 31
OPTIONS = {
    *("member", "sheet", "encoding", "delimiter"),
    *("header_row", "skip_rows", "decimal", "date_order"),
}
MOST_TABLES, LARGEST_TABLE = 200, 500_000_000


@dataclass(eq=False)
class Sheet:
    """One table, with every cell as text. Its index has the rows' numbers in the file."""

    name: str
    table: pd.DataFrame

    def first_of(self, *headings: str) -> pd.Series:
        """The first of these columns that it has, or else one that is empty."""
        exact = (each for each in headings if each in self.table)
        # Stata and some scripts write every heading in small letters.
        alike = filter(None, (find_column(self.table, each) for each in headings))
        own = next(exact, None) or next(alike, None)
        return self.table[own] if own else pd.Series("", self.table.index, "str", "")

    @cached_property
    def keys(self) -> pd.Series:
        return self.first_of(*KEYS)

    @cached_property
    def parent_keys(self) -> pd.Series:
        return self.first_of(*PARENT_KEYS)

    @property
    def is_repeat(self) -> bool:
        return bool(self.parent_keys.name)

    @property
    def repeat_name(self) -> str:
        """What the form calls this repeat, or as much of that as a sheet's name holds."""
        if len(self.keys) and (found := ROW_KEY.fullmatch(self.keys.iloc[0])):
            return found[1]
        if cut := CUT_SHORT.fullmatch(self.name):
            return cut[1]
        return self.name.rpartition("-")[2].partition("~")[0] if "KEY" in self.table else self.name

    def is_named(self, name: str) -> bool:
        name = re.sub(r"[\[\]:*?/\\]", "_", name)
        if cut := CUT_SHORT.fullmatch(self.name):
            return name.startswith(cut[1])
        return name[:LONGEST_SHEET_NAME] == self.name[:LONGEST_SHEET_NAME]

    def heading(self, name: str) -> str:
        """A column may be named without its groups."""
        within = [each for each in self.table.columns if each.endswith((f"-{name}", f"/{name}"))]
        if len(within) == 1 and not find_column(self.table, name):
            return str(within[0])
        return str(column(self.table, name).name)


@dataclass
class ServerExport:
    """`media` has the place of each other file in the `archive`, by the file's own name."""

    main: Sheet
    repeats: list[Sheet]
    detected: Detected
    unread: list[str]
    options: ReadOptions
    archive: Members | None = None
    media: dict[str, list[str]] = field(default_factory=dict)

    def places_of(self, name: str, row: Hashable) -> list[str]:
        """KoboToolbox keeps each submission's files in a folder that is named after it."""
        found, own = self.media.get(name, []), self.main.first_of("_uuid").get(row)
        return [each for each in found if len(found) == 1 or (own and own in each.split("/"))]


def read_export(content: bytes, name: str, options: ReadOptions | None = None) -> ServerExport:
    """Read a server's export of answers: a CSV file, a workbook, or a zip of those and media."""
    options = options or ReadOptions()
    if odd := options.chosen().keys() - OPTIONS:
        raise FormError(
            f"An export is read as its server wrote it. Leave out: {every(sorted(odd))}."
        )
    # Nothing is guessed, so that no row of answers can be taken for a title or a note.
    plain = {"header_rows": 1, "last_row": limits.ROWS, "skip_rows": []}
    exact = options.model_copy(update=plain | {"header_row": options.header_row or 1})
    archive, media = None, dict[str, list[str]]()
    with located(name), refusing_shortage():
        limits.check_bytes(len(content))
        if content.startswith(ZIP) and not zipped_workbook(content, packed=len(content)):
            sheets, detected = _in_archive(archive := Members(content), exact, len(content))
            for path in archive.sizes:
                media.setdefault(PurePosixPath(path).name, []).append(path)
        else:
            sheets, detected = _in_file(content, name, exact, len(content))
        main = _main(sheets, options, "sheet" if detected.sheets else "member")
    repeats = [each for each in sheets if each.is_repeat]
    unread = [each.name for each in sheets if each is not main and not each.is_repeat]
    return ServerExport(main, repeats, detected, unread, options, archive, media)


def _in_archive(
    archive: Members, options: ReadOptions, packed: int
) -> tuple[list[Sheet], Detected]:
    outside = [x for x in archive.sizes if not {"media", "attachments"} & set(x.split("/")[:-1])]
    names = [each for each in outside if each.lower().endswith(".csv")]
    names = names or [each for each in outside if each.lower().endswith(".xlsx")][:1]
    if not names:
        raise FormError("This zip file holds no CSV file and no workbook.")
    if len(names) > MOST_TABLES:
        raise FormError(f"This zip file holds more than the limit of {MOST_TABLES} tables.")
    if large := [each for each in names if archive.sizes[each] > LARGEST_TABLE]:
        raise FormError(f"{large[0]} is larger than the limit of {LARGEST_TABLE:,} bytes.")
    sheets = []
    for name in names:
        with located(name):
            content = archive.read(name)
            if content.startswith((GZIP, *ZIP)) and name.lower().endswith(".csv"):
                raise FormError("This archive holds another. Unpack it first.")
            # Central writes an empty file for a repeat with no rows.
            if content.strip():
                own, detected = _in_file(content, name, options, packed)
                sheets += own
    if not sheets:
        raise FormError("The tables in this zip file are empty.")
    return sheets, Detected(detected.format, "zip", detected.encoding, sheets=detected.sheets)


def _in_file(
    content: bytes, name: str, options: ReadOptions, packed: int
) -> tuple[list[Sheet], Detected]:
    if content.startswith(ZIP) and (workbook := zipped_workbook(content, packed=packed)):
        sheets = []
        for own, grid in every_sheet(content, unpacked=workbook[1]).items():
            with located(own):
                sheets.append(Sheet(own, table_in(grid, options, Part(), commas=False).table))
        return sheets, Detected(workbook[0], sheets=tuple(each.name for each in sheets))
    table, detected = read_any(io.BytesIO(content), options, Part())
    refuse_bad_bytes(table)
    if detected.format != "text":
        table = pd.DataFrame({own: texts(values) for own, values in table.items()})
    return [Sheet(PurePosixPath(name).stem, table)], detected


def _main(sheets: list[Sheet], options: ReadOptions, option: str) -> Sheet:
    found = [each for each in sheets if not each.is_repeat]
    if not found:
        raise FormError("This has no table of submissions. Give the whole export, as one zip file.")
    names = [each.name for each in found]
    if wanted := options.sheet or PurePosixPath(options.member or "").name.removesuffix(".csv"):
        if wanted not in names:
            raise NeedsOption(
                f"There is no table '{wanted}'. {suggest(wanted, names)}", option, names
            )
        found = [found[names.index(wanted)]]
    # Logs of audits and corrections come with the answers.
    found = [x for x in found if {"SubmissionDate", "_uuid"} & set(x.table)] or found
    if len(found) > 1:
        message = f"Several tables may hold the submissions ({every(names)})."
        raise NeedsOption(f"{message} Set the option '{option}'.", option, names)
    if found[0].table.empty:
        raise FormError("There are no rows below the header.")
    return found[0]
