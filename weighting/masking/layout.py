"""Which rows form which variance units, for one sample or several that are pooled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabular.values import Floats, Integers
from weighting.masking.secrecy import secret_order
from weighting.variance.units import VarianceUnits


@dataclass(frozen=True)
class Layout:
    """`of_row` is each row's unit. The others are by unit, as in `VarianceUnits`."""

    of_row: Integers
    stratum: Integers
    size: Floats
    fraction: Floats

    def merged(self, unit: Integers, stratum: Integers) -> "Layout":
        """With a new number and stratum, both from 0, for each unit. Units of one number unite."""
        strata = np.empty(unit.max() + 1, dtype=np.intp)
        strata[unit] = stratum
        fraction = np.ones(stratum.max() + 1)
        np.minimum.at(fraction, stratum, self.fraction)
        size = np.bincount(unit, self.size).astype(float)
        return Layout(unit[self.of_row], strata, size, fraction[strata])

    def shuffled(self, key: str) -> "Layout":
        """So that the numbers of strata, units and replicates owe nothing to the frame's order."""
        strata = secret_order(key, "strata", self.stratum.max() + 1)
        return self.merged(secret_order(key, "units", len(self.stratum)), strata[self.stratum])


def stack(samples: Sequence[VarianceUnits], shares: Sequence[float], *, shared: bool) -> Layout:
    """The samples' rows in turn. With `shared`, strata and units of the same name are the same."""
    names = [
        (0 if shared else number, units.stratum_labels[stratum], label)
        for number, units in enumerate(samples)
        for stratum, label in zip(units.stratum, units.unit_labels, strict=True)
    ]
    stratum = pd.factorize(pd.Series([name[:2] for name in names]))[0]
    starts = np.cumsum([0, *(len(units.size) for units in samples)])
    return Layout(
        np.concatenate([units.of_row + at for units, at in zip(samples, starts, strict=False)]),
        stratum,
        np.concatenate([units.size * share for units, share in zip(samples, shares, strict=True)]),
        np.concatenate([units.fraction for units in samples]),
    ).merged(pd.factorize(pd.Series(names))[0], stratum)
