"""Controls that are met in each period: `within` and `average`."""

import numpy as np
import pandas as pd
import pytest

import weighting
from tabular import InputError
from tests.weighting.samples import CONTROLS, RESPONSE, matrix, recipe, sample

KINDS = ["poststratify", "rake", "calibrate"]
AVERAGED = {"within": ["period"], "average": True}
# Each period has one case of each sex and age in each PSU.
DATA = pd.MultiIndex.from_product(
    [[1, 2], [1, 2], ["f", "m"], ["old", "young"]], names=["period", "psu", "sex", "age"]
).to_frame(index=False)
DATA = DATA.assign(id=DATA.index, stratum=1, base=1.0)
TABLES = {
    "sex": pd.DataFrame({"sex": ["f", "m"], "total": [40, 60]}),
    "by_period": pd.DataFrame({"period": [1, 1, 2, 2], "sex": [*"fmfm"], "total": [40, 60, 8, 16]}),
    "age": pd.DataFrame({"age": ["old", "young"], "total": [30, 70]}),
}


def weighed(data, *steps, tables=TABLES, **stage):
    return weighting.weigh(data, recipe(*steps, **stage), tables=tables)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("periods", "totals", "expected"),
    [
        ([1, 2], "sex", [20, 30, 20, 30]),
        ([2], "sex", [40, 60]),
        ([1, 2], "by_period", [20, 30, 4, 8]),
        ([1], "by_period", [40, 60]),
        ([2], "by_period", [8, 16]),
    ],
)
def test_periods_stand_for_the_population_however_many_are_weighted(
    kind, periods, totals, expected
):
    data = DATA[DATA["period"].isin(periods)]
    found = matrix(weighed(data, {"kind": kind, "totals": totals, **AVERAGED})["final"])
    sums = pd.DataFrame(found, data.index).groupby([data["period"], data["sex"]]).sum()
    np.testing.assert_allclose(sums, np.outer(expected, np.ones(5)), rtol=1e-8)


@pytest.mark.parametrize(
    ("kind", "cells"),
    # Raking multiplies the margins' shares; the linear method adds their distances from 25.
    [("rake", [12, 28, 18, 42]), ("calibrate", [10, 30, 20, 40])],
)
@pytest.mark.parametrize(("average", "parts"), [(False, 1), (True, 2)])
def test_two_margins_by_hand(kind, cells, average, parts):
    step = {"kind": kind, "totals": ["sex", "age"], **AVERAGED, "average": average}
    weights = weighed(DATA, step)["final"].weights
    assert list(weights) == pytest.approx(np.tile(cells, 4) / 2 / parts)


def test_a_continuous_total_is_of_all_periods_together():
    data = DATA.assign(income=[1, 3] * 8)
    step = {"kind": "calibrate", "totals": "sex", "sums": {"income": 220}, **AVERAGED}
    # The incomes of 1 and 3 must have the shares 0.4 and 0.6.
    found = weighed(data, step)["final"].weights.groupby(data["income"]).sum()
    assert list(found) == pytest.approx([40, 60])


def test_a_period_that_is_not_weighted_raises_no_warning():
    step = {"kind": "poststratify", "totals": "by_period", "min_respondents": 2, **AVERAGED}
    result = weighed(DATA[DATA["period"] == 2], step)
    assert (result.warnings, result["final"].steps[0].notes) == ([], [])


def test_margins_that_disagree_are_quoted_as_they_were_given():
    with pytest.raises(InputError, match="by_period adds up to 24 in 2, but age to 100"):
        weighed(DATA, {"kind": "rake", "totals": ["age", "by_period"], **AVERAGED})


@pytest.mark.parametrize("kind", KINDS)
def test_what_would_lose_or_halve_a_period_is_refused(kind):
    step = {"kind": kind, "totals": "sex", **AVERAGED}
    with pytest.raises(InputError, match="needs 'within'"):
        recipe(step | {"within": []})
    with pytest.raises(InputError, match="no respondent in period = 2"):
        weighed(DATA.assign(result=DATA["period"]), step, **RESPONSE)
    with pytest.raises(InputError, match=r"period = 2, sex = f has .*no case"):
        weighed(DATA[:8], step | {"totals": "by_period", "average": False})

    pool = {"kind": "pool", "by": "period", "years": {"1": 3, "2": 1}}
    stages = [{"name": "first", "step": [step]}, {"name": "later", "from": "first", "step": [pool]}]
    with pytest.raises(InputError, match="'later' pools by period, whose parts 'average'"):
        recipe(stages=stages)
    pooled = weighed(DATA, step | {"average": False}, pool)["final"].weights
    assert list(pooled.groupby(DATA["period"]).sum()) == pytest.approx([75, 25])


def test_quarters_are_poststratified_apart_and_never_collapsed_together():
    data = sample().assign(quarter=lambda each: each.index // 100)
    data.loc[data["quarter"] == 0, "sex"] = ["f"] * 95 + ["m"] * 5
    step = {"kind": "poststratify", "totals": "sex", "within": ["quarter"], "min_respondents": 30}
    stage = weighed(data, step, tables={"sex": CONTROLS})["final"]
    totals = pd.DataFrame(matrix(stage)).groupby([data["quarter"], data["sex"]]).sum()
    np.testing.assert_allclose(totals.groupby("quarter").sum(), 100_000)
    np.testing.assert_allclose(totals.loc[1, "f"], 52_000)
    assert len(stage.steps[0].notes) == 1
