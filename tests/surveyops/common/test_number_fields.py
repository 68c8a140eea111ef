from datetime import date

import pytest
from django.core.exceptions import ValidationError

from surveyops.common.number_fields import (
    DateField,
    NumberField,
    NumbersField,
    RateField,
    WholeNumberField,
)


@pytest.mark.parametrize(
    ("field", "typed", "expected"),
    [
        (NumberField(), "107,492,953", 107_492_953),
        (NumberField(), " 1 234,5 ", 1234.5),
        (NumberField(), "-1e3", -1000),
        (WholeNumberField(), "1,200", 1200),
        (DateField(), "31/3/2024", date(2024, 3, 31)),
        (DateField(), " 1 Feb 2024", date(2024, 2, 1)),
        (RateField(), "1 in 1,182", 1 / 1182),
        (RateField(), "3/4", 0.75),
        (RateField(), "83.9 %", 0.839),
        (RateField(), "0,125", 0.125),
        (NumbersField(RateField()), "1 in 1,000, 2%", [0.001, 0.02]),
        (NumbersField(NumberField()), "1,5; 2,2;", [1.5, 2.2]),
        (NumbersField(WholeNumberField()), "0,18,100", [0, 18, 100]),
    ],
)
def test_numbers_are_read_as_typed_and_shown_without_loss(field, typed, expected):
    assert field.clean(typed) == expected
    assert field.clean(str(field.prepare_value(field.clean(typed)))) == expected


@pytest.mark.parametrize(
    ("field", "typed", "message"),
    [
        (NumberField(), "nan", "not a number"),
        (NumberField(), "1e300", "too large"),
        (NumberField(above=0), "0", "above 0"),
        (DateField(), "01/02/2024", "day or the month first"),
        (WholeNumberField(at_most=1000), "1 001", "1,000 or less"),
        (WholeNumberField(), "2.5", "not a whole number"),
        (RateField(), "87", "above 1"),
        (RateField(), "1 in 0", "above 1"),
        (RateField(), "%", "not a number"),
        (RateField(), "0%", "above 0"),
    ],
)
def test_what_is_no_such_number_is_refused(field, typed, message):
    with pytest.raises(ValidationError, match=message):
        field.clean(typed)
