from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tabular import read_table
from tests import tools
from tests.weighting import oracle
from tests.weighting.samples import FAY, matrix
from weighting.propensity import fit_propensity

JACKKNIFE = {"method": "jkn"}


@pytest.mark.parametrize("step", oracle.STEPS)
def test_values_frozen_from_r(step):
    frozen = pd.read_csv(oracle.FROZEN, index_col=["step", "row"]).loc[step]
    found = matrix(oracle.ours(oracle.own_data(), JACKKNIFE, step)["final"])[::6]
    np.testing.assert_allclose(found, frozen, rtol=oracle.STEPS[step][2])


def nhis():
    data = pd.read_csv(Path(tools.REAL_DATA, "nhis_2003_response.csv"))
    names = {
        "ID": "id",
        "svywt": "base",
        "resp": "responded",
        "educ_r": "cell",
        "sex": "a",
        "age_r": "b",
    }
    return data.rename(columns=names)


def nhanes(file):
    data = read_table(Path(tools.REAL_DATA, "nhanes", file))
    return pd.DataFrame(
        {
            "id": data["SEQN"],
            "stratum": data["SDMVSTRA"],
            "psu": data["SDMVPSU"],
            "base": data["WTINT2YR"],
            "responded": data["RIDSTATR"] - 1,
            "cell": data["RIDRETH3"],
            "a": data["RIAGENDR"],
            "b": data["RIDAGEYR"] // 20,
        }
    )


FILES = {
    "nhis": nhis,
    "nhanes 2015": lambda: nhanes("DEMO_I.xpt"),
    "nhanes 2017": lambda: nhanes("DEMO_J.xpt"),
}


@pytest.mark.real_data
@pytest.mark.r
@pytest.mark.parametrize("step", oracle.STEPS)
@pytest.mark.parametrize("file", FILES)
def test_weights_and_every_jackknife_replicate_agree_on_real_data(file, step):
    # R numbers its replicates in the order that PSUs first appear.
    data = FILES[file]().sort_values(["stratum", "psu"], ignore_index=True)
    oracle.assert_agree(oracle.ours(data, JACKKNIFE, step), oracle.in_r(data, step), step)


@pytest.mark.real_data
@pytest.mark.r
@pytest.mark.parametrize(
    ("variance", "step"),
    [
        (FAY, "rake"),
        (FAY, "logit"),
        ({"method": "brr"}, "linear"),
        ({"method": "bootstrap", "replicates": 50}, "poststratify"),
    ],
)
@pytest.mark.parametrize("file", ["nhis", "nhanes 2017"])
def test_other_methods_agree_from_the_same_base_replicates(file, variance, step):
    data = FILES[file]()
    result = oracle.ours(data, variance, step)
    oracle.assert_agree(result, oracle.in_r(data, step, result.base.replicates), step)


@pytest.mark.real_data
@pytest.mark.r
def test_fitted_propensities_agree_with_glm():
    script = """d <- read.csv("nhis_2003_response.csv")
        data.frame(fitted(glm(resp ~ factor(race) + factor(educ_r) + age, quasibinomial, d,
                              weights = svywt / mean(svywt), control = list(epsilon = 1e-13))))"""
    cases = oracle.ours(nhis(), FAY, "poststratify")["final"].entered
    fitted = fit_propensity(cases, ["race", "cell"], ["age"])
    np.testing.assert_allclose(fitted, tools.run_r(script, tools.REAL_DATA).iloc[:, 0], rtol=1e-6)
