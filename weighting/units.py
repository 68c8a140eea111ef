"""Variance strata and the units inside them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabular.values import Integers, categories, column


@dataclass(frozen=True)
class VarianceUnits:
    """Units in sorted order, so a stratum's units are consecutive."""

    of_row: Integers
    stratum: Integers
    stratum_labels: Sequence[str]
    unit_labels: Sequence[str]

    @property
    def sizes(self) -> Integers:
        """The number of units in each stratum."""
        return np.bincount(self.stratum)

    @property
    def rank(self) -> Integers:
        """Each unit's place in its stratum, from 0."""
        return np.arange(len(self.stratum)) - np.searchsorted(self.stratum, self.stratum)


def read_units(
    table: pd.DataFrame, *, strata: str | None, psu: str, sampled: pd.DataFrame | None = None
) -> VarianceUnits:
    """The units of a table's rows. PSU codes may repeat across strata.

    `sampled` lists units that were drawn, so that one that yielded no row still counts, with a
    total of zero.
    """

    def values(name: str) -> pd.Series:
        own = column(table, name)
        return own if sampled is None else pd.concat([own, column(sampled, name)])

    psus = categories(values(psu), exact=True)
    if strata is None:
        stratum_codes, stratum_labels = np.zeros_like(psus.codes), ["1"]
    else:
        found = categories(values(strata), exact=True)
        stratum_codes, stratum_labels = found.codes, list(found.labels)
    of_row, pairs = pd.factorize(stratum_codes * len(psus.labels) + psus.codes, sort=True)
    stratum, unit = np.divmod(pairs, len(psus.labels))
    labels = [psus.labels[code] for code in unit]
    return VarianceUnits(of_row[: len(table)], stratum, stratum_labels, labels)


def form_strata(strata: Sequence[str], *, pairs: bool) -> list[int]:
    """Variance strata, from 0, for PSUs that stand in stratum and selection order.

    With `pairs`, neighbours in a stratum are paired, and an odd one out makes the last pair a
    triple; otherwise a stratum stays whole. PSUs alone in their strata are always paired with
    each other; if there is only one, it joins its neighbour.
    """
    members: dict[str, list[int]] = {}
    for position, stratum in enumerate(strata):
        members.setdefault(stratum, []).append(position)
    lone = [run[0] for run in members.values() if len(run) == 1]
    runs = [run for run in members.values() if len(run) > 1]
    if len(lone) == 1 and runs:
        nearest = min(runs, key=lambda run: min(abs(position - lone[0]) for position in run))
        nearest[:] = sorted(nearest + lone)
    elif lone:
        runs.append(lone)

    paired, formed = [0] * len(strata), 0
    for run in runs:
        parts = max(1, len(run) // 2) if pairs or run is lone else 1
        for place, position in enumerate(run):
            paired[position] = formed + min(place // 2, parts - 1)
        formed += parts
    return paired
