"""From an XLSForm to the XForm that browsers and ODK Collect fill."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyxform.builder import create_survey_element_from_dict
from pyxform.errors import PyXFormError
from pyxform.xls2json import workbook_to_json
from pyxform.xls2json_backends import DefinitionData

from xforms import limits
from xforms.attached import attach
from xforms.deriving import NOT_OFFERED
from xforms.dialects import settle
from xforms.errors import FormError
from xforms.findings import FaultyForm, Finding
from xforms.logic_checks import check_logic, check_references
from xforms.outline import outline
from xforms.prefill import Column, case_rows, fill_from_the_case
from xforms.reading import schema_of
from xforms.row_checks import check_rows
from xforms.schema import Schema
from xforms.wording import in_plain_words
from xforms.workbook import Row, Workbook, read_workbook

VERSION = re.compile(r'(<instance>\s*<[^>]*? version=")[^"]*')


@dataclass(frozen=True)
class Converted:
    """`files` are all that must be served with the form, but for the list of cases."""

    xform: str
    schema: Schema
    warnings: list[Finding]
    files: dict[str, bytes]
    own_version: str

    def numbered(self, number: int) -> "Converted":
        """The same as another version, without the cost of converting it again."""
        xform = VERSION.sub(rf"\g<1>{number}", self.xform, count=1)
        schema = Schema(**{**dict(self.schema), "version": str(number)})
        return replace(self, xform=xform, schema=schema)


def convert_xlsform(
    source: bytes | Workbook,
    *,
    version: str = "1",
    known: Iterable[Column | str] = (),
    fill: Mapping[str, str] | None = None,
    media: Mapping[str, bytes] | None = None,
    earlier_media: Mapping[str, bytes] | None = None,
    fallback_id: str = "form",
) -> Converted:
    """Check an XLSForm, and convert it to an XForm.

    Raise `FaultyForm` with all the problems that can be found at once. `known` are the columns of
    the list of cases, which the form's logic may use. `fill` maps a question's name to the column
    that answers it. Do not use a `Workbook` again after you pass it here.
    """
    book = read_workbook(source) if isinstance(source, bytes) else source
    columns = {c.name: c for c in (Column(e) if isinstance(e, str) else e for e in known)}
    own_version = book.settings["version"]
    _identify(book, version, fallback_id)
    settle(book)
    for_import = book.is_for_import
    if for_import and not book.not_run:
        book.warnings.add(NOT_OFFERED)
    given = outline(book)
    fill_from_the_case(book, given, fill or {}, columns)
    ours = case_rows(book, given, columns)
    book.survey[:0] = ours
    items = outline(book)
    check_rows(book, [each for each in items if each.row.number])
    check_references(book, items, columns)
    files = attach(book, check_logic(book, items), media or {}, earlier_media or {})
    book.stop_if_faulty()
    xform = _xform(book, len(ours))
    uses = {"for_import": for_import, "runs_here": not book.not_run}
    schema = schema_of(xform, files).model_copy(update=uses)
    return Converted(xform, schema, book.warnings.in_order(), files, own_version)


def _identify(book: Workbook, version: str, fallback_id: str) -> None:
    settings, own = book.settings, book.form_id
    for column in ("form_id", "id_string", "version"):
        if len(settings[column]) > limits.ID_LENGTH:
            book.refuse(settings, column, f"This can have up to {limits.ID_LENGTH} characters.")
    if not own:
        message = f"The form has no id, so it gets '{fallback_id}'. Keep that in later versions."
        book.warn(settings, "form_id", message)
    settings.cells.pop("id_string", None)
    settings.cells |= {"form_id": own or fallback_id, "version": version}


def _xform(book: Workbook, ours: int) -> str:
    """Our rows go to pyxform last, and are then moved to the top.

    So the author's keep their numbers, in messages and in the names that pyxform makes from them.
    """
    sheets = {
        "survey": _in_place([*book.survey[ours:], *book.survey[:ours]]),
        "choices": _in_place([row for row in book.sheets["choices"] if row["list_name"]]),
        "settings": [book.settings],
    }
    data: dict[str, Any] = {}
    for name, rows in sheets.items():
        data[name] = [{key: cell for key, cell in row.cells.items() if cell} for row in rows]
        used = dict.fromkeys(key for cells in data[name] for key in cells)
        # Languages are offered in the order of their columns.
        data[f"{name}_header"] = [dict.fromkeys(k for k in book.titles[name] | used if k in used)]
    said: list[str] = []
    try:
        form = workbook_to_json(DefinitionData(**data), warnings=said)
        first = [row["name"] for row in book.survey[:ours]]
        form["children"].sort(key=lambda each: each["name"] not in first)
        survey = create_survey_element_from_dict(form)
        xform = str(survey.to_xml(validate=False, pretty_print=False, warnings=said))
    except PyXFormError as error:
        in_plain_words(str(error), book, sheets, book.problems)
        raise FaultyForm(book.problems.in_order() or [Finding(str(error))]) from None
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
        # pyxform does not foresee every odd form.
        raise FormError(f"pyxform cannot convert this form: {error!r}.") from error
    for each in said:
        in_plain_words(each, book, sheets, book.warnings)
    return xform


def _in_place(rows: Sequence[Row]) -> list[Row]:
    """With empty rows between, so that each is at its own number if it can be."""
    placed: list[Row] = []
    for row in rows:
        placed += [Row(row.sheet, 0, {})] * (row.number - 2 - len(placed))
        placed.append(row)
    return placed
