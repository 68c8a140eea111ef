import numpy as np
import pandas as pd

import weighting

FAY = {"method": "fay", "rho": 0.3}
METHODS = [FAY, {"method": "brr"}, {"method": "jkn"}]
RESPONSE = {
    "status": "result",
    "respondent": [1],
    "nonrespondent": [2],
    "ineligible": [3],
    "unknown": [4],
}
CONTROLS = pd.DataFrame({"sex": ["f", "m"], "total": [52_000, 48_000]})
REGIONS = pd.DataFrame({"region": list("abc"), "total": [30_000, 36_000, 34_000]})


def sample(psus=(2, 2, 2, 2, 2), rows=400, seed=3):
    """`psus` gives the number in each stratum."""
    rng = np.random.default_rng(seed)
    units = np.array([(h, j) for h, count in enumerate(psus) for j in range(count)])
    stratum, psu = units[np.arange(rows) % len(units)].T + 1
    return pd.DataFrame(
        {
            "id": [f"{number:05}" for number in range(rows)],
            "stratum": stratum,
            "psu": psu,
            "base": rng.uniform(100, 300, rows),
            "region": rng.choice(list("abc"), rows),
            "sex": rng.choice(["f", "m"], rows),
            "result": rng.choice([1, 2], rows, p=[0.75, 0.25]),
            "y": rng.normal(10 + stratum + psu, 2),
        }
    )


def recipe(*steps, variance=FAY, stages=None, **stage):
    return weighting.Recipe.from_dict(
        {
            "id": "id",
            "base_weight": "base",
            "variance": {"strata": "stratum", "psu": "psu", **variance},
            "stage": stages or [{"name": "final", "step": list(steps), **stage}],
        }
    )


def adjusted(data, variance=FAY):
    steps = [
        {"kind": "nonresponse", "cells": ["region"]},
        {"kind": "poststratify", "totals": "sex"},
    ]
    return weighting.weigh(
        data, recipe(*steps, variance=variance, **RESPONSE), tables={"sex": CONTROLS}
    )


def matrix(stage):
    """The full-sample weight, then each replicate's."""
    return np.column_stack([stage.weights, stage.replicates])
