import pytest

from weighting.methods.labelling import in_a_cell, in_prose

LABELS = {"age": "Age, grouped", "weight": "Body weight"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Raking to age, sex. Its weight.",
            "Raking to “Age, grouped”, sex. Its weight.",
        ),
        ("In each cell of weight, the weight of", "In each cell of “Body weight”, the weight of"),
        ("The tree split on page and age.", "The tree split on page and “Age, grouped”."),
    ],
)
def test_only_names_of_columns_get_labels(text, expected):
    assert in_prose(text, LABELS) == expected


def test_a_cells_values_stay():
    assert in_a_cell("why = age, weight = low", LABELS) == "why = age, Body weight = low"
