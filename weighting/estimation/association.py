"""Whether two classifications are independent, by Rao and Scott's second-order F.

Reference: Rao and Scott (1984), On Chi-Squared Tests for Multiway Contingency Tables with Cell
Proportions Estimated from Survey Data.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from tabular import InputError
from tabular.values import Floats, Integers
from weighting.estimation.designs import Design, Taylor, degrees_of_freedom, in_one_psu

MOST_CELLS = 1000
# A mean design effect below this is rounding error about zero.
NO_EFFECT = 1e-12


@dataclass(frozen=True)
class Association:
    """`f` has `ndf` and `ddf` degrees of freedom, which need not be whole. `n` counts the rows."""

    f: float
    ndf: float
    ddf: float
    p_value: float
    n: int


def rao_scott(design: Design, rows: Integers, first: Integers, second: Integers) -> Association:
    """`first` and `second` have a category's code for each of the design's `rows`.

    F = X² ÷ tr Δ, where X² is Pearson's statistic and Δ holds the design effects of the
    interactions. It has (tr Δ)² ÷ tr Δ² degrees of freedom, and that many times the design's.
    """
    down, across = (np.unique(each, return_inverse=True)[1] for each in (first, second))
    shape = int(down.max(initial=0)) + 1, int(across.max(initial=0)) + 1
    count = _cells_in(shape)
    everyone = np.zeros(len(rows), dtype=np.intp)
    parts = None if design.units is None else design.units.meet(rows, everyone, 1)
    df = int(degrees_of_freedom(design, parts, 1)[0])
    if df < 1 or in_one_psu(design, parts, rows, everyone, 1)[0]:
        raise InputError("A test of association needs rows from at least two PSUs of one stratum.")

    shares, covariance = _cell_shares(design, rows, down * shape[1] + across, count)
    return _test(shares.reshape(shape), covariance, df, len(rows))


def rao_scott_of_totals(totals: Floats, multipliers: Floats, df: int, n: int) -> Association:
    """From weighted counts: rows × columns × (the full sample, then each replicate)."""
    shape = totals.shape[0], totals.shape[1]
    cells = totals.reshape(_cells_in(shape), -1)
    shares = cells[:, 0] / cells[:, 0].sum()
    return _test(shares.reshape(shape), _covariance(shares, cells[:, 1:], multipliers), df, n)


def _cells_in(shape: tuple[int, int]) -> int:
    if min(shape) < 2:
        raise InputError("A test of association needs at least two values of each variable.")
    if (count := shape[0] * shape[1]) > MOST_CELLS:
        raise InputError(
            f"A table of {shape[0]:,} by {shape[1]:,} is too large to test. Use fewer categories."
        )
    return count


def _test(table: Floats, covariance: Floats, df: int, n: int) -> Association:
    shape, shares, count = table.shape, table.ravel(), table.size
    expected = np.outer(table.sum(axis=1), table.sum(axis=0))
    if (expected <= 0).any():
        raise InputError("A test of association needs some weight in every category.")
    # Imported here, since it is slow to load and nothing else needs it.
    from scipy.linalg import helmert

    interactions = np.kron(helmert(shape[0]), helmert(shape[1]))
    scaled = interactions * np.divide(1, shares, out=np.zeros(count), where=shares != 0)
    simple = scaled @ interactions.T
    if np.linalg.matrix_rank(simple, hermitian=True) < len(simple):
        raise InputError("Too many cells are empty for a test of association. Merge categories.")
    effects = n * np.linalg.solve(simple, scaled @ covariance @ scaled.T)
    if not (trace := np.trace(effects)) > NO_EFFECT * len(effects):
        raise InputError("The table has no sampling variance, so its association cannot be tested.")
    f = n * ((table - expected) ** 2 / expected).sum() / trace
    ndf = trace**2 / (effects * effects.T).sum()
    p_value = special.fdtrc(ndf, ndf * df, f)
    return Association(float(f), float(ndf), float(ndf * df), float(p_value), n)


def _cell_shares(
    design: Design, rows: Integers, cells: Integers, count: int
) -> tuple[Floats, Floats]:
    """Each cell's share of the weight, and the covariances of the shares."""
    weights = design.weights[rows]
    shares = np.bincount(cells, weights, count) / weights.sum()
    if isinstance(design, Taylor):
        scores = (weights / weights.sum(), (rows, cells))
        totals = design.psu_totals(sparse.csc_array(scores, (len(design.weights), count)))
        return shares, design.covariance(totals - np.outer(totals.sum(axis=1), shares), rows)
    [totals] = design.totals([np.ones(len(rows))], rows, cells, count)
    return shares, _covariance(shares, totals, design.multipliers)


def _covariance(shares: Floats, totals: Floats, multipliers: Floats) -> Floats:
    """From each cell's `totals` in the replicates."""
    usable = totals.sum(axis=0) != 0
    deviations = totals[:, usable] / totals[:, usable].sum(axis=0) - shares[:, None]
    return np.asarray((deviations * multipliers[usable]) @ deviations.T)
