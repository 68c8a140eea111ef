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
# Half-sample estimates published for the Health Examination Survey of children.
# fmt: off
TABLE_Q = [
    5.1029, 5.0685, 5.1964, 5.2701, 5.1602, 5.2353, 5.1779, 5.2547, 5.1619, 5.1116,
    5.1899, 5.0066, 5.2291, 5.2074, 5.0424, 5.026, 5.2465, 5.3713, 5.1005, 5.0737,
]
# fmt: on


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
