"""Control totals, and matching cases to their cells."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tabular.errors import some, suggest
from tabular.numbers import numbers
from tabular.values import Floats, categories, column, fold, refuse_rows
from weighting.cases import Cases
from weighting.cells import Cells, cross
from weighting.errors import WeightingError


@dataclass(frozen=True)
class Controls:
    cells: Cells
    totals: Floats


def read_controls(table: pd.DataFrame) -> Controls:
    """A table of the cell columns and `total`, with each cell once."""
    given = column(table, "total")
    totals = numbers(given)
    refuse_rows(given, totals < 0, "is negative")
    names = [name for name in table.columns if name != given.name]
    cells = cross({name: categories(table[name]) for name in names}, len(table))
    if (repeated := np.flatnonzero(np.bincount(cells.of_row) > 1)).size:
        rows = some(table.index[cells.of_row == repeated[0]])
        raise WeightingError(f"The control for {cells.name(repeated[0])} stands in rows {rows}.")
    return Controls(cells, totals[np.argsort(cells.of_row)])


def match(controls: Controls, cases: Cases) -> Cells:
    """The controls' cells, with the cell of each case. Every case must have a control above 0."""
    variables = controls.cells.variables
    own = cross({name: categories(cases.column(name)) for name in variables}, len(cases))
    listed = {_key(controls.cells, cell): cell for cell in np.flatnonzero(controls.totals).tolist()}
    matched = np.array([listed.get(_key(own, cell), -1) for cell in range(len(own))])
    if missing := np.flatnonzero(matched < 0).tolist():
        names = some((own.name(cell) for cell in missing), separator="; ")
        hints = [
            f" The controls have no {variable} '{label}'. {suggest(label, known)}"
            for variable, label, known in zip(
                variables, own.values(missing[0]), controls.cells.labels, strict=True
            )
            if fold(label) not in map(fold, known)
        ]
        raise WeightingError(f"There are cases but no control total for {names}.{''.join(hints)}")
    return replace(controls.cells, of_row=matched[own.of_row])


def _key(cells: Cells, cell: int) -> tuple[str, ...]:
    return tuple(fold(value) for value in cells.values(cell))
