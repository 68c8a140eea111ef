"""Differences, their tests, and the allowance for making many."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special

from tabular.values import Floats
from weighting.nonresponse.sample import StageSample
from weighting.nonresponse.variables import Variable

ALPHA = 0.05
# As a share of the estimates, a difference or error below this comes from rounding.
ROUNDING = 1e-8
FEW_UNITS = 30


def degrees_of_freedom(sample: StageSample, variable: Variable) -> Floats:
    """For each level. A category that lies in a few variance units has only theirs.

    The standard error of a county with three clusters can be near 0 by chance.
    """
    if variable.numbers is not None:
        return np.array([float(sample.design.df)])
    given, levels = variable.has_value, len(variable.levels)
    pairs = np.unique(sample.units[given].astype(np.int64) * levels + variable.groups.codes[given])
    units = np.bincount(pairs % levels, minlength=levels)
    if levels == 2:
        units[:] = units.min()
    own = np.minimum(units - 1, sample.design.df)
    return np.where(units < FEW_UNITS, own, sample.design.df).astype(float)


def differences(
    sample: StageSample, variable: Variable, own: Floats, other: Floats, *, other_se: float = 0
) -> pd.DataFrame:
    """Each is taken again in every replicate, which allows for the cases that the two share.

    A difference that the weights fix has no test, and nor has a category in one variance unit.
    """
    gap, noise = own - other, ROUNDING * np.abs(own[:, 0]) + ROUNDING * np.abs(other[:, 0])
    se = np.hypot(sample.se(gap), other_se)
    se, difference = (np.where(np.abs(each) <= noise, 0, each) for each in (se, gap[:, 0]))
    df = degrees_of_freedom(sample, variable)
    t = np.divide(np.abs(difference), se, out=np.full(len(se), np.nan), where=(se > 0) & (df > 0))
    return pd.DataFrame(
        {
            "estimate": own[:, 0],
            "reference": other[:, 0],
            "difference": difference,
            "se": se,
            "p_value": 2 * special.stdtr(df, -t),
        }
    )


def holm(p_values: Floats) -> Floats:
    """Holm's adjusted p-values. A NaN is no test."""
    adjusted, tested = np.full(len(p_values), np.nan), np.flatnonzero(~np.isnan(p_values))
    order = tested[np.argsort(p_values[tested], kind="stable")]
    steps = np.arange(len(order), 0, -1) * p_values[order]
    adjusted[order] = np.minimum(1, np.maximum.accumulate(steps))
    return adjusted


def with_holm(table: pd.DataFrame, twins: Sequence[str] = ()) -> pd.DataFrame:
    """With `p_adjusted`. The two categories of each variable among `twins` are one test."""
    repeats = table["variable"].isin(twins) & table["variable"].duplicated()
    adjusted = pd.Series(holm(table["p_value"].mask(repeats).to_numpy(float)), table.index)
    return table.assign(p_adjusted=adjusted.mask(repeats, adjusted.shift()))
