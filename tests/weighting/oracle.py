"""The same adjustments in R's survey package.

`python -m tests.weighting.oracle` writes frozen_from_r.csv again.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import weighting
from tests import tools
from tests.weighting.samples import matrix

FROZEN = Path(__file__).with_name("frozen_from_r.csv")
# Each step on margins `a` and `b`: its settings, the same in R, and the agreement required.
CALIBRATE = "calibrate(d, ~a + b, population, compress = FALSE, epsilon = 1e-11, maxit = 200"
STEPS = {
    "poststratify": (
        {"kind": "poststratify", "totals": "b"},
        "postStratify(d, ~b, b, compress = FALSE)",
        1e-9,
    ),
    "rake": (
        {"kind": "rake", "totals": ["a", "b"]},
        "rake(d, list(~a, ~b), list(a, b), list(maxit = 200, epsilon = 1e-13), compress = FALSE)",
        1e-6,
    ),
    "linear": ({"kind": "calibrate", "totals": ["a", "b"]}, f"{CALIBRATE})", 1e-9),
    "truncated": (
        {"kind": "calibrate", "totals": ["a", "b"], "bounds": [0.7, 1.35]},
        f"{CALIBRATE}, bounds = c(0.7, 1.35))",
        1e-6,
    ),
    "logit": (
        {"kind": "calibrate", "totals": ["a", "b"], "method": "logit", "bounds": [0.5, 2]},
        f"{CALIBRATE}, bounds = c(0.5, 2), calfun = 'logit')",
        1e-6,
    ),
}


def own_data():
    """From arithmetic alone, so that no change to a random generator can move it."""
    row = np.arange(120)
    return pd.DataFrame(
        {
            "id": row,
            "stratum": np.minimum(row % 7 // 2, 2),
            "psu": row % 7,
            "base": 50.0 + row * 37 % 101,
            "responded": (row * 11 % 13 > 2).astype(int),
            "cell": row % 2,
            "a": row // 7 % 2,
            "b": row // 14 % 3,
        }
    )


def controls_for(data):
    """A little off the sample's own totals."""
    tables = {}
    for name in "ab":
        totals = data.groupby(name)["base"].sum()
        totals *= 1 + 0.06 * np.cos(3 * np.arange(len(totals)))
        tables[name] = (totals * data["base"].sum() / totals.sum()).rename("total").reset_index()
    return tables


def ours(data, variance, step):
    """Nonresponse in `cell`, and then the step."""
    steps = [{"kind": "nonresponse", "cells": ["cell"]}, STEPS[step][0]]
    stage = {"name": "final", "status": "responded", "respondent": [1], "nonrespondent": [0]}
    recipe = weighting.Recipe.from_dict(
        {
            "id": "id",
            "base_weight": "base",
            "variance": {"strata": "stratum", "psu": "psu", **variance},
            "stage": [{**stage, "step": steps}],
        }
    )
    return weighting.weigh(data, recipe, tables=controls_for(data))


def in_r(data, step, base_replicates=None):
    """With R's own JKn replicates, unless others are given."""
    if base_replicates is None:
        design = """as.svrepdesign(svydesign(~psu, strata = ~stratum, weights = ~base,
                                             nest = TRUE, data = data), "JKn", compress = FALSE)"""
    else:
        design = """svrepdesign(data = data, weights = ~base, repweights = read.csv("given.csv"),
                                type = "bootstrap", combined.weights = TRUE)"""
    script = f"""library(survey)
        data <- transform(read.csv("data.csv"), a = factor(a), b = factor(b))
        margin <- function(name) setNames(read.csv(paste0(name, ".csv")), c(name, "Freq"))
        a <- margin("a"); b <- margin("b")
        population <- c(sum(a$Freq), a$Freq[-1], b$Freq[-1])
        d <- {design}
        w <- cbind(weights(d, "sampling"), as.matrix(weights(d, "analysis")))
        factors <- rowsum(w, data$cell) / rowsum(w * data$responded, data$cell)
        kept <- data$responded == 1
        w <- (w * factors[as.character(data$cell), ])[kept, ]
        d <- svrepdesign(data = data[kept, ], weights = w[, 1], repweights = w[, -1],
                         type = "bootstrap", combined.weights = TRUE)
        d <- {STEPS[step][1]}
        data.frame(weights(d, "sampling"), unclass(as.matrix(weights(d, "analysis"))))"""
    with tempfile.TemporaryDirectory() as folder:
        for name, table in {
            "data": data,
            "given": pd.DataFrame(base_replicates),
            **controls_for(data),
        }.items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        return tools.run_r(script, folder).to_numpy()


def assert_agree(result, theirs, step):
    np.testing.assert_allclose(matrix(result["final"]), theirs, rtol=STEPS[step][2])


if __name__ == "__main__":
    frozen = {step: pd.DataFrame(in_r(own_data(), step)[::6]) for step in STEPS}
    pd.concat(frozen, names=["step", "row"]).to_csv(FROZEN)
