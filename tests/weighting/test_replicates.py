import numpy as np
import pandas as pd
import pytest

import weighting
from tests.weighting.samples import METHODS, recipe, sample
from weighting.hadamard import hadamard, smallest_order_above
from weighting.units import form_strata


def variance_of_total(data, variance, **options):
    stage = weighting.weigh(data, recipe(variance=variance), **options)["final"]
    y = data["y"].to_numpy()
    return stage.design.variance(y @ stage.weights.to_numpy(), y @ stage.replicates)


def textbook(data):
    totals = (data["base"] * data["y"]).groupby([data["stratum"], data["psu"]]).sum()
    return (totals.groupby("stratum").var() * totals.groupby("stratum").size()).sum()


@pytest.mark.parametrize("order", [*range(4, 92, 4), 100])
def test_hadamard_columns_are_orthogonal_and_balanced(order):
    matrix = hadamard(order)
    assert (matrix.T @ matrix == order * np.eye(order)).all()
    assert matrix.sum(axis=0).tolist() == [order] + [0] * (order - 1)


@pytest.mark.parametrize(("strata", "order"), [(1, 4), (3, 4), (4, 8), (49, 52), (78, 80)])
def test_the_order_is_the_smallest_above_the_strata(strata, order):
    assert smallest_order_above(strata) == order


@pytest.mark.parametrize("variance", METHODS)
def test_the_variance_of_a_total_is_the_textbook_one(variance):
    data = sample()
    assert variance_of_total(data, variance) == pytest.approx(textbook(data), rel=1e-10)


def test_the_jackknife_takes_strata_of_any_size():
    data = sample(psus=(2, 3, 5))
    assert variance_of_total(data, {"method": "jkn"}) == pytest.approx(textbook(data), rel=1e-10)


@pytest.mark.parametrize("variance", METHODS[:2])
@pytest.mark.parametrize("size", [3, 4, 5])
def test_half_samples_of_a_larger_stratum_keep_its_weight_and_its_variance(variance, size):
    data = pd.DataFrame({"id": range(size), "stratum": 1, "psu": range(size), "base": 1.0})
    stage = weighting.weigh(data, recipe(variance=variance))["final"]
    assert stage.replicates.min() >= 0
    assert stage.replicates.sum(axis=0) == pytest.approx(size)
    # For PSU totals of variance 1, the estimate's expectation is this, and the truth is `size`.
    assert stage.design.scale * ((stage.replicates - 1) ** 2).sum() == pytest.approx(size)


def test_a_sampled_psu_with_no_rows_counts_as_a_total_of_zero():
    data = sample()
    empty = (data["stratum"] == 1) & (data["psu"] == 2)
    found = variance_of_total(data[~empty], METHODS[0], sampled_units=data[["stratum", "psu"]])
    assert found == pytest.approx(textbook(data.assign(y=data["y"].mask(empty, 0))), rel=1e-10)


def test_a_lone_psu_is_refused():
    with pytest.raises(weighting.WeightingError, match="stratum 2 has one PSU"):
        weighting.weigh(sample(psus=(2, 1, 2)), recipe())


@pytest.mark.parametrize(
    ("strata", "pairs", "expected"),
    [
        ("aaaabbb", True, [0, 0, 1, 1, 2, 2, 2]),
        ("aaaabbb", False, [0, 0, 0, 0, 1, 1, 1]),
        ("abcd", False, [0, 0, 1, 1]),
        ("aabcc", True, [0, 0, 0, 1, 1]),
    ],
)
def test_variance_strata_follow_selection_order(strata, pairs, expected):
    assert form_strata(strata, pairs=pairs) == expected
