"""What differs between two versions of a form, and where their answers would not line up."""

import difflib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from tabular.errors import some
from xforms.matching import Layout, lay_out
from xforms.schema import Labelled, Question, Schema

What = Literal["added", "removed", "moved", "retyped", "choices", "label", "logic", "languages"]
PATH = re.compile(r"(?<![\w\])/.])(?:current\(\)/)?(?:\.\./|/)(?:[\w.-]+/)*([^\W\d][\w.-]*)")
RULES = {
    "relevant": "Asked when",
    "groups_relevant": "Its group is asked when",
    "required": "Required",
    "constraint": "Constraint",
    "calculation": "Calculation",
    "choice_filter": "Choice filter",
}
APART = "Its old and new answers will be in separate columns."
TOGETHER = (
    "A choice is reworded. Its old and new answers will share a column, with the new label. "
    "If it now means something else, give the choice a new name."
)


@dataclass(frozen=True)
class Difference:
    """A `warning` says why the answers from before and after may not line up."""

    name: str
    what: What
    detail: str
    warning: str = ""


def differences(schemas: Sequence[Schema]) -> list[Difference]:
    """List the differences between the last two versions of a form.

    The earlier versions in `schemas` decide which answers share a column.
    """
    old, new = schemas[-2:]
    pairs, gone = _paired(lay_out(schemas), old, new)
    moved = _out_of_order([each.path for each in old.questions], new, pairs)
    found = list(_of_the_whole(old, new))
    for question in new.questions:
        if question.path not in pairs:
            found.append(_added(question, gone))
            continue
        before, lines_up = pairs[question.path]
        if before.path != question.path or question.path in moved:
            found.append(_moved(before, question))
        found += _changes(before, question, "" if lines_up else APART)
    return found + [Difference(each.name, "removed", each.label()) for each in gone]


def _paired(
    layouts: Sequence[Layout], old: Schema, new: Schema
) -> tuple[dict[str, tuple[Question, bool]], list[Question]]:
    """By a new path, the old question and whether they share a column. And the old ones left."""
    pairs = {
        variable.asked[new.version].path: (variable.asked[old.version], True)
        for layout in layouts
        for variable in layout.variables
        if {old.version, new.version} <= variable.asked.keys()
    }
    taken = {before.path for before, _lines_up in pairs.values()}
    left = {each.path: each for each in old.questions if each.path not in taken}
    for each in (each for each in new.questions if each.path not in pairs):
        named = (path for path, before in left.items() if before.name == each.name)
        if path := each.path if each.path in left else next(named, ""):
            pairs[each.path] = left.pop(path), False
    return pairs, list(left.values())


def _out_of_order(old: list[str], new: Schema, pairs: dict[str, tuple[Question, bool]]) -> set[str]:
    order = [pairs[each.path][0].path for each in new.questions if each.path in pairs]
    blocks = difflib.SequenceMatcher(None, old, order, autojunk=False).get_matching_blocks()
    return set(order) - {path for _a, start, size in blocks for path in order[start : start + size]}


def _of_the_whole(old: Schema, new: Schema) -> Iterator[Difference]:
    if old.title != new.title:
        yield Difference("", "label", f"The title: {_was(old.title, new.title)}")
    if old.languages != new.languages:
        yield Difference("", "languages", _was(", ".join(old.languages), ", ".join(new.languages)))
    earlier = {each.name: each for each in old.repeats}
    for each in new.repeats:
        before = earlier.get(each.name, each)
        if (counts := (readable(before.count), readable(each.count)))[0] != counts[1]:
            yield Difference(each.name, "logic", f"Number of rows: {_was(*counts)}")


def _added(question: Question, gone: Sequence[Question]) -> Difference:
    alike = next((each for each in gone if each.label() == question.label()), None)
    warning = ""
    if alike and question.kind != "note":
        warning = f"If this is '{alike.name}' renamed, its answers will be in separate columns."
    return Difference(question.name, "added", question.label(), warning)


def _moved(old: Question, new: Question) -> Difference:
    if old.path == new.path:
        return Difference(new.name, "moved", "It is asked at another point.")
    repeats = {each.repeat.rpartition("/")[2] for each in (old, new)}
    apart = len(repeats) > 1 and new.kind != "note"
    warning = "Its old and new answers will be in separate tables." if apart else ""
    return Difference(new.name, "moved", _was(old.path, new.path), warning)


def _changes(old: Question, new: Question, warning: str) -> Iterator[Difference]:
    if old.kind != new.kind:
        yield Difference(new.name, "retyped", _was(old.kind, new.kind), warning)
    elif changed := list(_of_choices(old, new)):
        why = warning and f"A label has another name, or the choices another source. {warning}"
        if not why and _reworded_choices(old, new):
            why = TOGETHER
        yield Difference(new.name, "choices", " ".join(changed), why)
    if reworded := _reworded(old, new):
        yield Difference(new.name, "label", reworded)
    for rule, title in RULES.items():
        before, after = (readable(getattr(each, rule)) for each in (old, new))
        if before != after:
            yield Difference(new.name, "logic", f"{title}: {_was(before, after)}")


def _of_choices(old: Question, new: Question) -> Iterator[str]:
    before, after = ({each.name: each for each in own.choices} for own in (old, new))
    for title, these, those in (("Added", after, before), ("Removed", before, after)):
        if only := [
            f"{name} ({_isolated(each.label())})"
            for name, each in these.items()
            if name not in those
        ]:
            yield f"{title}: {some(only)}."
    kept = [name for name in after if name in before]
    if texts := _reworded_choices(old, new):
        yield f"Reworded: {some(texts, '; ')}."
    if kept != [name for name in before if name in after]:
        yield "The order differs."


def _reworded_choices(old: Question, new: Question) -> list[str]:
    before = {each.name: each for each in old.choices}
    texts = ((x.name, _reworded(before[x.name], x)) for x in new.choices if x.name in before)
    return [f"{name}: {text}" for name, text in texts if text]


def _reworded(old: Labelled, new: Labelled) -> str:
    """A language that only one of them has is a change to the whole form."""
    both = [each for each in new.labels if each in old.labels] or [""]
    changed = (each for each in both if old.label(each) != new.label(each))
    return some((_was(old.label(each), new.label(each)) for each in changed), "; ", most=2)


def _was(old: str, new: str) -> str:
    return " → ".join(f"“{_isolated(each)}”" if each else "(none)" for each in (old, new))


def _isolated(text: str) -> str:
    """Right-to-left text would otherwise draw the codes and arrows beside it out of order."""
    leftward = any(unicodedata.bidirectional(each) in ("R", "AL") for each in text)
    return f"\u2068{text}\u2069" if leftward else text


def readable(logic: str | Sequence[str]) -> str:
    """With ${name} for each path, as it was written. So moving a question changes no logic."""
    text = " ".join((logic if isinstance(logic, str) else " and ".join(logic)).split())
    return {"true()": "yes", "false()": ""}.get(text, PATH.sub(r"${\1}", text))
