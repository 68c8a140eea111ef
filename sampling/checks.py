"""Checks of the numbers that a caller supplies."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral

import pandas as pd

from sampling.errors import SamplingError
from tabular.errors import some, suggest
from tabular.numbers import numbers
from tabular.values import Floats, find_column, refuse_rows

# Sums and products of larger sizes could overflow, and give every unit a probability of 0.
LARGEST_SIZE = 1e100


def require_counts(**values: int) -> None:
    for name, value in values.items():
        if not isinstance(value, Integral) or value < 1:
            raise SamplingError(f"'{name}' must be a whole number of 1 or more, not {value}.")


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise SamplingError(f"'{name}' must be above 0, not {value}.")


def require_rates(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value <= 1:
            raise SamplingError(f"'{name}' must be above 0 and at most 1, not {value}.")


def require_known(kind: str, given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            raise SamplingError(f"There is no {kind} '{name}'. {suggest(str(name), known)}")


def require_each(kind: str, given: Collection[str], known: Collection[str]) -> None:
    """Figures are given for every one of `known`, and for nothing else."""
    require_known(kind, given, known)
    if missing := [name for name in known if name not in given]:
        raise SamplingError(f"No figure is given for {kind} {some(missing)}.")


def require_new_columns(frame: pd.DataFrame, *names: str) -> None:
    """Overwriting would lose, say, the probabilities of an earlier stage."""
    if taken := [own for name in names if (own := find_column(frame, name))]:
        raise SamplingError(
            f"The frame already has a column that the result needs: {some(taken)}. Rename it."
        )


def measures_of_size(values: pd.Series) -> Floats:
    sizes = numbers(values)
    refuse_rows(values, sizes < 0, "is negative")
    refuse_rows(values, sizes > LARGEST_SIZE, "is too large to be a size")
    return sizes
