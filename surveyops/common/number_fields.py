"""Form fields for numbers, rates, lists of them and dates, spelled as people type them."""

import re
from datetime import date
from typing import Any

import numpy as np
from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from surveyops.common.counts import grouped
from surveyops.common.languages.speaking import is_translated
from tabular import InputError
from tabular.dates import parse_date
from tabular.local_spellings import plain_digits
from tabular.numbers import parse_number

# Beyond these, squares and quotients overflow.
SMALLEST, LARGEST = 1e-15, 1e15
# Outside English, either mark may be of decimals or of thousands.
DOUBTFUL = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def one_in(rate: float) -> str:
    """A rate as it is spoken."""
    interval = 1 / rate
    rounded = grouped(interval, ".0f") if interval >= 100 else f"{interval:.3g}"
    return _("1 in %(interval)s") % {"interval": rounded}


def in_figures(value: float) -> str:
    """To four figures, or whole: 0.1235 and 61,750, never 6.175e+04."""
    return grouped(value, ".0f") if abs(value) >= 1000 else f"{value:.4g}"


def _number(text: str) -> float:
    if is_translated() and DOUBTFUL.fullmatch(plain_digits(text)):
        message = _("'%(text)s' can mean %(one)s or %(other)s. Write one of those.")
        whole, rest = re.split("[.,]", plain_digits(text))
        raise ValidationError(
            message % {"text": text, "one": f"{whole}{rest}", "other": f"{whole}.{rest}0"}
        )
    try:
        if "%" in text:
            raise InputError("The fields that take a percent sign have removed it by now.")
        # A page may hold hundreds of numbers, and the usual spelling needs no table.
        plain = re.fullmatch(r"[-+]?([0-9]+|[1-9][0-9]{0,2}(,[0-9]{3})+)(\.[0-9]+)?", text)
        number = float(text.replace(",", "") if plain else parse_number(text))
    except InputError:
        raise ValidationError(_("'%(text)s' is not a number.") % {"text": text}) from None
    if number and not SMALLEST <= abs(number) <= LARGEST:
        raise ValidationError(_("%(text)s is too large or too small.") % {"text": text})
    return number


class NumberField(forms.Field):
    """Takes what a table may hold: 1,182.5, 1 182,5 and so on."""

    def __init__(
        self,
        *,
        at_least: float | None = None,
        above: float | None = None,
        at_most: float | None = None,
        **options: Any,
    ) -> None:
        self.at_least, self.above, self.at_most = at_least, above, at_most
        super().__init__(**options)

    def parse(self, text: str) -> float:
        return _number(text)

    def to_python(self, value: Any) -> float | None:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        number = self.parse(text)
        if self.at_least is not None and number < self.at_least:
            raise ValidationError(_("Enter %(limit)g or more.") % {"limit": self.at_least})
        if self.above is not None and number <= self.above:
            raise ValidationError(_("Enter a number above %(limit)g.") % {"limit": self.above})
        if self.at_most is not None and number > self.at_most:
            raise ValidationError(_("Enter %(limit)s or less.") % {"limit": grouped(self.at_most)})
        return number

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, float):
            return value
        # Every digit, so that a form saved untouched changes nothing.
        text = grouped(value, ".0f") if value.is_integer() else np.format_float_positional(value)
        return f"{text}0" if is_translated() and DOUBTFUL.fullmatch(text) else text


class WholeNumberField(NumberField):
    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        # A phone's number pad has no minus sign.
        return {"inputmode": "numeric"} if (self.at_least or 0) >= 0 else {}

    def parse(self, text: str) -> int:
        if not (number := _number(text)).is_integer():
            raise ValidationError(_("'%(text)s' is not a whole number.") % {"text": text})
        return int(number)


class PercentField(NumberField):
    """A number of percent, with or without its sign."""

    def parse(self, text: str) -> float:
        return _number(text.removesuffix("%").strip())


class RateField(NumberField):
    """A number up to 1, typed as 0.02, 2%, 1 in 50 or 1/50."""

    def __init__(self, *, allow_zero: bool = False, **options: Any) -> None:
        super().__init__(at_least=0, above=None if allow_zero else 0, **options)

    def parse(self, text: str) -> float:
        if fraction := re.fullmatch(r"(.+?)(?: in |/)(.+)", text, re.IGNORECASE):
            some, of = (_number(part.strip()) for part in fraction.groups())
            rate = some / of if of else np.inf
        elif text.endswith("%"):
            rate = float(f"{_number(text[:-1].strip()) / 100:.15g}")
        else:
            rate = _number(text)
        if rate > 1:
            raise ValidationError(
                _("'%(text)s' is above 1. Write it like 0.02, 2%% or 1 in 50.") % {"text": text}
            )
        return rate


class NumbersField(forms.Field):
    """Several numbers on one line. A comma inside a number does not part it, unless it is whole."""

    def __init__(self, each: NumberField, **options: Any) -> None:
        super().__init__(**options)
        self.each = each

    def to_python(self, value: Any) -> list[float | None]:
        text = value or ""
        comma = "," if isinstance(self.each, WholeNumberField) else r",\s"
        parts = re.split(";" if ";" in text else comma, text)
        return [self.each.to_python(part) for part in parts if part.strip()]

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list):
            return "; ".join(str(self.each.prepare_value(each)) for each in value)
        return value


class DateField(forms.DateField):
    """Takes 2024-03-31, 31 March 2024 or 31/3/2024, but never guesses at 01/02/2024."""

    def to_python(self, value: Any) -> date | None:
        if not isinstance(value, str) or not value.strip():
            return super().to_python(value)
        try:
            return parse_date(value.strip())
        except InputError as refusal:
            message = _(
                "'%(text)s' is not a date, or could be two. Write it as 2024-03-31 or "
                "31 March 2024."
            )
            why = message % {"text": value} if is_translated() else str(refusal)
            raise ValidationError(why) from None
