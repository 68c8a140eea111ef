"""A design's labels in other languages. Stored codes and choices are never translated."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, Self

import pydantic

from surveyops.design.stages import Label
from tabular.documents import Document
from tabular.errors import some
from tabular.values import fold

# Leads to one label: ("stages", "interview") or ("choices", "sex", "female").
LabelPath = tuple[str, ...]
Texts = dict[str, Label]


def language_code(given: str) -> str:
    """In Django's spelling: pt_BR becomes pt-br."""
    code = given.strip().lower().replace("_", "-")
    if not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8}){0,2}", code):
        raise ValueError(f"'{given}' is not a language code. Give one such as es, fr or pt-br.")
    return code


class Translation(Document):
    """Any of the labels, in one language. `choices` are by attribute, `dispositions` by stage."""

    language: str
    attributes: Texts = pydantic.Field(default_factory=dict)
    choices: dict[str, Texts] = pydantic.Field(default_factory=dict)
    stages: Texts = pydantic.Field(default_factory=dict)
    dispositions: dict[str, Texts] = pydantic.Field(default_factory=dict)
    contact_results: Texts = pydantic.Field(default_factory=dict)
    # These include person samples and subsamples of households.
    subsamples: Texts = pydantic.Field(default_factory=dict)
    # These two go by their own words, since they have no codes.
    exclusions: Texts = pydantic.Field(default_factory=dict)
    sessions: Texts = pydantic.Field(default_factory=dict)

    @property
    def texts(self) -> dict[LabelPath, str]:
        return dict(_leaves(self.model_dump(exclude={"language"})))

    @pydantic.field_validator("language")
    @classmethod
    def _is_a_code(cls, language: str) -> str:
        return language_code(language)

    @pydantic.model_validator(mode="after")
    def _options_can_be_told_apart(self) -> Self:
        for options in (*self.choices.values(), *self.dispositions.values(), self.contact_results):
            for text in options.values():
                alike = [code for code, other in options.items() if fold(other) == fold(text)]
                if len(alike) > 1:
                    raise ValueError(
                        f"{some(alike)} are all translated as '{text}'. Give each its own words."
                    )
        return self


def written(language: str, texts: Mapping[LabelPath, str]) -> dict[str, Any]:
    """A translation as the study file holds it."""
    document: dict[str, Any] = {"language": language}
    for (*tables, key), text in texts.items():
        holder = document
        for table in tables:
            holder = holder.setdefault(table, {})
        holder[key] = text
    return document


def _leaves(table: Mapping[str, Any], path: LabelPath = ()) -> Iterator[tuple[LabelPath, str]]:
    for key, value in table.items():
        if isinstance(value, str):
            yield (*path, key), value
        else:
            yield from _leaves(value, (*path, key))
