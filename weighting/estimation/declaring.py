"""A design from the columns of a table."""

import re
from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.errors import some, suggest, warn
from tabular.numbers import numbers
from tabular.values import Floats, column
from weighting.estimation.designs import Replicated, Taylor, Units
from weighting.estimation.replicate_weights import ReplicateWeights
from weighting.estimation.variables import amounts, known
from weighting.variance.settings import Lonely, Method, Variance
from weighting.variance.units import VarianceUnits, read_units

METHODS = tuple(each for each in get_args(Method) if each != "taylor")
TREATMENTS = get_args(Lonely)
ROW = "row of the data"
RANK_TOLERANCE = 1e-5
# Rows that are read at a time.
BLOCK = 2000


def read_weights(data: pd.DataFrame, name: str) -> Floats:
    weights = amounts(column(data, name))
    if blank := int(np.isnan(weights).sum()):
        warn(f"'{name}' is blank in {blank:,} rows, which count as having no weight.")
    if negative := int((weights < 0).sum()):
        warn(f"'{name}' is negative in {negative:,} rows.")
    if not (weights > 0).any():
        raise InputError(f"No row has a weight above zero in '{name}'.")
    return np.where(np.isnan(weights), 0.0, weights)


def _units(
    data: pd.DataFrame, weights: Floats, settings: Variance, sampled: pd.DataFrame | None = None
) -> tuple[Units, VarianceUnits]:
    names = [
        name for name in (settings.strata, settings.psu, settings.fpc) if isinstance(name, str)
    ]
    table = pd.DataFrame({name: column(data, name) for name in names}, data.index)
    table[ROW] = np.arange(len(table))
    # A row with neither a weight nor a place in the design is no part of the sample.
    placed = np.all([known(table[name]) for name in table], axis=0) | (weights != 0)
    found = read_units(table[placed], settings, id=ROW, sampled=sampled)
    of_row = np.zeros(len(table), dtype=np.intp)
    of_row[placed] = found.of_row
    return Units(of_row, found.stratum), found


def taylor_design(
    data: pd.DataFrame,
    weights: Floats,
    *,
    strata: str | None,
    psu: str | None,
    fpc: str | None,
    lonely: str | None,
    sampled: pd.DataFrame | None = None,
) -> Taylor:
    if lonely not in (None, *TREATMENTS):
        raise InputError(f"There is no treatment '{lonely}'. {suggest(str(lonely), TREATMENTS)}")
    given = {"strata": strata, "psu": psu, "fpc": fpc, "lonely": lonely}
    units, found = _units(data, weights, Variance.from_dict({"method": "taylor", **given}), sampled)
    sizes = np.bincount(found.stratum)
    fraction = np.bincount(found.stratum, found.fraction) / sizes
    lone = np.flatnonzero((sizes == 1) & (fraction < 1)).tolist()
    if lone and lonely is None:
        raise InputError(
            f"Stratum {some(found.stratum_labels[each] for each in lone)} has one PSU, so it shows "
            "no variance. Set 'lonely' to certainty, collapse, center or average."
        )
    for note in found.notes:
        warn(note)
    return Taylor(weights, units, fraction, lonely)


def units_of(data: pd.DataFrame, weights: Floats, *, strata: str | None, psu: str) -> Units:
    return _units(data, weights, Variance(method="taylor", strata=strata, psu=psu))[0]


def replicate_columns(data: pd.DataFrame, pattern: str, weight: str) -> list[str]:
    try:
        matcher = re.compile(pattern)
    except re.error as error:
        raise InputError(f"'{pattern}' is not a regular expression: {error}.") from None
    own = column(data, weight).name
    names = [name for name in map(str, data.columns) if name != own and matcher.search(name)]
    if len(names) < 2:
        raise InputError(
            f"'{pattern}' matches {len(names)} columns, and replicates are at least two. "
            f"The columns are: {some(data.columns)}."
        )
    return names


def _multipliers(
    count: int, method: str, rho: float | None, scale: float | None, rscales: Sequence[float] | None
) -> Floats:
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. {suggest(method, METHODS)}")
    if method == "fay" and rho is None and scale is None:
        raise InputError("Fay's method needs 'rho'.")
    if rho is not None and not (0 <= rho < 1 and (method == "fay" or rho == 0)):
        raise InputError("'rho' is for Fay's method, and is at least 0 and below 1.")
    if method == "jkn" and rscales is None and scale is None:
        raise InputError("JKn needs 'rscales': (n − 1)/n for each replicate's stratum of n PSUs.")
    if scale is None:
        by_method = {"jk1": (count - 1) / count, "jk2": 1, "jkn": 1}
        scale = by_method.get(method, 1 / (count * (1 - (rho or 0)) ** 2))
    each = numbers(pd.Series([1.0] if rscales is None else list(rscales), name="rscales"))
    if len(each) not in (1, count):
        raise InputError(f"There are {count} replicates, but {len(each)} 'rscales'.")
    if not 0 < scale < np.inf or (each < 0).any() or not each.any():
        raise InputError("'scale' and 'rscales' must be above zero.")
    return np.asarray(scale * each * np.ones(count))


def _ratios_to_the_weight(replicates: ReplicateWeights, weights: Floats) -> Floats:
    """Of each replicate's total. Rows spread through the table settle it, unless they look odd."""
    spread = slice(None, None, 1 + len(weights) // BLOCK)
    if (total := weights[spread].sum()) > 0:
        ratios: Floats = replicates.rows(spread).sum(axis=0) / total
        if ((ratios > 1 / 2) & (ratios < 2)).all():
            return ratios
    return np.asarray(replicates.each(lambda own: own.sum(keepdims=True))[0] / weights.sum())


def replicated_design(
    data: pd.DataFrame,
    weights: Floats,
    *,
    names: Sequence[str],
    method: str,
    rho: float | None,
    scale: float | None,
    rscales: Sequence[float] | None,
    df: int | None,
) -> Replicated:
    multipliers = _multipliers(len(names), method, rho, scale, rscales)
    replicates = ReplicateWeights(data, names, weights)
    ratios = _ratios_to_the_weight(replicates, weights)
    if not 1 / 3 < np.median(ratios) < 3:
        raise InputError(
            f"The replicates ({some(names)}) add up to {np.median(ratios):.3g} times the weight. "
            "If they are factors, multiply them by the weight."
        )
    if odd := [name for name, ratio in zip(names, ratios, strict=True) if not 0.1 < ratio < 10]:
        warn(f"The total of {some(odd)} is far from the weight's. Is it a replicate weight?")
    if df is not None and df < 1:
        raise InputError("'df' must be 1 or more.")
    if df is None:
        blocks = (replicates.rows(slice(at, at + BLOCK)) for at in range(0, len(weights), BLOCK))
        products = np.asarray(sum(block.T @ block for block in blocks))
        least = RANK_TOLERANCE**2 * products.diagonal().mean()
        df = int((np.linalg.eigvalsh(products) > least).sum()) - 1
        warn(
            f"The degrees of freedom are taken as {df}, the rank of the replicates minus 1. "
            "Adjusted weights can overstate them: give 'df' if you know it."
        )
    return Replicated(weights, replicates, multipliers, df, None)
