"""Stratified selection from a frame."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sampling.allocation import allocate
from sampling.errors import SamplingError, SamplingWarning
from sampling.probabilities import inclusion_probabilities
from sampling.randomness import Stream
from sampling.systematic import systematic
from tabular.errors import located, some, suggest
from tabular.numbers import numbers
from tabular.values import Floats, Integers, Mask, categories, column, identifiers, refuse_rows


@dataclass(frozen=True)
class Stratum:
    """A stratum's part of a planned sample. `rows` are positions in the frame, in sort order."""

    name: str
    rows: Integers
    n: int
    sizes: Floats
    probabilities: Floats

    @property
    def certainties(self) -> int:
        return int((self.probabilities == 1).sum())

    @property
    def interval(self) -> float | None:
        """The size that one noncertainty selection stands for."""
        left = self.n - self.certainties
        return float(self.sizes[self.probabilities < 1].sum() / left) if left else None

    def start(self, seed: int) -> float:
        """The random start, as a share of the interval."""
        return Stream(seed, "stratum", self.name).uniform()

    def draw(self, seed: int) -> Mask:
        return systematic(self.probabilities, self.start(seed))


def select(
    frame: pd.DataFrame,
    *,
    rng: int,
    n: int | None = None,
    per_stratum: int | None = None,
    id: str | None = None,
    size: str | None = None,
    strata: Sequence[str] = (),
    sort: Sequence[str] = (),
    method: str = "systematic",
    certainty: float = 1.0,
) -> pd.DataFrame:
    """Draw a sample, and return the frame with `probability` and `selected` (0 or 1).

    Give `n`, which strata share in proportion to their size, or `per_stratum`. Selection is
    systematic, with probability proportional to `size` if that is given, along `sort` and then
    `id`. Without an `id` the frame's own columns break ties, so row order never matters.
    """
    if method != "systematic":
        raise SamplingError(f"There is no method '{method}'. {suggest(method, ['systematic'])}")
    plan = plan_sample(
        frame,
        n=n,
        per_stratum=per_stratum,
        id=id,
        size=size,
        strata=strata,
        sort=sort,
        certainty=certainty,
    )
    probability, selected = np.zeros(len(frame)), np.zeros(len(frame), dtype=np.int64)
    for stratum in plan:
        probability[stratum.rows] = stratum.probabilities
        selected[stratum.rows] = stratum.draw(rng)
    if (empty := probability == 0).any():
        rows = some(frame.index[empty])
        message = f"A size of zero gives no chance of selection to row {rows}."
        warnings.warn(message, SamplingWarning, stacklevel=2)
    return frame.assign(probability=probability, selected=selected)


def plan_sample(
    frame: pd.DataFrame,
    *,
    n: int | None = None,
    per_stratum: int | None = None,
    id: str | None = None,
    size: str | None = None,
    strata: Sequence[str] = (),
    sort: Sequence[str] = (),
    certainty: float = 1.0,
    minimum_per_stratum: int = 1,
) -> list[Stratum]:
    """All of a selection that is not random: order, allocation and probabilities."""
    sizes = np.ones(len(frame)) if size is None else measures_of_size(column(frame, size))
    if not sizes.any():
        raise SamplingError("The frame has no unit with a size above zero.")
    members = _rows_by_stratum(frame, strata, _sort_order(frame, sort, id))
    available = np.array([np.count_nonzero(sizes[rows]) for rows in members.values()])
    if n is not None and per_stratum is None:
        totals = np.array([sizes[rows].sum() for rows in members.values()])
        counts = allocate(n, totals, available=available, minimum=minimum_per_stratum)
    elif per_stratum is not None and n is None:
        counts = np.full(len(members), per_stratum)
    else:
        raise SamplingError("Give either n or per_stratum.")

    plan = []
    for (name, rows), count in zip(members.items(), counts.tolist(), strict=True):
        probabilities = np.zeros(len(rows))
        if count or per_stratum is not None:
            with located(f"Stratum {name}"):
                probabilities = inclusion_probabilities(sizes[rows], count, certainty=certainty)
        plan.append(Stratum(name, rows, count, sizes[rows], probabilities))
    return plan


def measures_of_size(values: pd.Series) -> Floats:
    sizes = numbers(values)
    refuse_rows(values, sizes < 0, "is negative")
    return sizes


def _sort_order(frame: pd.DataFrame, sort: Sequence[str], id: str | None) -> Integers:
    if id is None:
        ties = [frame[name].astype("str").fillna("") for name in frame.columns]
    else:
        ties = [identifiers(column(frame, id)).astype("str")]
    keys = [categories(column(frame, name)).codes for name in sort]
    keys += [pd.factorize(values, sort=True)[0] for values in ties]
    return np.lexsort(keys[::-1])


def _rows_by_stratum(
    frame: pd.DataFrame, strata: Sequence[str], order: Integers
) -> dict[str, Integers]:
    if not strata:
        return {"all": order}
    variables = [categories(column(frame, name), exact=True) for name in strata]
    order = order[np.lexsort([variable.codes[order] for variable in reversed(variables)])]
    changes = np.any([np.diff(variable.codes[order]) for variable in variables], axis=0)
    return {
        " / ".join(variable.labels[variable.codes[rows[0]]] for variable in variables): rows
        for rows in np.split(order, np.flatnonzero(changes) + 1)
    }
