"""Composite measures of size, and the blanks in what they are made from."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sampling.checks import (
    measures_of_size,
    require_known,
    require_rates,
)
from sampling.ordering import group_rows
from tabular.numbers import numbers
from tabular.values import Floats, Mask, column, refuse_rows

BLANK_RULES = ("refuse", "zero", "mean")


def fill_blanks(
    frame: pd.DataFrame,
    name: str,
    *,
    weights: Floats,
    rule: str,
    within: str | None = None,
    percent: bool = False,
) -> tuple[Floats, Mask]:
    """A column of numbers with its blanks settled, and which they were.

    A blank is refused, or read as "zero", or as the weighted "mean" of the units that have a
    value, in the same value of `within` if that is given.
    """
    require_known("rule for blanks", [rule], BLANK_RULES)
    values = column(frame, name)
    found = numbers(values, allow_blank=True, percent=percent).copy()
    if (blank := np.isnan(found)).any():
        if rule == "refuse":
            refuse_rows(values, blank, "needs a rule for blanks (zero or mean): it is blank")
        found[blank] = 0 if rule == "zero" else _means(frame, found, weights, within)[blank]
        refuse_rows(values, np.isnan(found), "is blank, with no value to take a mean of,")
    return found, blank


def composite_size(
    frame: pd.DataFrame,
    *,
    factors: Mapping[str, float] | pd.DataFrame,
    density_stratum: str | None = None,
) -> pd.Series:
    """M = Σₖ Aₖ·Cₖ: the sample that a unit would give if it were certain.

    `factors` maps each column of counts Cₖ to its group's mean rate Aₖ. With `density_stratum`,
    it is a table with a row for each such column and a column a stratum.

    Reference: Folsom, Potter and Williams (1987), Notes on a composite size measure for
    self-weighting samples in multiple domains.
    """
    table = factors if isinstance(factors, pd.DataFrame) else pd.Series(factors).to_frame("all")
    table = table.rename(columns=str).sort_index()
    strata = group_rows(frame, [density_stratum] if density_stratum else [])
    require_known("factor for density stratum", strata, list(table.columns))
    sizes = np.zeros(len(frame))
    for group, by_stratum in table.iterrows():
        counts = measures_of_size(column(frame, str(group)))
        for stratum, rows in strata.items():
            require_rates(**{str(group): by_stratum[stratum]})
            sizes[rows] += by_stratum[stratum] * counts[rows]
    return pd.Series(sizes, index=frame.index, name="size")


def _means(frame: pd.DataFrame, values: Floats, weights: Floats, within: str | None) -> Floats:
    means = np.full(len(frame), np.nan)
    for rows in group_rows(frame, [within] if within else []).values():
        known = rows[~np.isnan(values[rows])]
        if weights[known].any():
            # Exact sums owe nothing to the order of the rows.
            means[rows] = math.fsum(values[known] * weights[known]) / math.fsum(weights[known])
    return means
