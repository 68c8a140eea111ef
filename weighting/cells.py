"""Adjustment cells: the combinations of some variables that occur."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabular.values import Categories, Integers


@dataclass(frozen=True)
class Cells:
    """`levels[cell, k]` is the cell's place among `labels[k]`. Cells stand in sorted order."""

    variables: Sequence[str]
    labels: Sequence[Sequence[str]]
    levels: Integers
    of_row: Integers

    def __len__(self) -> int:
        return len(self.levels)

    def values(self, cell: int) -> list[str]:
        return [labels[level] for labels, level in zip(self.labels, self.levels[cell], strict=True)]

    def name(self, cell: int) -> str:
        pairs = zip(self.variables, self.values(cell), strict=True)
        return ", ".join(f"{variable} = {value}" for variable, value in pairs) or "all cases"


def cross(variables: dict[str, Categories], rows: int) -> Cells:
    """The cells of `rows` rows. With no variable there is one cell for all."""
    of_row = np.zeros(rows, dtype=np.intp)
    levels = np.zeros((1, 0), dtype=np.intp)
    for variable in variables.values():
        count = len(variable.labels)
        of_row, found = pd.factorize(of_row * count + variable.codes, sort=True)
        levels = np.column_stack([levels[found // count], found % count])
    return Cells(list(variables), [each.labels for each in variables.values()], levels, of_row)
