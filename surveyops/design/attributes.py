"""What a study records about a person or a household, and the groups that it forms from that."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Literal, Self

import pandas as pd
import pydantic
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.common.errors import Refusal
from surveyops.common.number_fields import LARGEST, SMALLEST
from surveyops.design.remembering import remembered
from surveyops.design.stages import NAME, SCREENER, Label
from tabular.documents import Document, SettingError
from tabular.errors import InputError, suggest
from tabular.numbers import parse_number
from tabular.values import as_text, fold

Value = int | float | str
Values = Mapping[str, Value]
Amount = Annotated[float, pydantic.Field(ge=SMALLEST, le=LARGEST)]
MOST_DECIMALS = 6
# A number that stays an int while it is whole, as it is then stored and shown.
Limit = Annotated[
    float,
    pydantic.AfterValidator(lambda number: int(number) if number.is_integer() else number),
    pydantic.PlainSerializer(lambda number: number),
]


def whole_number(text: str) -> int | None:
    """In any spelling that leaves no doubt, as 1.200 does."""
    if re.fullmatch(r"-?\d{1,18}", text):
        return int(text)
    if "%" not in text and not re.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}", text):
        with suppress(InputError):
            number = parse_number(text)
            return int(number) if number.is_integer() else None
    return None


def _readings(text: str, decimals: int) -> list[float]:
    """What a number with decimals can mean. 1,250 has two readings, and so may 1.250."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text) and ("," in text or decimals < 3):
        return [float(text.replace(",", ".")), float(re.sub("[.,]", "", text))]
    if re.fullmatch(r"-?\d{1,15}(\.\d+)?", text, re.ASCII):
        return [float(text)]
    with suppress(InputError):
        return [] if "%" in text else [parse_number(text)]
    return []


def _fits(number: float, decimals: int) -> bool:
    """A spreadsheet's sum, such as 0.30000000000000004, still does."""
    return math.isclose(number, round(number, decimals), rel_tol=1e-12)


class Attribute(Document):
    """One of `choices`, or else a number from `min` to `max`, whole unless it has `decimals`.

    The screener's attributes are required, unless `optional`. A later stage's never are.
    """

    name: str = pydantic.Field(pattern=NAME)
    label: Label
    stage: str = SCREENER
    unit: Literal["person", "household"] = "person"
    choices: list[str] = pydantic.Field(default_factory=list)
    min: Limit = 0
    max: Limit = 999
    decimals: int = pydantic.Field(0, ge=0, le=MOST_DECIMALS)
    from_birth_date: bool = False
    optional: bool = False
    _words: Mapping[str, str] = pydantic.PrivateAttr(default_factory=dict)

    def word_choices(self, words: Mapping[str, str]) -> None:
        self._words = words

    def shown(self, value: str) -> str:
        """A choice in the reader's language."""
        return self._words.get(value, value)

    @property
    def required(self) -> bool:
        return self.stage == SCREENER and not self.optional

    @property
    def of_household(self) -> bool:
        return self.unit == "household"

    @property
    def dtype(self) -> pd.CategoricalDtype | str:
        """Choices are ordered, so that collapsing knows which are neighbours."""
        if self.choices:
            return pd.CategoricalDtype(self.choices, ordered=True)
        return "Float64" if self.decimals else "Int64"

    @pydantic.model_validator(mode="after")
    def _is_usable(self) -> Self:
        folded = {fold(choice) for choice in self.choices}
        if len(folded - {""}) < len(self.choices):
            raise SettingError(
                "The choices must differ from each other, and none be blank.", "choices"
            )
        if self.min > self.max:
            raise SettingError(
                "The lowest value ('min') is above the highest ('max').",
                "min",
                _("The lowest value is above the highest."),
            )
        if self.from_birth_date and (self.choices or self.stage != SCREENER):
            raise SettingError(
                "Only a number on the screener can come from a date of birth.", "from_birth_date"
            )
        if self.from_birth_date and self.optional:
            raise SettingError(
                "An age that comes from a date of birth cannot be optional.", "optional"
            )
        if self.of_household and (self.stage != SCREENER or self.from_birth_date):
            raise SettingError(
                "An attribute of the household is recorded at the screener, and is not an age "
                "from a date of birth.",
                "unit",
            )
        if self.decimals and (self.choices or self.from_birth_date):
            raise SettingError(
                "Choices, and an age from a date of birth, have no 'decimals'.",
                "decimals",
                _("Choices, and an age from a date of birth, have no decimals. Leave this empty."),
            )
        if not (_fits(self.min, self.decimals) and _fits(self.max, self.decimals)):
            raise SettingError(
                "'min' and 'max' cannot have more decimals than 'decimals' allows.",
                "decimals",
                _("The lowest or highest value has more decimals than this allows."),
            )
        return self

    def clean(self, given: object) -> Value:
        return self._from_text(given if isinstance(given, str) else as_text(given))

    @remembered
    def _from_text(self, given: str) -> Value:
        text, facts = fold(given), {"label": self.label, "value": given}
        if self.choices:
            for choice in self.choices:
                if fold(choice) == text:
                    return choice
            message = _("%(label)s cannot be '%(value)s'.") % facts
            raise Refusal(f"{message} {suggest(text, self.choices)}", reason="invalid_value")
        if self.decimals:
            return self._with_decimals(text, facts)
        if (number := whole_number(text)) is not None and self.min <= number <= self.max:
            return number
        raise Refusal(
            _("%(label)s must be a whole number from %(min)s to %(max)s, not '%(value)s'.")
            % {**facts, "min": self.min, "max": self.max},
            reason="invalid_value",
        )

    def _with_decimals(self, text: str, facts: Mapping[str, object]) -> float:
        readings = _readings(text, self.decimals)
        found = [each for each in readings if self.min <= round(each, self.decimals) <= self.max]
        # The range may rule out thousands. It never makes thousands of what could be decimals.
        if found and found == readings[:1] and _fits(found[0], self.decimals):
            return round(found[0], self.decimals) + 0.0
        if len(readings) > 1 and readings[1] in found:
            message = _("%(label)s: '%(value)s' can mean %(one)g or %(other)g. Write one of those.")
            message %= {**facts, "one": readings[0], "other": readings[1]}
        else:
            message = ngettext(
                "%(label)s must be a number from %(min)s to %(max)s, with at most %(decimals)s "
                "decimal, not '%(value)s'.",
                "%(label)s must be a number from %(min)s to %(max)s, with at most %(decimals)s "
                "decimals, not '%(value)s'.",
                self.decimals,
            ) % {**vars(self), **facts}
        raise Refusal(message, reason="invalid_value")


