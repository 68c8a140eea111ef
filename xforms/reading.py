"""Reading an XForm's questions, labels and choices."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from tabular.errors import some
from xforms import limits
from xforms.attached import items_of
from xforms.errors import FormError
from xforms.personal import with_personal
from xforms.safe_xml import read_xml
from xforms.schema import CASE_LIST, Choice, Kind, Question, Repeat, Schema

ITEXT = re.compile(r"jr:itext\(\s*(?:'([^']*)'|([\w-]+))\s*\)")
INSTANCE = re.compile(r"instance\(\s*'([^']+)'\s*\)")
OF_CONTROL: dict[str, Kind] = {
    "select1": "select_one",
    "select": "select_multiple",
    "rank": "rank",
    "trigger": "acknowledge",
}
OF_TYPE: dict[str, Kind] = {
    "int": "integer",
    "decimal": "decimal",
    "date": "date",
    "time": "time",
    "dateTime": "datetime",
    "geopoint": "geopoint",
    "geotrace": "geotrace",
    "geoshape": "geoshape",
    "barcode": "barcode",
}
OF_MEDIA: dict[str, Kind] = {"image": "image", "audio": "audio", "video": "video"}
CONTROLS = (*OF_CONTROL, "input", "upload", "range")


def schema_of(xform: str | bytes, files: Mapping[str, bytes] | None = None) -> Schema:
    """Read an XForm, and return its `Schema`.

    `files` are the form's attachments, from which some choices may come.
    """
    return _Reader(read_xml(xform), files or {}).schema()


def _text(element: Element | None) -> str:
    """An answer that a label quotes is shown by its question's name."""
    if element is None:
        return ""
    parts = [element.text or ""]
    for each in element:
        name = each.get("value", "").strip().rpartition("/")[2]
        parts += [f"[{name}]", each.tail or ""]
    return " ".join("".join(parts).split())


