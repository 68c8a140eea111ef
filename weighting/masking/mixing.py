"""Collapsing and mixing strata.

Reference: Sample Design and Estimation Structures for the National Health Interview Survey,
2016–2025, on public-use variance estimation.
"""

import numpy as np

from tabular.values import Integers, Mask
from weighting.errors import WeightingError
from weighting.masking.layout import Layout


def mix_strata(layout: Layout, key: str, seen: Mask | None = None) -> Layout:
    """Join strata in random pairs, so that each masked unit holds a true unit of both.

    The strata were sampled independently, so a total's variance is still estimated without bias,
    on about half the degrees of freedom. A sample of one stratum has its units paired instead.
    `seen` are the rows that readers will see: where a unit's partner has none, and so hides
    nothing, its stratum is mixed again.
    """
    true = layout.of_row
    layout = layout.shuffled(key)
    count = len(layout.stratum)
    if layout.stratum.max() > 0:
        layout = _join(layout, np.arange(layout.stratum.max() + 1))
    elif count < 4:
        raise WeightingError("Mixing needs two variance strata, or four units in one.")
    else:
        layout = layout.merged(np.arange(count) % (count // 2), layout.stratum)
    while seen is not None and (strata := int(layout.stratum.max()) + 1) > 1:
        layout = layout.shuffled(f"{key}:{strata}")
        holders = np.unique([layout.of_row[seen], true[seen]], axis=1)[0]
        bare = np.unique(layout.stratum[np.flatnonzero(np.bincount(holders) == 1)])
        if not len(bare):
            break
        layout = _join(layout, bare if len(bare) > 1 else np.r_[bare, (bare + 1) % strata])
    return layout


def _join(layout: Layout, chosen: Integers) -> Layout:
    """Pair the chosen strata, by their numbers of units. An odd one out makes a triple."""
    counts = np.bincount(layout.stratum)
    group = np.arange(len(counts)) + len(counts)
    ordered = chosen[np.argsort(counts[chosen], kind="stable")]
    group[ordered] = np.minimum(np.arange(len(chosen)) // 2, len(chosen) // 2 - 1)
    group = np.unique(group, return_inverse=True)[1]

    unit, formed = np.empty(len(layout.stratum), dtype=np.intp), 0
    for number in range(group.max() + 1):
        members = np.flatnonzero(group[layout.stratum] == number)
        members = members[np.argsort(layout.stratum[members], kind="stable")]
        parts = counts[group == number].min()
        unit[members] = formed + np.arange(len(members)) % parts
        formed += parts
    return layout.merged(unit, group[layout.stratum])
