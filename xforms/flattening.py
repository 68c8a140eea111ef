"""Filled forms as tables: one for the form, and one for each repeat.

A cell with no answer is missing, and the question's status column says why. So no reason for a
gap is ever a number among the answers.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from xforms.across_versions import earlier_wording, split_with, versions_named, where_else
from xforms.answers import Answers
from xforms.matching import ABOUT_THE_FORM, CASE, Layout, Variable, lay_out, parts_of
from xforms.schema import Question, Schema
from xforms.typed_values import NotOfTypeError, Value, geopoint, is_plain_number, typed

ANSWERED, NOT_ANSWERED, NOT_ASKED = "answered", "not_answered", "not_asked"
UNKNOWN, INVALID, ERASED = "unknown", "invalid", "erased"
STATUSES = {
    ANSWERED: "Answered",
    NOT_ANSWERED: "Asked, and left empty",
    NOT_ASKED: "Skipped, not in that version, or after the interview broke off",
    UNKNOWN: "Imported as empty: an export does not tell not asked from not answered",
    INVALID: "The answer is not of the question's type, and is listed as a problem",
    ERASED: "The study's personal answers have been erased",
}
DTYPES = {"integer": "Int64", "decimal": "float64", "category": "str", "text": "str"}

Type = Literal["integer", "decimal", "category", "text"]


@dataclass(frozen=True)
class Record:
    """One filled form. `erased` are the paths of the questions that erasure has emptied."""

    case: str
    version: str
    answers: Answers
    complete: bool = True
    source: str = ""
    imported: bool = False
    erased: Collection[str] = ()


@dataclass(frozen=True)
class Column:
    """A "part" is one choice of a multiple choice (0 or 1) or of a rank, or a place's latitude.

    `kind` is the question's. A category holds codes as text, and `values` has their labels.
    `status` names the column that says why a cell is empty. One that `lacks_versions` is not in
    all of the form's, and may be `split_with` columns that have its question's other answers.
    """

    name: str
    label: str
    type: Type
    role: Literal["key", "form", "answer", "part", "status"]
    kind: str = ""
    question: str = ""
    path: str = ""
    versions: tuple[str, ...] = ()
    values: dict[str, str] = field(default_factory=dict)
    personal: bool = False
    status: str = ""
    note: str = ""
    lacks_versions: bool = False
    split_with: tuple[str, ...] = ()
    earlier_wording: str = ""


@dataclass(frozen=True)
class Fault:
    """`row` has the values of its table's keys."""

    row: tuple[Value, ...]
    column: str
    value: str
    fault: str


@dataclass(frozen=True)
class Table:
    """A repeat's `keys` are those of its `parent`, and then the row's own number from 1."""

    name: str
    label: str
    parent: str
    keys: tuple[str, ...]
    data: pd.DataFrame
    columns: dict[str, Column]
    faults: list[Fault]


def flatten(
    schemas: Sequence[Schema],
    records: Iterable[Record],
    *,
    personal: bool = True,
    is_personal: Callable[[Question], bool] = lambda question: question.personal,
    language: str = "",
) -> list[Table]:
    """Turn answers into tables: first the form's table, and then one for each repeat.

    Give the `schemas` with the oldest version first. Unless `personal` is true, a question that is
    personal in any version has no columns.
    """
    tables = {each: _Rows(each, is_personal, personal) for each in lay_out(schemas)}
    for layout, rows in tables.items():
        if layout.parent:
            tables[layout.parent].children.append(rows)
    main = next(iter(tables.values()))
    for record in records:
        main.add(record, record.answers, (record.case,))
    return [each.table(schemas, language) for each in tables.values()]


def order_of(schema: Schema) -> dict[str, int]:
    """A repeat has the number of its first question."""
    order = {each.path: number for number, each in enumerate(schema.questions)}
    for repeat in schema.repeats:
        inside = (order[x.path] for x in schema.questions if x.path.startswith(f"{repeat.path}/"))
        order[repeat.path] = next(inside, len(order))
    return order


