"""Nonresponse cells from CHAID and from a fitted propensity."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import weighting
from tests.weighting.samples import RESPONSE, recipe


def population(counts):
    """`counts` gives the respondents and nonrespondents of each (region, age)."""
    rows = [
        (*cell, result) for cell, (yes, no) in counts.items() for result in [1] * yes + [2] * no
    ]
    data = pd.DataFrame(rows, columns=["region", "age", "result"])
    return data.assign(id=data.index, base=5.0, stratum=1, psu=data.index % 2)


def cells(data, **step):
    stage = weighting.weigh(data, recipe({"kind": "nonresponse", **step}, **RESPONSE))["final"]
    return stage.steps[0].table.set_index("Cell")["Factor"].to_dict()


HIGH, LOW = (180, 20), (100, 100)


def test_a_tree_merges_like_levels_and_finds_an_interaction():
    rates = {
        ("a", 1): HIGH,
        ("a", 2): HIGH,
        ("c", 1): HIGH,
        ("c", 2): HIGH,
        ("b", 1): LOW,
        ("b", 2): (140, 60),
    }
    assert cells(population(rates), chaid=["age", "region"]) == pytest.approx(
        {"region = a or c": 1 / 0.9, "region = b, age = 1": 2, "region = b, age = 2": 1 / 0.7}
    )
    assert len(cells(population(rates), chaid=["age", "region"], max_depth=1)) == 2


def test_an_ordered_predictor_merges_only_neighbours():
    data = population({("a", 1): HIGH, ("a", 2): LOW, ("a", 3): HIGH, ("a", 4): HIGH})
    assert list(cells(data, chaid=["age"])) == ["age = 1 or 3 or 4", "age = 2"]
    assert list(cells(data, chaid=["age"], ordered=["age"])) == [
        "age = 1",
        "age = 2",
        "age = 3 or 4",
    ]


def test_a_split_is_made_at_exactly_its_bonferroni_adjusted_level():
    data = population({("a", 1): (70, 30), ("b", 1): (70, 30), ("c", 1): (55, 45)})
    # Three levels can be merged into two groups in three ways.
    level = 3 * stats.chi2_contingency([[140, 60], [55, 45]], correction=False).pvalue
    assert len(cells(data, chaid=["region"], alpha=level * 1.001)) == 2
    assert list(cells(data, chaid=["region"], alpha=level * 0.999)) == ["all cases"]


def test_no_leaf_is_left_with_too_few_respondents():
    data = population({("a", 1): HIGH, ("b", 1): LOW, ("c", 1): (10, 90)})
    assert list(cells(data, chaid=["region"])) == ["region = a", "region = b or c"]
    assert len(cells(data, chaid=["region"], min_respondents=10)) == 3


def test_propensity_classes_keep_ties_together_even_where_everyone_responds():
    data = population(
        {("a", 1): (100, 0), ("b", 1): (50, 50), ("c", 1): (80, 20), ("d", 1): (80, 20)}
    )
    assert cells(data, propensity=["region"], classes=4) == pytest.approx(
        {
            "propensity 0.500 to 0.500": 2,
            "propensity 0.800 to 0.800": 1.25,
            "propensity 1.000 to 1.000": 1,
        }
    )


def test_classes_of_a_continuous_propensity_are_of_equal_count():
    rng = np.random.default_rng(1)
    data = population({("a", 1): (500, 0)}).assign(age=rng.uniform(1930, 2000, 500))
    data["result"] = np.where(rng.random(500) < (2030 - data["age"]) / 110, 1, 2)
    fifths = (data["result"] == 1).groupby(pd.qcut(-data["age"], 5)).mean()
    assert list(cells(data, continuous=["age"]).values()) == pytest.approx(list(1 / fifths))
