"""Replication methods: each gives every variance unit a factor in every replicate.

Reference: Wolter, Introduction to Variance Estimation, chapters 3 and 4.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pydantic

from tabular.documents import Document
from tabular.errors import some
from tabular.values import Floats
from weighting.errors import WeightingError
from weighting.hadamard import hadamard, smallest_order_above
from weighting.units import VarianceUnits


class Variance(Document):
    """A recipe's [variance] table."""

    method: Literal["brr", "fay", "jkn"]
    rho: float | None = pydantic.Field(None, ge=0, lt=1)
    strata: str | None = None
    psu: str

    @pydantic.model_validator(mode="after")
    def _rho_goes_with_fay(self) -> Self:
        if (self.method == "fay") != (self.rho is not None):
            raise ValueError("Fay's method needs 'rho', and no other method takes it.")
        return self


@dataclass(frozen=True)
class ReplicateDesign:
    """`factors` has a row for each variance unit and a column for each replicate."""

    method: str
    factors: Floats
    scale: float
    rscales: Floats
    df: int
    rho: float | None = None

    @property
    def replicates(self) -> int:
        return len(self.rscales)

    def variance(self, estimate: float, replicate_estimates: Floats) -> float:
        """scale × Σ rscale·(θ_r − θ)², about the full-sample estimate θ."""
        return float(self.scale * self.rscales @ (replicate_estimates - estimate) ** 2)


def build_replicates(variance: Variance, units: VarianceUnits) -> ReplicateDesign:
    if lone := np.flatnonzero(units.sizes == 1).tolist():
        names = some(units.stratum_labels[stratum] for stratum in lone)
        raise WeightingError(f"Variance stratum {names} has one PSU, so it shows no variance.")
    df = len(units.stratum) - len(units.sizes)
    if variance.method == "jkn":
        sizes = units.sizes[units.stratum]
        return ReplicateDesign("jkn", _delete_one(units), 1.0, (sizes - 1) / sizes, df)
    spread = 1 - (variance.rho or 0)
    factors = _half_samples(units, spread)
    order = factors.shape[1]
    scale = 1 / (order * spread**2)
    return ReplicateDesign(variance.method, factors, scale, np.ones(order), df, variance.rho)


def _delete_one(units: VarianceUnits) -> Floats:
    """Replicate j drops unit j, and raises the rest of its stratum by n/(n−1)."""
    sizes = units.sizes[units.stratum]
    factors = np.where(units.stratum[:, None] == units.stratum, sizes / (sizes - 1), 1.0)
    np.fill_diagonal(factors, 0)
    return factors


def _half_samples(units: VarianceUnits, spread: float) -> Floats:
    """Factors of 1 ± spread for a pair, signed by a Hadamard column for each stratum.

    A larger stratum is cut into halves of a ≥ b units. A replicate moves m units' worth of
    weight from one half to the other, which keeps the stratum's expected weight; a mean square
    m² = ab·spread² makes the variance unbiased. Where that m would leave the smaller half a
    negative weight, it gives all it has, and the opposite replicates move more to make up.
    """
    matrix = hadamard(smallest_order_above(len(units.sizes)))
    assert matrix is not None
    larger_gains = matrix[:, 1 + units.stratum].T > 0
    sizes = units.sizes[units.stratum][:, None]
    smaller = sizes // 2
    larger = sizes - smaller
    balanced = spread * np.sqrt(larger * smaller)
    given = np.minimum(balanced, smaller)
    taken = np.where(given == balanced, balanced, np.sqrt(2 * balanced**2 - given**2))
    moved = np.where(larger_gains, given, -taken)
    return np.asarray(1 + moved / np.where(units.rank[:, None] < larger, larger, -smaller))