class _Reader:
    def __init__(self, html: Element, files: Mapping[str, bytes]) -> None:
        model, body = html.find("head/model"), html.find("body")
        if model is None or body is None or (root := model.find("instance/*")) is None:
            raise FormError("This is not an XForm.")
        self.root, self.title = root, _text(html.find("head/title"))
        self.instances = {each.get("id"): each for each in model.findall("instance")}
        self.binds = {self._path(each.get("nodeset")): each for each in model.findall("bind")}
        self.controls = {
            self._path(each.get("ref")): each for each in body.iter() if each.tag in CONTROLS
        }
        self.groups = {self._path(each.get("ref")): each for each in body.iter("group")}
        self.repeats = {self._path(each.get("nodeset")): each for each in body.iter("repeat")}
        self.files, self.offered = files, 0
        self.lists: dict[tuple[str, str, str], tuple[Choice, ...]] = {}
        self.set_to: dict[str, list[str]] = {}
        for each in html.iter("setvalue"):
            self.set_to.setdefault(self._path(each.get("ref")), []).append(each.get("value", ""))
        translations = sorted(model.iter("translation"), key=lambda e: e.get("default") is None)
        self.texts = {
            each.get("lang", ""): {
                text.get("id"): _text(next((v for v in text if not v.get("form")), None))
                for text in each
            }
            for each in translations
        }

    def _path(self, reference: str | None) -> str:
        return (reference or "").strip().removeprefix(f"/{self.root.tag}/")

    def schema(self) -> Schema:
        leaves = dict(self._leaves(self.root, ""))
        questions = [self._question(path, default) for path, default in leaves.items()]
        repeats = [
            Repeat(
                name=path.rpartition("/")[2],
                path=path,
                within=self._repeat_of(path),
                labels=self._labels(self.groups.get(path)),
                count=each.get("count", "").strip(),
            )
            for path, each in self.repeats.items()
        ]
        return Schema(
            id=self.root.get("id", ""),
            version=self.root.get("version", ""),
            title=self.title,
            root=self.root.tag,
            languages=tuple(self.texts) or ("",),
            questions=tuple(with_personal(questions, {e.path: self._source(e) for e in questions})),
            repeats=tuple(repeats),
        )

    def _leaves(self, parent: Element, prefix: str) -> Iterator[tuple[str, str]]:
        """Each question's path, and its default."""
        for each in parent:
            if len(each):
                yield from self._leaves(each, f"{prefix}{each.tag}/")
            elif prefix + each.tag not in self.groups:
                yield prefix + each.tag, _text(each)

    def _repeat_of(self, path: str) -> str:
        return max((each for each in self.repeats if path.startswith(f"{each}/")), default="")

    def _question(self, path: str, default: str) -> Question:
        bind, control = self.binds.get(path, Element("bind")), self.controls.get(path)
        kind = _kind(path, bind, control)
        if kind == "note" and (default or path in self.set_to):
            kind = "text"
        steps = path.split("/")
        above = (self.binds.get("/".join(steps[:end])) for end in range(1, len(steps)))
        conditions = (each.get("relevant", "").strip() for each in above if each is not None)
        itemset = None if control is None else control.find("itemset")
        filtered = "" if itemset is None else itemset.get("nodeset", "").partition("[")[2]
        rules: dict[str, Any] = {
            name: bind.get(name, "").strip() for name in ("required", "relevant", "constraint")
        }
        return Question(
            name=path.rpartition("/")[2],
            path=path,
            kind=kind,
            labels=self._labels(control),
            repeat=self._repeat_of(path),
            choices=() if control is None else self._choices(control),
            calculation=bind.get("calculate", "").strip(),
            groups_relevant=tuple(filter(None, conditions)),
            choice_filter=filtered.rpartition("]")[0].strip(),
            default=default,
            has_computed_default=path in self.set_to,
            **rules,
        )

    def _source(self, question: Question) -> str:
        found = [question.calculation, *self.set_to.get(question.path, ())]
        for itemset in self.controls.get(question.path, Element("input")).iter("itemset"):
            if not (listed := INSTANCE.search(itemset.get("nodeset", ""))):
                # Its choices are the answers in a repeat.
                found += [each.get("ref", "") for each in itemset.iter("value")]
            elif listed[1] == CASE_LIST:
                found.append(f"'{CASE_LIST}'")
        return " , ".join(filter(None, found))

    def _translated(self, key: str | None) -> dict[str, str]:
        """pyxform writes a dash where a language has no text."""
        texts = {language: own.get(key, "") for language, own in self.texts.items()}
        return {language: "" if text == "-" else text for language, text in texts.items()}

    def _labels(self, holder: Element | None) -> dict[str, str]:
        if holder is None or (label := holder.find("label")) is None:
            return {}
        if found := ITEXT.search(label.get("ref", "")):
            return self._translated(found[1])
        return {"": _text(label)}

    def _choices(self, control: Element) -> tuple[Choice, ...]:
        found = _each_name_once(
            Choice(name=_text(item.find("value")), labels=self._labels(item))
            for item in control.findall("item")
        )
        itemset = control.find("itemset")
        if itemset is not None and (source := INSTANCE.search(itemset.get("nodeset", ""))):
            value, label = (itemset.find(f"{tag}[@ref]") for tag in ("value", "label"))
            if value is not None and label is not None:
                if (key := (source[1], value.attrib["ref"], label.attrib["ref"])) not in self.lists:
                    self.lists[key] = _each_name_once(self._listed(*key))
                found += self.lists[key]
        self.offered += len(found)
        if self.offered > limits.CHOICES_OFFERED:
            most = f"{limits.CHOICES_OFFERED:,}"
            raise FormError(f"Together, a form's questions can offer up to {most} choices.")
        return found

    def _listed(self, source: str, value: str, label: str) -> Iterator[Choice]:
        instance, keyed = self.instances.get(source, Element("instance")), ITEXT.search(label)
        if (name := instance.get("src", "").rpartition("/")[2]) in self.files:
            items = items_of(name, self.files[name])
        else:
            items = [{each.tag: _text(each) for each in item} for item in instance.iter("item")]
        for own in items:
            labels = self._translated(own.get(keyed[2])) if keyed else {"": own.get(label, "")}
            yield Choice(name=own.get(value, ""), labels=labels)


def _each_name_once(choices: Iterator[Choice]) -> tuple[Choice, ...]:
    """An answer does not tell choices of the same name apart, so it has the labels of all."""
    labels: dict[str, dict[str, dict[str, None]]] = {}
    for each in choices:
        own = labels.setdefault(each.name, {})
        for language, text in each.labels.items():
            own.setdefault(language, {})[text] = None
    return tuple(
        Choice(name=name, labels={key: some(filter(None, t), " / ") for key, t in own.items()})
        for name, own in labels.items()
    )


def _kind(path: str, bind: Element, control: Element | None) -> Kind:
    typed = OF_TYPE.get(bind.get("type", ""))
    if control is None:
        if bind.get("type") == "binary":
            return "file" if path.startswith("meta/") else "audio"
        return "meta" if bind.get("preload") or path.startswith("meta/") else typed or "calculate"
    if control.tag == "upload":
        return OF_MEDIA.get(control.get("mediatype", "").partition("/")[0], "file")
    is_note = bind.get("readonly") == "true()" and not bind.get("calculate")
    return OF_CONTROL.get(control.tag) or typed or ("note" if is_note else "text")
