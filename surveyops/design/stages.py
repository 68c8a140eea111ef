"""Stages of response, and how a case can end at each."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self, TypeVar

import pydantic
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from tabular.documents import Document, SettingError
from tabular.errors import some, suggest
from tabular.values import fold

NAME = r"^[a-z][a-z0-9_]{0,29}$"
SCREENER = "screener"

# What each of AAPOR's classes means to weighting.
STATUS_OF_CLASS = {
    "I": "respondent",
    "P": "respondent",
    "R": "nonrespondent",
    "NC": "nonrespondent",
    "O": "nonrespondent",
    "U": "unknown",
    "NE": "ineligible",
}


def _not_blank(label: str) -> str:
    if not label.strip():
        raise ValueError("It cannot be blank.")
    return label


class Shown(str):
    """A label in the reader's language. What is stored or matched is the design's `own`."""

    own: str

    def __new__(cls, text: str, own: str = "") -> Self:
        label = super().__new__(cls, text)
        label.own = own
        return label


def own_words(label: str) -> str:
    return label.own if isinstance(label, Shown) else label


Label = Annotated[str, pydantic.AfterValidator(_not_blank), pydantic.PlainSerializer(own_words)]


class Coded(Document):
    code: str = pydantic.Field(pattern=NAME)
    label: Label


C = TypeVar("C", bound=Coded)


def named(given: str, among: Sequence[C]) -> C | None:
    """The one with a code or, failing that, a label. Forms send codes, so those come first."""
    text = fold(given)
    found = [each for each in among if each.code == text]
    found = found or [each for each in among if fold(own_words(each.label)) == text]
    if len(found) > 1:
        message = _("'%(given)s' is the label of %(codes)s. Give the code.")
        raise Refusal(
            message % {"given": given, "codes": some(each.code for each in found)},
            reason="label_ambiguous",
        )
    return found[0] if found else None


class Disposition(Coded):
    aapor: Literal["I", "P", "R", "NC", "O", "U", "NE"]

    @property
    def status(self) -> str:
        return STATUS_OF_CLASS[self.aapor]

    @property
    def responded(self) -> bool:
        return self.status == "respondent"


class Stage(Document):
    """The screener, of dwellings, or a stage of persons who responded at the one it is `after`.

    With a `sample`, it is due only for those in that person sample.
    """

    name: str = pydantic.Field(pattern=NAME)
    label: Label
    after: str = SCREENER
    sample: str | None = None
    dispositions: list[Disposition]

    @pydantic.model_validator(mode="after")
    def _can_be_completed(self) -> Self:
        if len({each.code for each in self.dispositions}) < len(self.dispositions):
            raise SettingError("Two dispositions have the same code.", "code")
        if not any(each.responded for each in self.dispositions):
            raise ValueError("One disposition must be of class I or P.")
        return self

    @property
    def outcome_column(self) -> str:
        """Holds the disposition's code, where the column of the stage's name holds its status."""
        return f"{self.name}_outcome"

    @property
    def responses(self) -> list[str]:
        return [each.code for each in self.dispositions if each.responded]

    @property
    def completed(self) -> Disposition:
        return next(each for each in self.dispositions if each.responded)

    def disposition(self, given: str) -> Disposition:
        """Find a disposition by its code or its label."""
        if found := named(given, self.dispositions):
            return found
        message = _("'%(given)s' is not an outcome of the stage '%(stage)s'.")
        hint = suggest(given, (each.code for each in self.dispositions))
        raise Refusal(
            f"{message % {'given': given, 'stage': self.name}} {hint}", reason="unknown_outcome"
        )
