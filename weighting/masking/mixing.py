"""Collapsing and mixing strata.

Reference: Sample Design and Estimation Structures for the National Health Interview Survey,
2016–2025, on public-use variance estimation.
"""

import numpy as np
import pandas as pd

from tabular.values import Integers
from weighting.errors import WeightingError
from weighting.masking.layout import Layout


def mix_strata(layout: Layout, key: str, places: pd.Series, samples: Integers) -> Layout:
    """Join strata in random pairs, so that each masked unit holds a true unit of both.

    The strata were sampled independently, so a total's variance is still estimated without bias,
    on about half the degrees of freedom. Strata pair with others of as many units where they can;
    an odd one out makes a triple. A sample of one stratum has its units paired instead.

    `places` is each row's, and missing where it has no respondent. A unit whose partner had none
    is still one place, so its stratum is mixed again. `samples` tells which pooled sample each row
    is of. Their weights tell them apart, so strata pair within one where they can.
    """
    layout = layout.shuffled(key)
    counts = np.bincount(layout.stratum)
    if len(counts) == 1 and counts[0] < 4:
        raise WeightingError("Mixing needs two variance strata, or four units in one.")
    group = np.empty(len(counts), dtype=np.intp)
    pairs = max(1, len(counts) // 2)
    sample = np.zeros(len(counts), dtype=np.intp)
    np.maximum.at(sample, layout.stratum[layout.of_row], samples)
    group[np.lexsort([counts, sample])] = np.minimum(np.arange(len(counts)) // 2, pairs - 1)
    layout = _mixed(layout, group) if len(counts) > 1 else _paired(layout)
    while layout.stratum.max():
        held = places.groupby(layout.of_row).nunique()
        bare = np.unique(layout.stratum[held.index[held == 1]])
        if not len(bare):
            break
        group = np.arange(layout.stratum.max() + 1)
        group[bare[1] if len(bare) > 1 else bare[0] - 1] = bare[0]
        layout = _mixed(layout, pd.factorize(group)[0])
    return layout


def _paired(layout: Layout) -> Layout:
    count = len(layout.stratum)
    return layout.merged(np.arange(count) % (count // 2), layout.stratum)


def _mixed(layout: Layout, group: Integers) -> Layout:
    """Each group of strata becomes one, of as many units as its smallest had."""
    counts = np.bincount(layout.stratum)
    unit, formed = np.empty(len(layout.stratum), dtype=np.intp), 0
    for number in range(group.max() + 1):
        members = np.flatnonzero(group[layout.stratum] == number)
        members = members[np.argsort(layout.stratum[members], kind="stable")]
        own = counts[group == number]
        parts = own[0] if len(own) == 1 else min(max(2, own.min()), len(members) // 2)
        unit[members] = formed + np.arange(len(members)) % parts
        formed += parts
    return layout.merged(unit, group[layout.stratum])
