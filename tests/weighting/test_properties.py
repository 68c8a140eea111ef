"""What must hold for any sample and method, on seeded random samples."""

import numpy as np
import pandas as pd
import pytest

import weighting
from tests.weighting.samples import CONTROLS, FAY, REGIONS, RESPONSE, matrix, recipe, sample

VARIANCES = [
    FAY,
    {"method": "brr"},
    {"method": "jk1", "replicates": 5},
    {"method": "jk2"},
    {"method": "jkn"},
    {"method": "bootstrap", "replicates": 30},
]
SOURCES = [
    {"cells": ["region", "age"], "ordered": ["age"], "min_respondents": 25, "max_factor": 1.5},
    {"chaid": ["region", "age", "sex"], "min_respondents": 20, "alpha": 0.2},
    {"propensity": ["region", "age"], "continuous": ["y"], "min_respondents": 5},
]
TO_CONTROLS = [
    {"kind": "poststratify", "totals": "sex"},
    {"kind": "rake", "totals": ["sex", "region"]},
    {"kind": "calibrate", "totals": ["sex", "region"]},
    {"kind": "calibrate", "totals": ["sex", "region"], "method": "logit", "bounds": [0.1, 6]},
]
TRIM = {"kind": "trim", "within": ["sex"], "times_median": 1.6}
ELIGIBILITY = {"kind": "eligibility", "cells": ["region"]}
TABLES = {"sex": CONTROLS, "region": REGIONS}


@pytest.fixture(params=range(24))
def case(request):
    seed = request.param
    rng = np.random.default_rng(seed)
    data = sample(psus=rng.integers(2, 5, size=6), rows=700, seed=seed)
    data["age"] = rng.integers(1, 8, len(data))
    data["base"] *= rng.lognormal(-0.4, 0.4, len(data))
    chance = 0.85 - 0.04 * data["age"]
    data["result"] = np.where(
        rng.random(len(data)) < chance, 1, rng.choice([2, 2, 3, 4], len(data))
    )
    steps = [
        ELIGIBILITY,
        {"kind": "nonresponse", **SOURCES[seed // 6 % 3]},
        TRIM,
        TO_CONTROLS[(seed + seed // 6) % 4],
    ]
    made = recipe(*steps, variance=VARIANCES[seed % 6], **RESPONSE)
    return data, made, weighting.weigh(data, made, tables=TABLES)


def totals(cases, by):
    return pd.DataFrame(cases.weights.matrix()).groupby(cases.column(by).to_numpy()).sum()


def test_totals_are_kept_and_controls_met_in_every_replicate(case):
    data, made, result = case
    eligible, responding, trimmed, final = (done.cases for done in result["final"].steps)
    base = pd.DataFrame(matrix(result.base))
    known = base[data["result"] != 4].groupby(data["region"]).sum()
    share_eligible = base[data["result"] <= 2].groupby(data["region"]).sum() / known
    np.testing.assert_allclose(
        totals(eligible, "region"), base.groupby(data["region"]).sum() * share_eligible, rtol=1e-12
    )
    np.testing.assert_allclose(
        totals(responding, "sex").sum(), totals(eligible, "sex").sum(), rtol=1e-12
    )
    np.testing.assert_allclose(totals(trimmed, "sex"), totals(responding, "sex"), rtol=1e-12)
    caps = 1.6 * pd.Series(responding.weights.full_sample()).groupby(
        responding.column("sex").to_numpy()
    ).transform("median")
    assert (trimmed.weights.full_sample() / caps).max() == pytest.approx(1, rel=1e-12)
    for name in made.control_tables():
        met = totals(final, name).div(TABLES[name].set_index(name)["total"], axis="index")
        np.testing.assert_allclose(met, 1, rtol=1e-8)


def test_row_order_changes_nothing(case):
    data, made, result = case
    shuffled = weighting.weigh(data.sample(frac=1, random_state=0), made, tables=TABLES)["final"]
    order = shuffled.weights.index.get_indexer(result["final"].weights.index)
    np.testing.assert_allclose(matrix(shuffled)[order], matrix(result["final"]), rtol=1e-11)


def test_a_weights_factors_multiply_to_it(case):
    stage = case[2]["final"]
    products = stage.explain().groupby("id")["factor"].prod()
    np.testing.assert_allclose(products, stage.weights, rtol=1e-12)
