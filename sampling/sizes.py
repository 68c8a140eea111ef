"""Composite measures of size, and the rates that they leave for the next stage."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sampling.checks import (
    measures_of_size,
    rates_in,
    require_counts,
    require_known,
    require_positive,
    require_rates,
)
from sampling.errors import SamplingError
from sampling.ordering import group_rows
from tabular.errors import some
from tabular.numbers import numbers
from tabular.values import Floats, Mask, column, refuse_rows

BLANK_RULES = ("refuse", "zero", "mean")
# Percentages that were rounded one by one can add up to a little over 100.
ROUNDING = 0.5


@dataclass(frozen=True)
class GroupCounts:
    """`counts` has a column a group. `filled` lists each blank: row, column and the value used."""

    counts: pd.DataFrame
    filled: pd.DataFrame
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class StageRates:
    """`table` has each unit's rate within it, overall_probability, expected and capped."""

    table: pd.DataFrame
    warnings: tuple[str, ...]


def group_counts(
    frame: pd.DataFrame,
    *,
    total: str,
    percentages: Mapping[str, str],
    rest: str,
    blanks: str = "refuse",
    within: str | None = None,
) -> GroupCounts:
    """Split each unit's `total` into groups by columns of percentages; `rest` gets the remainder.

    A blank percentage is refused, or read as "zero", or as the "mean" (weighted by the total) of
    the units that have one, in the same value of `within` if that is given.
    """
    totals = measures_of_size(column(frame, total))
    counts, filled, notes = {}, [], []
    for group, name in percentages.items():
        percent, blank = fill_blanks(
            frame, name, weights=totals, rule=blanks, within=within, percent=True
        )
        faulty = ~blank & ((percent < 0) | (percent > 100))
        refuse_rows(column(frame, name), faulty, "is not a percentage from 0 to 100")
        if blank.any():
            rows = frame.index[blank]
            filled += [(row, name, value) for row, value in zip(rows, percent[blank], strict=True)]
            notes.append(f"Column '{name}' is blank in row {some(rows)}: the rule was '{blanks}'.")
        counts[group] = totals * percent / 100
    remainder = totals - sum(counts.values())
    if (over := remainder < -totals * ROUNDING / 100).any():
        raise SamplingError(f"The percentages add up to over 100 in row {some(frame.index[over])}.")
    table = pd.DataFrame({**counts, rest: remainder.clip(min=0)}, index=frame.index)
    return GroupCounts(table, pd.DataFrame(filled, columns=["row", "column", "value"]), (*notes,))


def fill_blanks(
    frame: pd.DataFrame,
    name: str,
    *,
    weights: Floats,
    rule: str,
    within: str | None = None,
    percent: bool = False,
) -> tuple[Floats, Mask]:
    """A column of numbers with its blanks settled by a rule of `group_counts`, and which were."""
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


def minimum_size(*, top_rate: float, interval: float, parent_probability: float = 1.0) -> float:
    """The size M at which a unit's probability P·M/interval reaches the top overall rate."""
    require_rates(top_rate=top_rate, parent_probability=parent_probability)
    require_positive(interval=interval)
    return top_rate * interval / parent_probability


def stage_rates(
    units: pd.DataFrame,
    *,
    count: str,
    probability: str = "probability",
    overall_rate: float | None = None,
    take: int | None = None,
) -> StageRates:
    """The rate within each selected unit: overall rate/P, or take/count. Above 1 it is capped."""
    chance = rates_in(column(units, probability))
    counts = measures_of_size(column(units, count))
    if overall_rate is not None and take is None:
        require_rates(overall_rate=overall_rate)
        wanted = overall_rate / chance
    elif take is not None and overall_rate is None:
        require_counts(take=take)
        wanted = take / np.maximum(counts, 1)
    else:
        raise SamplingError("Give either an overall rate or a take.")
    rate, capped = np.minimum(wanted, 1), wanted > 1 + 1e-12
    columns = {"overall_probability": chance * rate, "expected": counts * rate, "capped": capped}
    message = f"The rate is capped at 1 in row {some(units.index[capped])}."
    table = pd.DataFrame({"rate": rate, **columns}, index=units.index)
    return StageRates(table, (message,) if capped.any() else ())


def _means(frame: pd.DataFrame, values: Floats, weights: Floats, within: str | None) -> Floats:
    means = np.full(len(frame), np.nan)
    for rows in group_rows(frame, [within] if within else []).values():
        known = rows[~np.isnan(values[rows])]
        if weights[known].any():
            # Exact sums owe nothing to the order of the rows.
            means[rows] = math.fsum(values[known] * weights[known]) / math.fsum(weights[known])
    return means
