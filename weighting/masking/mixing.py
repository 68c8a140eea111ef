"""Collapsing and mixing strata.

Reference: Sample Design and Estimation Structures for the National Health Interview Survey,
2016–2025, on public-use variance estimation.
"""

import numpy as np

from weighting.errors import WeightingError
from weighting.masking.layout import Layout


def mix_strata(layout: Layout, key: str) -> Layout:
    """Join strata in random pairs, so that each masked unit holds a true unit of both.

    The strata were sampled independently, so a total's variance is still estimated without bias,
    on about half the degrees of freedom. Strata pair with others of as many units where they can;
    an odd one out makes a triple. A sample of one stratum has its units paired instead.
    """
    layout = layout.shuffled(key)
    counts = np.bincount(layout.stratum)
    if len(counts) == 1 and counts[0] < 4:
        raise WeightingError("Mixing needs two variance strata, or four units in one.")
    group = np.empty(len(counts), dtype=np.intp)
    pairs = max(1, len(counts) // 2)
    group[np.argsort(counts, kind="stable")] = np.minimum(np.arange(len(counts)) // 2, pairs - 1)

    unit, formed = np.empty(len(layout.stratum), dtype=np.intp), 0
    for number in range(pairs):
        members = np.flatnonzero(group[layout.stratum] == number)
        members = members[np.argsort(layout.stratum[members], kind="stable")]
        parts = min(max(2, counts[group == number].min()), len(members) // 2)
        unit[members] = formed + np.arange(len(members)) % parts
        formed += parts
    return layout.merged(unit, group[layout.stratum])
