"""A matrix of covariates with one row for each distinct combination, not for each case."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tabular.numbers import numbers
from tabular.values import Floats, Integers
from weighting.cases import Cases
from weighting.cells import Cells
from weighting.weights import renumber


@dataclass(frozen=True)
class Covariates:
    """`matrix` has an indicator for each cell of each margin, then each continuous variable."""

    of_row: Integers
    margins: Sequence[Cells]
    cell_in: list[Integers]
    continuous: dict[str, Floats]
    count: int

    def matrix(self) -> sparse.csr_array:
        ones, rows = np.ones(self.count), np.arange(self.count)
        blocks = [
            sparse.csr_array((ones, (rows, cell)), (self.count, len(margin)))
            for margin, cell in zip(self.margins, self.cell_in, strict=True)
        ]
        blocks += [sparse.csr_array(values[:, None]) for values in self.continuous.values()]
        return sparse.csr_array(sparse.hstack(blocks))

    def name(self, row: int) -> str:
        cells = (
            each.name(cell[row]) for each, cell in zip(self.margins, self.cell_in, strict=True)
        )
        amounts = (f"{name} = {values[row]:g}" for name, values in self.continuous.items())
        return "; ".join([*cells, *amounts])


def covariates(
    cases: Cases, margins: Sequence[Cells], continuous: Sequence[str] = ()
) -> Covariates:
    amounts = {name: numbers(cases.column(name)) for name in continuous}
    codes = [(margin.of_row, len(margin)) for margin in margins]
    for values in amounts.values():
        distinct, code = np.unique(values, return_inverse=True)
        codes.append((code, len(distinct)))
    of_row, count = np.zeros(len(cases), dtype=np.intp), 1
    for code, levels in codes:
        of_row *= levels
        of_row += code
        of_row, found = renumber(of_row, count * levels)
        count = len(found)
    member = np.empty(count, dtype=np.intp)
    member[of_row] = np.arange(len(cases))
    return Covariates(
        of_row,
        margins,
        [margin.of_row[member] for margin in margins],
        {name: values[member] for name, values in amounts.items()},
        count,
    )


def newton_step(matrix: sparse.csr_array, curvature: Floats, gradient: Floats) -> Floats:
    """Solve (X'CX)·step = gradient. Margins overlap, so the system is singular by design."""
    hessian = (matrix.T @ (matrix * curvature[:, None])).toarray()
    scale = np.sqrt(np.abs(hessian.diagonal()))
    scale[scale == 0] = 1
    solution = np.linalg.lstsq(hessian / np.outer(scale, scale), gradient / scale, rcond=1e-12)[0]
    return np.asarray(solution / scale)
