"""Adjustment cells: the combinations of some variables that occur."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tabular.labels import coding, in_terms_of, shown_codes, with_missing_codes
from tabular.values import Categories, Integers, Mask, categories, fold
from weighting.cases import Cases
from weighting.weights import renumber

PHASES = ("before the cut-off", "follow-up")


@dataclass(frozen=True)
class Cells:
    """`levels[cell, k]` is the cell's place among `labels[k]`. Cells stand in sorted order.

    `names` describe cells that were derived, such as the leaves of a tree. `split_by` are the
    predictors that such a tree took.
    """

    variables: Sequence[str]
    labels: Sequence[Sequence[str]]
    levels: Integers
    of_row: Integers
    names: Sequence[str] | None = None
    split_by: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.levels)

    def values(self, cell: int) -> list[str]:
        return [labels[level] for labels, level in zip(self.labels, self.levels[cell], strict=True)]

    def name(self, cell: int) -> str:
        if self.names is not None:
            return self.names[cell]
        pairs = zip(self.variables, self.values(cell), strict=True)
        return ", ".join(f"{variable} = {value}" for variable, value in pairs) or "all cases"

    def keep(self, rows: Mask) -> Self:
        return replace(self, of_row=self.of_row[rows])


def cross(variables: dict[str, Categories], rows: int) -> Cells:
    """The cells of `rows` rows. With no variable there is one cell for all."""
    of_row = np.zeros(rows, dtype=np.intp)
    levels = np.zeros((1, 0), dtype=np.intp)
    for variable in variables.values():
        count = len(variable.labels)
        of_row *= count
        of_row += variable.codes
        of_row, found = renumber(of_row, len(levels) * count)
        levels = np.column_stack([levels[found // count], found % count])
    return Cells(list(variables), [each.labels for each in variables.values()], levels, of_row)


def cells_of(cases: Cases, names: Iterable[str]) -> Cells:
    return cross({name: levels_of(cases.column(name)) for name in names}, len(cases))


def within_phase(cells: Cells, followed_up: Mask | None) -> Cells:
    """The cells, split by phase as their first variable, if there are phases."""
    if followed_up is None:
        return cells
    of_row, found = renumber(followed_up * len(cells) + cells.of_row, 2 * len(cells))
    phase, cell = np.divmod(found, len(cells))
    # The leaves of a tree have names, and no labels.
    labels = cells.labels or [list(map(str, range(each.max() + 1))) for each in cells.levels.T]
    names = [
        f"phase = {PHASES[own]}" + (f", {cells.name(each)}" if cells.variables else "")
        for own, each in zip(phase.tolist(), cell.tolist(), strict=True)
    ]
    levels = np.column_stack([phase, cells.levels[cell]])
    return Cells(["phase", *cells.variables], [PHASES, *labels], levels, of_row, names)


def levels_of(values: pd.Series) -> Categories:
    """A column's categories under their labels. A code that is declared missing is one of them."""
    found = categories(with_missing_codes(values))
    return replace(found, labels=shown_codes(values, found.labels))


def spelt_as(values: pd.Series, levels: Sequence[str], known: Iterable[object]) -> list[str]:
    """Some `levels_of` a column, each as its label or its code, whichever is `known`."""
    if not (labelled := list(coding(values).labels)):
        return list(levels)
    code_of = dict(zip(shown_codes(values, labelled), labelled, strict=True))
    codes = pd.Series([code_of.get(level, level) for level in levels], name=values.name)
    codes.attrs = values.attrs
    known = list(known)
    folded = set(map(fold, known))
    pairs = zip(in_terms_of(codes, known), levels, strict=True)
    return [spelt if fold(spelt) in folded else level for spelt, level in pairs]
