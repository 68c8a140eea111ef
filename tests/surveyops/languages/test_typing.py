"""Local digits and dates are read, and what could mean two things is refused."""

from datetime import date

import pandas as pd
import pytest
from django.core.exceptions import ValidationError

from surveyops.common.languages.speaking import speaking
from surveyops.common.number_fields import DateField, NumberField
from surveyops.design.attributes import Attribute
from tabular import InputError
from tabular.numbers import numbers


@pytest.mark.parametrize(
    ("typed", "number"),
    [("٤٢", 42), ("۴۲", 42), ("٢٫٥", 2.5), ("2,5", 2.5), ("١٫٢٥٠", 1.25), ("١٬٢٠٠", 1200)],
)
@pytest.mark.parametrize("language", ["en", "ar"])
def test_local_numbers_are_read_in_any_language(language, typed, number):
    attribute = Attribute(name="a", label="A", decimals=3, max=5000)
    with speaking(language):
        assert NumberField().clean(f"\u200f{typed}") == attribute.clean(typed) == number


@pytest.mark.parametrize("typed", ["1,200", "1.200", "١,٢٠٠"])
def test_a_mark_of_decimals_or_of_thousands_is_refused(typed):
    with speaking("es"), pytest.raises(ValidationError, match=r"1200.*1\.2000"):
        NumberField().clean(typed)


@pytest.mark.parametrize("number", [1200.0, 1.125, 0.125, 1234567.0])
def test_a_form_saved_untouched_keeps_its_number(number):
    with speaking("fr"):
        assert NumberField().clean(NumberField().prepare_value(number)) == number


def test_the_arabic_decimal_mark_is_never_taken_for_thousands():
    assert list(numbers(pd.Series(["١٫٢٥٠", "٣", ""]), allow_blank=True)[:2]) == [1.25, 3]
    with pytest.raises(InputError, match="mixes decimal points and decimal commas"):
        numbers(pd.Series(["١٫٢٥٠", "2,5"]))


@pytest.mark.parametrize(
    ("typed", "day"),
    [
        ("٣١/٣/٢٠٢٤", date(2024, 3, 31)),
        ("۲۰۲۴-۰۲-۰۱", date(2024, 2, 1)),
        ("31\u200f/3\u200f/2024", date(2024, 3, 31)),
        ("3 de marzo de 2024", date(2024, 3, 3)),
        ("1er août 2024", date(2024, 8, 1)),
        ("5 juil. 2024", date(2024, 7, 5)),
        ("05-out-2024", date(2024, 10, 5)),
        ("٣ تشرين الثاني ٢٠٢٤", date(2024, 11, 3)),
    ],
)
def test_local_dates_are_read(typed, day):
    assert DateField().clean(typed) == day


@pytest.mark.parametrize("typed", ["01/02/2024", "١/٢/٢٠٢٤", "5 jui 2024"])
def test_a_date_that_could_be_two_is_refused(typed):
    with speaking("fr"), pytest.raises(ValidationError):
        DateField().clean(typed)
