"""Steadier standard errors, from all the rows of a table of estimates together.

Reference: Wolter, Introduction to Variance Estimation, chapter 7.
"""

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.values import Floats

FEWEST, MOST_ITERATIONS = 3, 500


def _require_enough(usable: pd.Series) -> None:
    if usable.sum() < FEWEST:
        raise InputError(f"Smoothing needs at least {FEWEST} estimates with a standard error.")


def by_average_design_effect(table: pd.DataFrame) -> pd.DataFrame:
    """Each simple random sampling variance, times the mean of the design effects."""
    deff = table["deff"].where((table["deff"] > 0) & (table["df"] > 0))
    _require_enough(deff.notna())
    return table.assign(
        se_smoothed=table["se"] * np.sqrt(deff.mean() / deff), mean_deff=deff.mean()
    )


def by_variance_function(table: pd.DataFrame, *, proportions: bool) -> pd.DataFrame:
    """Relative variance a + b/x for a total x, and b(1−p)/x for a share p that numbers x people."""
    estimate = table["estimate"].where(table["estimate"] > 0)
    usable = estimate.notna() & (table["se"] > 0) & (table["df"] > 0)
    _require_enough(usable)
    if proportions:
        terms = pd.DataFrame({"gvf_b": (1 - estimate) / (estimate * table["base"])})
    else:
        terms = pd.DataFrame({"gvf_a": 1.0, "gvf_b": 1 / estimate})
    observed = ((table["se"] / estimate)[usable] ** 2).to_numpy()
    fit = _fit_relative(terms[usable].to_numpy(), observed)
    fitted = pd.Series(terms.to_numpy() @ fit, table.index)
    return table.assign(
        se_smoothed=estimate * np.sqrt(fitted.where(fitted >= 0)),
        **dict(zip(terms.columns, fit, strict=True)),
    )


def _fit_relative(terms: Floats, observed: Floats) -> Floats:
    """Least squares, reweighted by the inverse square of the fitted values until they settle."""
    size, fitted = np.abs(terms).max(axis=0), observed
    for _ in range(MOST_ITERATIONS):
        fit = np.linalg.lstsq(terms / size / fitted[:, None], observed / fitted)[0] / size
        if np.allclose(terms @ fit, fitted, rtol=1e-12, atol=0):
            return np.asarray(fit)
        # Part of a step, so that fitted values stay positive and do not swing.
        fitted = np.maximum((fitted + terms @ fit) / 2, fitted / 4)
    raise InputError("No variance function fits these estimates. Smooth by design effect instead.")
