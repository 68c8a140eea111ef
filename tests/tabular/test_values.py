import pandas as pd
import pytest

from tabular import InputError, read_table
from tabular.numbers import numbers
from tabular.values import categories, column, identifiers


def cells(*texts, delimiter=","):
    rows = "".join(f'x{delimiter}"{text}"\n' for text in texts)
    return read_table(f"key{delimiter}size\n{rows}".encode())["size"]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234", "5"], [1234, 5]),
        (["1 234", "1\u00a0234.5"], [1234, 1234.5]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["１２"], [12]),
        (["0,125", "+3"], [0.125, 3]),
        (["1e3", "-.5", "1.234"], [1000, -0.5, 1.234]),
    ],
)
def test_spellings_of_numbers(texts, expected):
    assert numbers(cells(*texts)).tolist() == expected


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (cells("1", "many"), r"not a number in row 3 \('many'\)"),
        (cells("1", "nan"), "not a number in row 3"),
        (cells("1", ""), "blank in row 3"),
        (cells("1e999"), "infinite"),
        (cells("1.5", "2.5", "3,5"), r"mixes .* row 4"),
        (cells("1.234", "987", delimiter=";"), "decimal mark or a thousands separator"),
    ],
)
def test_doubtful_numbers_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        numbers(values)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["1", ""], "blank in row 3"),
        (["7", "8", "7"], r"row 2 \('7'\), 4"),
        (["4.4E+14"], "rounded"),
    ],
)
def test_faulty_identifiers_are_refused(texts, message):
    with pytest.raises(InputError, match=message):
        identifiers(cells(*texts))


def test_categories_compare_as_values_and_sort_naturally():
    found = categories(pd.Series([10, "2", 2.0, "2.0", "02", " male", "Male"]))
    assert [found.labels[code] for code in found.codes] == [
        "10",
        "2",
        "2",
        "2",
        "02",
        "Male",
        "Male",
    ]
    assert found.labels == ["02", "2", "10", "Male"]


def test_a_column_is_found_in_any_case_or_the_nearest_is_offered():
    table = pd.DataFrame({"Age Group": [1]})
    assert column(table, "age_group").name == "Age Group"
    with pytest.raises(InputError, match="Did you mean 'Age Group'"):
        column(table, "age_grup")
