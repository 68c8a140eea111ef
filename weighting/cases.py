"""The cases that a stage is working on."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tabular.values import Integers, Mask, column
from weighting.weights import Weights


class Status(IntEnum):
    RESPONDENT = 0
    NONRESPONDENT = 1
    INELIGIBLE = 2
    UNKNOWN = 3


@dataclass(frozen=True)
class Cases:
    """Some `rows` of a table, by position, each with a status and weights.

    Where nonrespondents were subsampled, `followed_up` says which cases are of that second phase.
    """

    table: pd.DataFrame
    rows: Integers
    status: NDArray[np.int8]
    weights: Weights
    followed_up: Mask | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> pd.Series:
        values = column(self.table, name)
        return values if len(self) == len(values) else values.iloc[self.rows]

    def having(self, status: Status) -> Mask:
        found: Mask = self.status == status.value
        return found

    def keep(self, kept: Mask) -> Self:
        if kept.all():
            return self
        return self.take(np.flatnonzero(kept))

    def take(self, at: Integers) -> Self:
        return replace(
            self,
            rows=self.rows[at],
            status=self.status[at],
            weights=self.weights.take(at),
            followed_up=None if self.followed_up is None else self.followed_up[at],
        )

    def with_weights(self, weights: Weights) -> Self:
        return replace(self, weights=weights)
