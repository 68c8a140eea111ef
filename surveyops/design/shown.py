"""A design as field staff read it: the same in all but its labels."""

from typing import Any, TypeVar

from django.utils.translation import pgettext

from surveyops.common.languages.catalogues import STANDARD
from surveyops.design.stages import Shown
from surveyops.design.translations import LabelPath
from surveyops.design.whole import Design
from tabular.documents import Document

D = TypeVar("D", bound=Document)
Whole = TypeVar("Whole", bound=Design)

# Options that stand side by side in a list, by how much of their path they share.
OPTIONS = {"choices": 2, "dispositions": 2, "contact_results": 1, "sessions": 1}


def shown_labels(design: Design, language: str) -> dict[LabelPath, str]:
    """The study's own text (pt-br falls back on pt), or else the active catalogue's."""
    own = design.texts_in(language.partition("-")[0]) | design.texts_in(language)
    labels = design.labels
    texts = {path: pgettext(STANDARD, label) for path, label in labels.items()} | own
    places = [(path[: OPTIONS.get(path[0], len(path))], text) for path, text in texts.items()]
    # Two options must never read alike.
    return {
        path: text if path in own or places.count(place) == 1 else labels[path]
        for (path, text), place in zip(texts.items(), places, strict=True)
    }


def translated(design: Whole, language: str) -> Whole:
    """It is stored, compared and drawn from as the original is: see `Shown`."""
    texts = shown_labels(design, language)
    if texts == design.labels:
        return design

    def relabel(part: D, *path: str, **more: Any) -> D:
        own = getattr(part, "label", None)
        return _with(part, label=own and Shown(texts[path], own), **more)

    attributes = [relabel(each, "attributes", each.name) for each in design.all_attributes]
    for each in attributes:
        each.word_choices({choice: texts["choices", each.name, choice] for choice in each.choices})
    stages = [
        relabel(
            stage,
            "stages",
            stage.name,
            dispositions=[
                relabel(each, "dispositions", stage.name, each.code) for each in stage.dispositions
            ],
        )
        for stage in design.stages
    ]
    results = [relabel(e, "contact_results", e.code) for e in design.fieldwork.contact_results]
    fieldwork = _with(design.fieldwork, contact_results=results)
    fieldwork.word_sessions({each: texts["sessions", each] for each in fieldwork.sessions})
    groups = {
        key: [relabel(each, "subsamples", each.name) for each in getattr(design, key)]
        for key in ("subsamples", "person_samples", "household_subsamples")
    }
    return _with(
        design,
        all_attributes=attributes,
        stages=stages,
        fieldwork=fieldwork,
        exclusions=[relabel(each, "exclusions", each.label) for each in design.exclusions],
        **groups,
    )


def _with(part: D, **changes: Any) -> D:
    """Unlike `model_copy(update=)`, it leaves a default unset, and so out of what is stored."""
    copy = part.model_copy()
    fields = {name: vars(part)[name] for name in type(part).model_fields}
    vars(copy).clear()
    vars(copy).update(fields | changes)
    return copy
