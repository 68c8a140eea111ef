from datetime import date

import pandas as pd
import pytest

from tabular import InputError, ReadOptions, read_table
from tabular.dates import dates, parse_date
from tabular.errors import InputWarning
from tabular.numbers import numbers, parse_number
from tabular.values import categories, column, fold, identifiers, match_labels, yes_or_no


def cells(*texts, delimiter=",", **options):
    rows = "".join(f'x{delimiter}"{text}"\n' for text in texts)
    return read_table(f"key{delimiter}size\n{rows}".encode(), options=ReadOptions(**options))[
        "size"
    ]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1,234", "5"], [1234, 5]),
        (["1 234", "1\u00a0234.5"], [1234, 1234.5]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["１２"], [12]),
        (["\u22125", "1,23,456"], [-5, 123456]),
        (["12.3%", "0", "5 %"], [0.123, 0, 0.05]),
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
        (cells("120²"), "not a number"),
        (cells("12%", "12"), "percent sign .* row 3"),
        (cells("1.5", decimal=","), "with the decimal mark ','"),
        (cells("1,5", "1,234").iloc[1:], "option 'decimal'"),
        (cells("1,5", "1.234").iloc[1:], "option 'decimal'"),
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
        (["01003", "1001", "12001"], r"lost leading zeros .* size=5.* row 3 \('1001'\)"),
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


def test_codes_that_all_lost_their_zeros_are_told_from_serial_numbers():
    damaged = ["1001", "12001", "56045"]
    with pytest.warns(InputWarning, match=r"lost leading zeros .* row 2 \('1001'\)"):
        identifiers(cells(*damaged))
    assert identifiers(cells(*damaged, pad={"size": 5})).tolist() == ["01001", "12001", "56045"]
    assert identifiers(cells(*damaged, short_ids="keep")).tolist() == damaged
    assert len(identifiers(cells("9998", "10001", "10002"))) == 3
    with pytest.raises(InputError, match="rounded"):
        categories(cells("4.40010E+10"))


@pytest.mark.parametrize("exact", [False, True])
def test_labels_agree_across_unicode_forms(exact):
    found = categories(pd.Series(["Süd", "Su\u0308d", "\u22121", "-1.0"]), exact=exact)
    assert found.labels == ["-1", "Süd"]
    assert fold("18\u201324\u200b") == "18-24"


def test_labels_are_matched_or_all_listed():
    assert match_labels(cells(" male", "1.0"), ["1", "Male"]).tolist() == [1, 0]
    with pytest.raises(InputError, match=r"'Femal' \(row 3\).*'Female'.*'Mle' \(row 2\).*'Male'"):
        match_labels(cells("Mle", "Femal"), ["Female", "Male"])


def test_yes_and_no():
    answers = cells("Y", "TRUE", "1.0", " yes", "Sí", "n", "False", "0", "F", "Non")
    assert yes_or_no(answers).tolist() == [True] * 5 + [False] * 5


def test_one_date_settles_the_order_for_its_column():
    assert dates(cells("1/2/2024", "13/2/2024"))[0] == date(2024, 2, 1)
    assert dates(cells("1/2/2024", "2/13/2024"))[0] == date(2024, 1, 2)
    assert dates(cells("3/3/2024", ""), allow_blank=True).tolist() == [date(2024, 3, 3), None]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (cells("2024-02-13", "01.02.2024"), r"'date_order'\) in row 3"),
        (cells("13/1/2024", "14/1/2024", "1/15/2024"), "other rows have in row 4"),
        (cells("13/1/2024", date_order="mdy"), "in the order mdy"),
        (cells("5-Mar-24"), "'first_year'"),
        (cells("13/01/24", first_year=1950), "'date_order'"),
        (cells("2023-02-29", "45352", "March 2024"), "not a date in row 2 .*, 3 .*, 4"),
    ],
)
def test_doubtful_dates_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        dates(values)


def test_what_is_typed_into_a_form():
    assert parse_number(" 1.234,5 ") == 1234.5
    assert parse_date("Sept. 1st, 2024") == date(2024, 9, 1)
    with pytest.raises(InputError, match="'1,234' could have a decimal mark"):
        parse_number("1,234")
    with pytest.raises(InputError, match="'1/9/2024' could have the day or the month first"):
        parse_date("1/9/2024")


@pytest.mark.parametrize(
    ("values", "dtype", "labels", "codes"),
    [
        ([2, 1, 2], "int64", ["1", "2"], [1, 0, 1]),
        ([10, -1, 2, 10], "int64", ["-1", "2", "10"], [2, 0, 1, 2]),
        ([127, -128] * 40, "int8", ["-128", "127"], [1, 0] * 40),
        ([10**12, 1], "int64", ["1", "1000000000000"], [1, 0]),
    ],
)
def test_whole_numbers_are_categories_in_their_own_order(values, dtype, labels, codes):
    found = categories(pd.Series(values, dtype=dtype))
    assert (list(found.labels), found.codes.tolist()) == (labels, codes)
