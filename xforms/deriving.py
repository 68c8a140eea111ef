"""An XLSForm made from the columns of an export, for when the form itself is not at hand."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

import pandas as pd
import xlsxwriter

from tabular import InputError
from tabular.archives import ZIP, Members
from tabular.workbooks import OLD_WORKBOOK
from xforms.errors import FormError
from xforms.export_rows import TICKS, USE_NAMES
from xforms.limits import WORKBOOK_BYTES
from xforms.schema import CASE_QUESTION
from xforms.server_exports import OF_THE_SERVER, ServerExport, Sheet, read_export
from xforms.typed_values import NotOfTypeError, is_plain_number, typed
from xforms.workbook import FOR_IMPORT

DERIVED = (
    "This file is an export of answers, so the form was made from its columns. It has no "
    "wording and no skips, and is meant for importing. Check which questions are personal."
)
# A stored version is known by this warning, so other words need a migration.
NOT_OFFERED = (
    "This form is not offered to interviewers or to ODK Collect. To offer it, delete the column "
    f"'{FOR_IMPORT}' from the sheet 'settings'."
)
NAME = re.compile(r"[^\W\d][\w.-]*")
PART_OF_A_PLACE = re.compile(
    r"(.+)-(?:Latitude|Longitude|Altitude|Accuracy)"
    r"|((?:.*/)?)_(.+)_(?:latitude|longitude|altitude|precision)"
)
# Other words may be names of people or places, however often they recur.
CODE = re.compile(
    r"[a-z]|yes|no|true|false|(fe)?male|none|other|dk|dont_know|no_answer|refused", re.IGNORECASE
)
# A longer number may be a telephone's or a document's.
LONGEST_AMOUNT = 6
NAMES_SOMEONE = re.compile(
    r"phone|birth|dob|gps|coord|(?<![a-z])(lat|lon|lng|tel|id|zip)(?![a-z])|(lati|longi)tude|id$",
    re.IGNORECASE,
)
FILE_ENDINGS = {
    "image": (".jpg", ".jpeg", ".png"),
    "audio": (".m4a", ".mp3", ".amr", ".wav"),
    "video": (".mp4", ".3gp"),
    "file": (".pdf",),
}
WHEN_SENT = ("SubmissionDate", "_submission_time")


def form_from_export(content: bytes, name: str) -> bytes | None:
    """Make a form from an export of answers. Return None if the file is not an export."""
    try:
        if len(content) > WORKBOOK_BYTES or _is_xlsform(content):
            return None
        export = read_export(content, name)
    except InputError:
        return None
    if not {"KEY", "_index", "_uuid", *WHEN_SENT} & set(export.main.table):
        return None
    maker = _Maker(export)
    form_id = re.sub(r"[^\w.-]+", "_", export.main.name.removesuffix("_WIDE")).rstrip(".")
    settings = {"form_id": form_id, "form_title": export.main.name, "instance_name": "''"}
    settings[FOR_IMPORT] = "yes"
    survey = list(maker.rows(export.main))
    return _workbook({"survey": survey, "choices": maker.choices, "settings": [settings]})


def _is_xlsform(content: bytes) -> bool:
    """A quick look, which spares most forms a second reading."""
    if not content.startswith(ZIP):
        return content.startswith(OLD_WORKBOOK)
    parts, index = Members(content), "xl/workbook.xml"
    return index in parts.sizes and b' name="survey"' in parts.read(index)


class _Maker:
    def __init__(self, export: ServerExport) -> None:
        self.lists = 0
        self.choices: list[dict[str, str]] = []
        self.left = [each for each in export.repeats if len(each.table)]

    def rows(self, sheet: Sheet) -> Iterator[dict[str, str]]:
        kinds = self._kinds(sheet.table)
        named = {each: kind for each, kind in kinds.items() if NAME.fullmatch(_flat(each))}
        if 2 * len(named) < len(kinds):
            raise FormError(f"The headings of '{sheet.name}' are not questions' names. {USE_NAMES}")
        for heading, name in _short_names(list(named)).items():
            yield {"type": named[heading], "name": name, "label": heading}
        children = [each for each in self.left if _is_under(each, sheet)]
        self.left = [each for each in self.left if each not in children]
        for child in children:
            yield {"type": "begin_repeat", "name": child.repeat_name, "label": child.repeat_name}
            yield from self.rows(child)
            yield {"type": "end_repeat"}

    def _kinds(self, table: pd.DataFrame) -> dict[str, str]:
        kinds: dict[str, str] = {}
        ticks: dict[str, list[str]] = {}
        for heading in map(str, table.columns):
            values = set(table[heading]) - {""}
            stem, _slash, choice = heading.rpartition("/")
            if OF_THE_SERVER.fullmatch(heading) and heading not in WHEN_SENT:
                continue
            if place := PART_OF_A_PLACE.fullmatch(heading):
                kinds[place[1] or place[2] + place[3]] = "geopoint"
            elif stem in table and {each.lower() for each in values} <= TICKS.keys():
                ticks.setdefault(stem, []).append(choice)
            elif heading != CASE_QUESTION and heading.removesuffix("_URL") not in kinds:
                kinds[heading] = self._kind(heading, values)
        return kinds | {x: f"select_multiple {self._list(own)}" for x, own in ticks.items()}

    def _kind(self, heading: str, values: set[str]) -> str:
        if not values or NAMES_SOMEONE.search(re.split("[-/]", heading)[-1]):
            return "text"
        for kind, endings in FILE_ENDINGS.items():
            if all(each.lower().endswith(endings) for each in values):
                return kind
        if all(is_plain_number(x) and abs(float(x)) < 10**LONGEST_AMOUNT for x in values):
            return "integer" if all(x.lstrip("-").isdecimal() for x in values) else "decimal"
        if all(map(CODE.fullmatch, values)):
            return f"select_one {self._list(sorted(values))}"
        return "date" if all(map(_is_date, values)) else "text"

    def _list(self, names: list[str]) -> str:
        self.lists += 1
        own = f"list_{self.lists}"
        self.choices += [{"list_name": own, "name": each, "label": each} for each in names]
        return own


def _is_date(text: str) -> bool:
    try:
        typed(text, "date")
    except NotOfTypeError:
        return False
    return True


def _is_under(child: Sheet, parent: Sheet) -> bool:
    if "_parent_table_name" in child.table:
        return parent.is_named(child.table["_parent_table_name"].iloc[0])
    return bool(child.parent_keys.isin(parent.keys).any())


def _flat(heading: str) -> str:
    return heading.replace("/", "-")


def _short_names(headings: list[str]) -> dict[str, str]:
    """Each heading without as many of its groups as leaves it a name that no other ends with."""
    endings = {}
    for heading in headings:
        parts = _flat(heading).split("-")
        endings[heading] = ["-".join(parts[at:]) for at in reversed(range(len(parts)))]
    uses = Counter(each.lower() for own in endings.values() for each in own)
    uses["meta"] += 1
    return {
        heading: next((x for x in own if uses[x.lower()] == 1 and NAME.fullmatch(x)), own[-1])
        for heading, own in endings.items()
    }


def _workbook(sheets: dict[str, list[dict[str, str]]]) -> bytes:
    with xlsxwriter.Workbook(file := io.BytesIO(), {"in_memory": True}) as workbook:
        # A fixed date, so that the same export gives the same bytes.
        workbook.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        for name, rows in sheets.items():
            if rows:
                sheet = workbook.add_worksheet(name)
                header = list(dict.fromkeys(key for row in rows for key in row))
                for number, row in enumerate([dict(zip(header, header, strict=True)), *rows]):
                    for key, text in row.items():
                        sheet.write_string(number, header.index(key), text)
    return file.getvalue()