class _Rows:
    def __init__(
        self, layout: Layout, is_personal: Callable[[Question], bool], personal: bool
    ) -> None:
        self.layout, self.with_personal = layout, personal
        self.personal = {x for x in layout.variables if any(map(is_personal, x.asked.values()))}
        self.variables = [x for x in layout.variables if personal or x not in self.personal]
        self.choices = {
            (each, version): dict.fromkeys(choice.name for choice in question.choices)
            for each in self.variables
            for version, question in each.asked.items()
        }
        self.children: list[_Rows] = []
        self.cells: dict[str, list[Value | None]] = defaultdict(list)
        self.faults: list[Fault] = []

    def add(self, record: Record, row: Answers, key: tuple[Value, ...]) -> None:
        cells: dict[str, Value | None] = dict(zip(self.layout.keys, key, strict=True))
        about = (record.version, int(record.complete), record.source)
        cells |= zip(ABOUT_THE_FORM, about, strict=True)
        for each in self.variables:
            cells |= dict.fromkeys([each.name, *each.parts.values()])
            if (question := each.asked.get(record.version)) is None:
                cells[each.status] = NOT_ASKED
            elif (text := row.values.get(question.path)) and not came_to_nothing(question, text):
                cells |= self._read(each, record.version, text, key)
            elif question.path in record.erased:
                cells[each.status] = ERASED
            elif record.imported:
                cells[each.status] = UNKNOWN
            else:
                cells[each.status] = NOT_ASKED if text is None else NOT_ANSWERED
        for name, value in cells.items():
            self.cells[name].append(value)
        for child in self.children:
            if path := child.layout.path(record.version):
                for number, own in enumerate(row.repeats.get(path, ()), 1):
                    child.add(record, own, (*key, number))

    def _read(
        self, variable: Variable, version: str, text: str, key: tuple[Value, ...]
    ) -> dict[str, Value]:
        kind, choices = variable.asked[version].kind, self.choices[variable, version]
        try:
            value = typed(text, kind, choices)
        except NotOfTypeError as error:
            # Text where a code belongs may be anything.
            shown = text if self.with_personal else ""
            self.faults.append(Fault(key, variable.name, shown, f"The answer is {error}."))
            return {variable.status: INVALID}
        parts: dict[str, Value] = {}
        if kind == "geopoint":
            parts |= geopoint(text)
        elif kind == "select_multiple":
            chosen = set(text.split())
            parts |= {each: int(each in chosen) for each in choices}
            # ODK Collect keeps the order of ticking, and the browser that of the list.
            place = {each: number for number, each in enumerate(choices)}
            value = " ".join(sorted(text.split(), key=lambda each: place.get(each, len(place))))
        elif kind == "rank" and choices:
            parts |= {each: number for number, each in enumerate(text.split(), 1)}
        named = {variable.parts[part]: own for part, own in parts.items()}
        return {variable.name: value, variable.status: ANSWERED, **named}

    def table(self, schemas: Sequence[Schema], language: str) -> Table:
        layout = self.layout
        columns = [Column(CASE, "Case", "text", "key")]
        columns += [Column(x, "Number of the row", "integer", "key") for x in layout.keys[1:]]
        if layout.parent is None:
            version, complete, source = ABOUT_THE_FORM
            columns += [
                Column(version, "Version of the form", "text", "form"),
                Column(complete, "1 if the form was filled to its end", "integer", "form"),
                Column(source, "Where the answers were entered", "text", "form"),
            ]
        columns += [
            _with_versions(column, len(schemas))
            for each in self.variables
            for column in self._columns(each, language)
        ]
        columns.sort(key=lambda each: each.role == "status")
        data = {x.name: pd.Series(self.cells[x.name], dtype=DTYPES[x.type]) for x in columns}
        titles = [each.label(language) for each in layout.repeats.values()]
        return Table(
            name=layout.name,
            label=(titles or [each.title for each in schemas] or [""])[-1],
            parent=layout.parent.name if layout.parent else "",
            keys=layout.keys,
            data=pd.DataFrame(data),
            columns={each.name: each for each in columns},
            faults=self.faults,
        )

    def _columns(self, variable: Variable, language: str) -> Iterator[Column]:
        question, labels = variable.latest, _choice_labels(variable, language)
        answer = Column(
            name=variable.name,
            label=question.label(language),
            type=self._settle_type(variable),
            role="answer",
            kind=question.kind,
            question=question.name,
            path=question.path,
            versions=tuple(variable.asked),
            values=labels,
            personal=variable in self.personal,
            status=variable.status,
            split_with=split_with(variable, self.layout),
            earlier_wording=earlier_wording(variable, language),
        )
        yield answer
        offered = {version: set(parts_of(each)) for version, each in variable.asked.items()}
        for part, name in variable.parts.items():
            yield replace(
                answer,
                name=name,
                label=f"{labels.get(part, part.capitalize())}: {answer.label}",
                type="decimal" if question.kind == "geopoint" else "integer",
                role="part",
                versions=tuple(version for version, own in offered.items() if part in own),
                values={"0": "Not chosen", "1": "Chosen"} if "multiple" in question.kind else {},
                earlier_wording=answer.earlier_wording
                and earlier_wording(variable, language, part),
            )
        about = f"Status of {variable.name}"
        status = replace(answer, name=variable.status, label=about, type="text", role="status")
        yield replace(status, values={}, status="")

    def _settle_type(self, variable: Variable) -> Type:
        """A calculation states no type, and becomes a number if all its results are numbers."""
        kinds = {each.kind for each in variable.asked.values()}
        if kinds == {"calculate"}:
            given = self.cells[variable.name]
            if (texts := [str(x) for x in given if x]) and all(map(is_plain_number, texts)):
                whole = all(each.lstrip("-").isdecimal() for each in texts)
                given[:] = [None if x is None else int(x) if whole else float(x) for x in given]
                return "integer" if whole else "decimal"
        if kinds <= {"integer", "decimal"}:
            return "decimal" if "decimal" in kinds else "integer"
        return "category" if kinds <= {"select_one", "acknowledge"} else "text"


def _with_versions(column: Column, versions: int) -> Column:
    if column.role == "status":
        return column
    if len(column.versions) == versions:
        return replace(column, note=column.earlier_wording)
    return replace(
        column,
        label=f"{column.label} ({versions_named(column.versions)} only)",
        note=f"{where_else(column.versions, column.split_with)} {column.earlier_wording}".strip(),
        lacks_versions=True,
    )


def is_put(question: Question) -> bool:
    return question.kind not in ("calculate", "meta") and not question.calculation


def came_to_nothing(question: Question, text: str) -> bool:
    """Arithmetic on an empty answer gives NaN, and dividing by zero gives Infinity."""
    return text in ("NaN", "Infinity", "-Infinity") and not is_put(question)


def _choice_labels(variable: Variable, language: str) -> dict[str, str]:
    """A code that a list has twice, as cascading lists may, shows all its labels."""
    labels: dict[str, str] = {}
    for question in variable.asked.values():
        own: dict[str, dict[str, None]] = defaultdict(dict)
        for choice in question.choices:
            own[choice.name][choice.label(language)] = None
        labels |= {code: " / ".join(texts) for code, texts in own.items()}
    return labels