def cleaned(
    attributes: Iterable[Attribute], given: Mapping[str, object], *, whole: bool = True
) -> dict[str, Value]:
    """The values of some attributes, checked. A draft is not `whole`, and may lack any."""
    values = {}
    for attribute in attributes:
        if text := as_text(given.get(attribute.name)):
            values[attribute.name] = attribute.clean(text)
        elif attribute.required and whole:
            raise Refusal(
                _("%(label)s is needed.") % {"label": attribute.label}, reason="invalid_value"
            )
    return values


class Band(Document):
    """A grouping of a number, such as age groups, for use in adjustment cells."""

    name: str = pydantic.Field(pattern=NAME)
    label: str = ""
    of: str
    starts: list[Limit] = pydantic.Field(min_length=1)

    # Those of its number. The design sets them.
    _decimals: int = pydantic.PrivateAttr(0)

    def follow(self, attribute: Attribute) -> None:
        self._decimals = attribute.decimals

    @property
    def starts_fit(self) -> bool:
        return all(_fits(start, self._decimals) for start in self.starts)

    @pydantic.field_validator("starts")
    @classmethod
    def _rise(cls, starts: list[float]) -> list[float]:
        if any(low >= high for low, high in pairwise(starts)):
            raise SettingError("Each start must be above the one before.", "starts")
        return starts

    @property
    def labels(self) -> list[str]:
        # Not "1-4", which a spreadsheet would turn into a date.
        written, step = f"{{:z.{self._decimals}f}}".format, 10**-self._decimals
        ends = ((written(low), written(high - step)) for low, high in pairwise(self.starts))
        closed = [low if low == last else f"{low} to {last}" for low, last in ends]
        return [*closed, f"{written(self.starts[-1])}+"]

    def group(self, numbers: pd.Series) -> pd.Series:
        return pd.cut(numbers, [*self.starts, float("inf")], right=False, labels=self.labels)


class Range(Document):
    min: int = -(10**9)
    max: int = 10**9

    def __contains__(self, value: object) -> bool:
        return isinstance(value, int | float) and self.min <= value <= self.max


Condition = Annotated[
    Annotated[Range, pydantic.Tag("range")] | Annotated[list[str], pydantic.Tag("choices")],
    pydantic.Discriminator(lambda given: "choices" if isinstance(given, list) else "range"),
]


class Group(Document):
    """The people whose attributes meet every condition."""

    where: dict[str, Condition] = pydantic.Field(default_factory=dict)

    def holds(self, values: Values) -> bool:
        return all(values[name] in allowed for name, allowed in self.where.items())

    def overlaps(self, other: "Group") -> bool:
        shared = self.where.keys() & other.where.keys()
        return all(_meet(self.where[name], other.where[name]) for name in shared)


class Domain(Group):
    """People sampled at one overall rate, if every release group is released.

    `density_rates` are its rates in density strata 2, 3 and so on, where they are higher.
    `target` is how many should complete the last stage in each location. The rest is what
    the rates are planned from: see `planning`.
    """

    name: str = pydantic.Field(min_length=1, max_length=100)
    rate: float = pydantic.Field(gt=0, le=1)
    density_rates: list[Annotated[float, pydantic.Field(gt=0, le=1)]] = pydantic.Field(
        default_factory=list
    )
    target: int | None = pydantic.Field(None, ge=1)
    population: Amount | None = None
    annual_target: Amount | None = None
    response_rate: float | None = pydantic.Field(None, ge=SMALLEST, le=1)
    density_multiples: list[Annotated[float, pydantic.Field(ge=1)]] = pydantic.Field(
        default_factory=list
    )

    def rate_in(self, density_stratum: int) -> float:
        return [self.rate, *self.density_rates][:density_stratum][-1]


def _meet(one: Range | list[str], other: Range | list[str]) -> bool:
    if isinstance(one, list):
        return any(choice in other for choice in one)
    return isinstance(other, Range) and max(one.min, other.min) <= min(one.max, other.max)
