import numpy as np
import pandas as pd
import pytest

import weighting
from tabular import InputError
from tests.weighting.samples import METHODS, TABLE_Q, recipe, sample
from weighting.output.summaries import spread
from weighting.variance.forming import form_strata
from weighting.variance.hadamard import hadamard, smallest_order_above


def variance_of_total(data, variance, **options):
    stage = weighting.weigh(data, recipe(variance=variance), **options)["final"]
    y = data["y"].to_numpy()
    return stage.design.variance(y @ stage.weights.to_numpy(), y @ stage.replicates)


def textbook(data):
    totals = (data["base"] * data["y"]).groupby([data["stratum"], data["psu"]]).sum()
    return (totals.groupby("stratum").var() * totals.groupby("stratum").size()).sum()


@pytest.mark.parametrize("order", range(4, 124, 4))
def test_hadamard_columns_are_orthogonal_and_balanced(order):
    matrix = hadamard(order)
    assert (matrix.T @ matrix == order * np.eye(order)).all()
    assert matrix.sum(axis=0).tolist() == [order] + [0] * (order - 1)


@pytest.mark.parametrize(
    ("strata", "order"), [(1, 4), (3, 4), (4, 8), (49, 52), (78, 80), (89, 92), (113, 116)]
)
def test_the_order_is_the_smallest_above_the_strata(strata, order):
    assert smallest_order_above(strata) == order


def test_up_to_a_thousand_strata_no_order_is_more_than_eight_above_the_smallest():
    assert max(smallest_order_above(strata) - strata - 4 for strata in range(120, 1001, 4)) <= 8


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "variance", [*METHODS, {"method": "jk2"}, {"method": "brr", "replicates": 12}]
)
def test_the_variance_of_a_total_is_the_textbook_one(variance, seed):
    data = sample(psus=(2,) * (3 + 4 * seed), seed=seed)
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


def replicates_of(data, **variance):
    return weighting.weigh(data, recipe(variance=variance))["final"]


def test_the_bootstrap_approaches_the_textbook_variance():
    data = sample(psus=(2, 3, 5, 4))
    found = variance_of_total(data, {"method": "bootstrap", "replicates": 5000})
    # A mean of 5,000 squares, each with a relative standard deviation of at most about √2.
    assert found == pytest.approx(textbook(data), rel=4 * (2 / 5000) ** 0.5)


def test_jk1_is_the_unstratified_formula_over_psus_or_systematic_groups():
    data = sample(psus=(8,))
    assert variance_of_total(data, {"method": "jk1"}) == pytest.approx(textbook(data), rel=1e-10)
    stage = replicates_of(data[:93], method="jk1", psu=None, strata=None, replicates=31, order="y")
    in_order = np.argsort(data["y"][:93].to_numpy())
    assert np.flatnonzero(stage.replicates[in_order, 4] == 0).tolist() == [4, 35, 66]
    assert (stage.design.scale, stage.design.df) == (30 / 31, 30)


def test_as_many_half_samples_as_strata_use_the_constant_column_and_say_so():
    data = sample(psus=(2,) * 20)
    variance = {"method": "brr", "replicates": 20}
    assert variance_of_total(data, variance) == pytest.approx(textbook(data), rel=1e-10)
    assert "only as many replicates as strata" in replicates_of(data, **variance).design.notes[0]


def test_the_published_half_sample_variance():
    """Table Q of Sample Design and Estimation Procedures for a National Health Examination
    Survey of Children."""
    design = replicates_of(sample(psus=(2,) * 20), method="brr", replicates=20).design
    variance = design.variance(5.17, np.array(TABLE_Q))
    assert (round(variance, 4), round(variance**0.5, 2)) == (0.0085, 0.09)


@pytest.mark.parametrize("method", ["fay", "jkn", "jk2"])
def test_each_treatment_of_a_lone_psu_by_its_formula(method):
    data = sample(psus=(2, 1, 2, 1, 2))
    totals = (data["base"] * data["y"]).groupby([data["stratum"], data["psu"]]).sum()
    others, lone = textbook(data[data["stratum"] % 2 == 1]), totals[[2, 4]].to_numpy()
    expected = {
        "certainty": others,
        "average": others * 5 / 3,
        "collapse": others + (lone[0] - lone[1]) ** 2,
        "center": others + ((lone - totals.mean()) ** 2).sum(),
    }
    for lonely, value in expected.items():
        variance = {"method": method, "rho": 0.3 if method == "fay" else None, "lonely": lonely}
        assert variance_of_total(data, variance) == pytest.approx(value, rel=1e-10), lonely


@pytest.mark.parametrize("variance", [*METHODS, {"method": "jk2"}])
def test_one_psu_strata_pair_by_similarity_and_unequal_size_is_no_variance(variance):
    data = pd.DataFrame(
        {"id": range(4), "stratum": list("abcd"), "psu": 1, "density": [1, 9, 2, 8]}
    )
    data = data.assign(base=[100, 300, 400, 200], y=[1, 5, 1, 5])
    paired = {**variance, "lonely": "collapse", "order": "density"}
    assert variance_of_total(data, paired) == pytest.approx(300**2 + 500**2)
    assert variance_of_total(data, {**paired, "size": "base"}) == pytest.approx(0, abs=1e-12)


