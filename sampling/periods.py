"""Random, balanced allocation of units to years or phases."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sampling.checks import require_counts
from sampling.ordering import ordered_strata
from sampling.randomness import Stream
from tabular.values import Integers


def allocate_periods(
    frame: pd.DataFrame,
    *,
    id: str,
    periods: int,
    seed: int,
    groups: Sequence[str] = (),
    sort: Sequence[str] = (),
) -> pd.Series:
    """Each unit's period, from 1. Every unit has the chance 1/periods of each.

    The periods' counts differ by at most one, in all and within each of `groups` (major strata,
    or the locations of one PSU). With an even number of periods, a group's units are paired in
    `sort` order, and a pair lies half the study apart.

    Reference: Vital and Health Statistics 2(155), "Allocation of PSUs to time period".
    """
    require_counts(periods=periods)
    period = np.zeros(len(frame), dtype=np.intp)
    paired: list[Integers] = []
    unpaired: list[Integers] = []
    for name, rows in ordered_strata(frame, id=id, strata=groups, sort=sort).items():
        if len(rows) % periods == 0:
            period[rows] = np.resize(_round(periods, Stream(seed, "periods", name)), len(rows))
        else:
            (unpaired if len(rows) % 2 else paired).append(rows)
    # The groups that do not fill whole rounds share one, so that their remainders even out.
    if paired or unpaired:
        rows = np.concatenate(paired + unpaired)
        period[rows] = np.resize(_round(periods, Stream(seed, "periods")), len(rows))
    return pd.Series(period + 1, index=frame.index, name="period")


def _round(periods: int, stream: Stream) -> Integers:
    """Every period once, in random order."""
    if periods % 2:
        return stream.permutation(periods)
    half = periods // 2
    first = stream.permutation(half) + half * (stream.uniforms(half) < 0.5)
    return np.column_stack([first, (first + half) % periods]).ravel()
