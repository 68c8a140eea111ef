"""Sample sizes, precision, cluster sizes and allocation, before there is a sample.

Reference: Cochran, Sampling Techniques, third edition, chapters 4, 5 and 10.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from sampling.allocation import allocate
from sampling.checks import require_counts, require_known, require_positive, require_rates
from sampling.errors import SamplingError
from tabular.numbers import positive_numbers
from tabular.values import column, identifiers, refuse_rows


@dataclass(frozen=True)
class Precision:
    standard_error: float
    relative_standard_error: float


@dataclass(frozen=True)
class ClusterDesign:
    """Not rounded: the optimum is flat, so nearby whole numbers do as well."""

    psus: float
    per_psu: float
    standard_error: float
    design_effect: float
    cost: float


def sample_size(
    *,
    relative_standard_error: float,
    proportion: float | None = None,
    coefficient_of_variation: float | None = None,
    design_effect: float = 1.0,
    response_rate: float = 1.0,
) -> int:
    """n = deff · cv² / (RSE² · response rate), rounded up. A proportion has cv² = (1 − p)/p."""
    require_positive(relative_standard_error=relative_standard_error)
    if proportion is not None and coefficient_of_variation is None:
        relative_variance = _variance_of(proportion) / proportion**2
    elif coefficient_of_variation is not None and proportion is None:
        require_positive(coefficient_of_variation=coefficient_of_variation)
        relative_variance = coefficient_of_variation**2
    else:
        raise SamplingError("Give either a proportion or a coefficient of variation.")
    return _inflate(relative_variance / relative_standard_error**2, design_effect, response_rate)


def sample_size_for_difference(
    *,
    first: float,
    second: float,
    standard_deviation: float | None = None,
    significance: float = 0.05,
    power: float = 0.8,
    design_effect: float = 1.0,
    response_rate: float = 1.0,
) -> int:
    """The size of each of two groups, for a two-sided test of two proportions or two means.

    n = deff · (z₁₋α/₂·s₀ + z_power·s₁)² / (difference² · response rate). For proportions,
    s₀² = 2p̄(1 − p̄) and s₁² = p₁(1 − p₁) + p₂(1 − p₂). With a `standard_deviation` σ the two
    values are means, and s₀² = s₁² = 2σ².
    """
    require_positive(difference=abs(first - second))
    if not 0 < significance < power < 1:
        raise SamplingError("Significance and power lie between 0 and 1, and power is the larger.")
    if standard_deviation is None:
        apart = _variance_of(first) + _variance_of(second)
        alike = 2 * _variance_of((first + second) / 2)
    else:
        require_positive(standard_deviation=standard_deviation)
        apart = alike = 2 * standard_deviation**2
    z = NormalDist().inv_cdf
    reach = z(1 - significance / 2) * math.sqrt(alike) + z(power) * math.sqrt(apart)
    return _inflate((reach / (first - second)) ** 2, design_effect, response_rate)


def expected_precision(*, n: float, proportion: float, design_effect: float = 1.0) -> Precision:
    """SE = √(deff · p(1 − p)/n), for n respondents."""
    require_positive(n=n, design_effect=design_effect)
    error = math.sqrt(design_effect * _variance_of(proportion) / n)
    return Precision(error, error / proportion)


def cluster_design(
    *,
    psus: float,
    per_psu: float,
    within_variance: float,
    between_variance: float,
    psu_cost: float,
    unit_cost: float,
    fixed_cost: float = 0.0,
) -> ClusterDesign:
    """Variance S_b²/m + S_w²/(m·n̄) and cost C₀ + C₁·m + C₂·m·n̄, for m PSUs of n̄ units."""
    require_positive(psus=psus, per_psu=per_psu, within_variance=within_variance)
    if not min(between_variance, psu_cost, unit_cost, fixed_cost) >= 0:
        raise SamplingError("Variances and costs cannot be negative.")
    variance = (between_variance + within_variance / per_psu) / psus
    effect = variance * psus * per_psu / (between_variance + within_variance)
    cost = fixed_cost + psus * (psu_cost + unit_cost * per_psu)
    return ClusterDesign(psus, per_psu, math.sqrt(variance), effect, cost)


def optimum_cluster_design(
    *,
    within_variance: float,
    between_variance: float,
    psu_cost: float,
    unit_cost: float,
    budget: float,
    fixed_cost: float = 0.0,
) -> ClusterDesign:
    """n̄ = (S_w/S_b)·√(C₁/C₂), or 1 if that is less, and m = (B − C₀)/(C₁ + C₂·n̄)."""
    figures = {
        "within_variance": within_variance,
        "between_variance": between_variance,
        "psu_cost": psu_cost,
        "unit_cost": unit_cost,
    }
    require_positive(budget=budget, **figures)
    per_psu = max(1.0, math.sqrt(within_variance / between_variance * psu_cost / unit_cost))
    psus = (budget - fixed_cost) / (psu_cost + unit_cost * per_psu)
    if psus < 1:
        raise SamplingError(f"A budget of {budget:,g} does not pay for one PSU.")
    return cluster_design(psus=psus, per_psu=per_psu, fixed_cost=fixed_cost, **figures)


def allocate_strata(
    strata: pd.DataFrame, *, n: int, method: str = "proportional", minimum: int = 1
) -> pd.DataFrame:
    """The table of strata with `n` (whole numbers that add up) and `rate`.

    It has the columns `stratum` and `units`. Shares are proportional (N), equal, or Neyman's
    (N·S/√c), which needs `standard_deviation` and uses `cost` if that is there. No stratum gets
    more than its units, or fewer than `minimum` if it has as many.
    """
    require_known("allocation", [method], ("proportional", "equal", "neyman"))
    require_counts(n=n, minimum=minimum)
    names = identifiers(column(strata, "stratum")).astype("str").to_numpy()
    units = positive_numbers(column(strata, "units"))
    refuse_rows(column(strata, "units"), units % 1 > 0, "is not a whole number")
    shares = np.ones(len(units)) if method == "equal" else units
    if method == "neyman":
        costs = positive_numbers(strata["cost"]) if "cost" in strata else 1.0
        shares = units * positive_numbers(column(strata, "standard_deviation")) / np.sqrt(costs)
    # Ties in rounding go by name, not by row.
    order = np.argsort(names)
    counts = np.empty(len(units), dtype=np.intp)
    available = units[order].astype(np.intp)
    counts[order] = allocate(n, shares[order], available=available, minimum=minimum)
    return strata.assign(n=counts, rate=counts / units)


def _variance_of(proportion: float) -> float:
    if not 0 < proportion < 1:
        raise SamplingError(f"A proportion must be between 0 and 1, not {proportion}.")
    return proportion * (1 - proportion)


def _inflate(simple: float, design_effect: float, response_rate: float) -> int:
    require_positive(design_effect=design_effect)
    require_rates(response_rate=response_rate)
    # 150.00000000000003 is 150.
    return math.ceil(simple * design_effect / response_rate * (1 - 1e-12))