def test_a_systematic_sample_pairs_in_selection_order():
    data = sample(psus=(4, 2))
    data["drawn"] = data["psu"].map({1: 1, 2: 3, 3: 2, 4: 4})
    pairs = data.assign(stratum=data["stratum"] * 10 + (data["stratum"] == 1) * (data["drawn"] > 2))
    found = variance_of_total(data, {"method": "brr", "pair": True, "order": "drawn"})
    assert found == pytest.approx(textbook(pairs), rel=1e-10)


@pytest.mark.parametrize("variance", [*METHODS, {"method": "jk2"}])
@pytest.mark.parametrize("given", [{1: 10, 2: 4, 3: 2}, {1: 0.2, 2: 0.5, 3: 1}])
def test_the_finite_population_correction(variance, given):
    data = sample(psus=(2, 2, 2))
    expected = 0.8 * textbook(data[data["stratum"] == 1]) + 0.5 * textbook(
        data[data["stratum"] == 2]
    )
    found = variance_of_total(
        data.assign(fpc=data["stratum"].map(given)), {**variance, "fpc": "fpc"}
    )
    assert found == pytest.approx(expected, rel=1e-10)


def with_certainties():
    data = sample(psus=(2, 2, 3), rows=420)
    return data.assign(certain=np.where(data["stratum"] == 3, "yes", "no"), segment=data.index % 4)


@pytest.mark.parametrize("variance", METHODS)
def test_a_stratum_of_certainty_units_adds_no_variance_between_them(variance):
    data = with_certainties()
    found = variance_of_total(data, {**variance, "certainty": "certain"})
    assert found == pytest.approx(textbook(data[data["stratum"] < 3]), rel=1e-10)


@pytest.mark.parametrize(("count", "strata"), [(None, 5), (2, 4)])
def test_certainty_psus_are_split_into_halves_of_whole_segments(count, strata):
    data = with_certainties()
    variance = {
        "method": "brr",
        "certainty": "certain",
        "segment": "segment",
        "certainty_strata": count,
    }
    units = weighting.weigh(data, recipe(variance=variance)).units
    formed = data.assign(stratum=units.stratum[units.of_row], psu=units.of_row)
    assert (formed["stratum"].nunique(), formed["psu"].nunique()) == (strata, 2 * strata)
    by_segment = (
        formed["psu"][data["stratum"] == 3].groupby([data["psu"], data["segment"]]).unique()
    )
    assert all(len(each) == 1 for each in by_segment)
    assert (by_segment.str[0].groupby(level=0).value_counts() == 2).all()
    assert variance_of_total(data, variance) == pytest.approx(textbook(formed), rel=1e-10)


def test_psu_codes_may_repeat_across_strata_and_strata_may_be_two_columns():
    data = sample(psus=(2,) * 4)
    cycles = data.assign(cycle=data["stratum"] > 2, part=data["stratum"] % 2)
    for changes in ({"strata": ["cycle", "part"]}, {"psu": "unique"}):
        found = variance_of_total(
            cycles.assign(unique=data["stratum"] * 10 + data["psu"]), {"method": "jkn", **changes}
        )
        assert found == pytest.approx(textbook(data), rel=1e-10)


@pytest.mark.parametrize(
    ("variance", "message"),
    [
        ({"method": "brr", "replicates": 6, "lonely": "average"}, "6 half-samples .* Use 8"),
        ({"method": "brr", "lonely": "center"}, "would make replicate weights negative"),
        ({"method": "bootstrap", "lonely": "center"}, "cannot center"),
        ({"method": "jk1", "replicates": 31}, "5 PSUs cannot form 31"),
        ({"method": "jkn", "size": "y"}, "'y' differs within a PSU"),
        ({"method": "jkn", "fpc": "psu"}, "differs within stratum 1, 3"),
        ({"method": "jkn", "certainty": "sex"}, "neither yes nor no"),
        ({"method": "jkn", "rho": 0.3}, "no other method takes it"),
    ],
)
def test_variance_settings_that_cannot_work_are_refused(variance, message):
    with pytest.raises(InputError, match=message):
        replicates_of(sample(psus=(2, 1, 2)), **variance)


def test_a_lone_psu_among_certainties_has_nothing_to_collapse_with():
    data = with_certainties().query("stratum == 3 or (stratum == 1 and psu == 1)")
    with pytest.raises(InputError, match="stratum 1 has one PSU, and there is no other"):
        replicates_of(data, method="jkn", lonely="collapse", certainty="certain", segment="segment")


@pytest.mark.parametrize("variance", [*METHODS[:2], {"method": "jk2"}])
def test_halving_a_stratum_of_many_psus_is_warned_of(variance):
    data = sample(psus=(3, 12, 2))
    (warning,) = weighting.weigh(data, recipe(variance=variance)).warnings
    assert "Stratum 2 has more than 3 PSUs" in warning
    assert not weighting.weigh(data, recipe(variance={**variance, "pair": True})).warnings


def test_jk1_says_that_it_ignores_strata():
    assert "no account of the 5 strata" in replicates_of(sample(), method="jk1").design.notes[0]


def test_kish_design_effect_gives_the_published_standard_error():
    # 311 weights of mean 1 and variance 0.024.
    deviations = np.r_[0, np.resize([1, -1], 310)] * (0.024 * 311 / 310) ** 0.5
    figures = spread(1 + deviations)
    assert figures["design_effect"] == pytest.approx(1.024)
    assert round((0.399 * 0.601 / figures["effective"]) ** 0.5, 4) == 0.0281
