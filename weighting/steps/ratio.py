"""The one adjustment behind eligibility, nonresponse and poststratification."""

from collections.abc import Collection
from typing import Self

import numpy as np
import pandas as pd
import pydantic

from tabular.errors import some, suggest
from tabular.values import Floats, Mask, categories
from weighting.cases import Cases
from weighting.cells import Cells, cross
from weighting.collapsing import Group, Limits, collapse, group_name
from weighting.errors import WeightingError
from weighting.steps.base import Step, StepRecord


def ratio_adjust(
    carriers: Cases,
    cells: Cells,
    targets: Floats,
    *,
    title: str,
    limits: Limits | None,
    ordered: Collection[str],
) -> tuple[Cases, StepRecord]:
    """In each cell and replicate, raise the carriers' weight to the target.

    factor = target ÷ weight carried. A cell with neither has a factor of 1; a target that no
    case can carry is collapsed or refused, never dropped.
    """
    for name in ordered:
        if name not in cells.variables:
            hint = suggest(name, cells.variables)
            raise WeightingError(f"'{name}' is listed as ordered but forms no cells. {hint}")
    carried = carriers.weights.totals(cells.of_row, len(cells))
    targets = np.broadcast_to(targets, carried.shape)
    counts = np.bincount(cells.of_row, minlength=len(cells)).tolist()
    single = [Group((c,), counts[c], targets[c], carried[c]) for c in range(len(cells))]
    collapsed = collapse(cells, single, limits, ordered)
    groups = collapsed.groups
    if faults := [f"{group_name(cells, g)} has {f}" for g in groups if (f := g.fault(Limits()))]:
        remedy = "" if limits else " Use fewer cells, or set a limit so that cells are collapsed."
        raise WeightingError(f"The cell {some(faults, separator='; ')}.{remedy}")

    after = np.array([group.target for group in groups])
    before = np.array([group.carried for group in groups])
    factors = np.divide(after, before, out=np.ones_like(after), where=before > 0)
    table = pd.DataFrame(
        {
            "cell": [group_name(cells, group) for group in groups],
            "cases": [group.count for group in groups],
            "weight before": before[:, 0],
            "weight after": after[:, 0],
            "factor": factors[:, 0],
        }
    )
    weights = carriers.weights.adjusted(collapsed.group_of_cell[cells.of_row], factors)
    record = StepRecord(title, table, collapsed.merges, collapsed.warnings)
    return carriers.with_weights(weights), record


class Redistribution(Step):
    """A step that moves the weight of some cases to the others in their cell."""

    cells: list[str] = pydantic.Field(default_factory=list)
    ordered: list[str] = pydantic.Field(default_factory=list)
    min_respondents: int | None = pydantic.Field(None, ge=1)
    max_factor: float | None = pydantic.Field(None, ge=1)

    @pydantic.model_validator(mode="after")
    def _cells_are_distinct(self) -> Self:
        if len(set(self.cells)) < len(self.cells):
            raise ValueError("'cells' names a variable twice.")
        return self

    def redistribute(self, cases: Cases, carrying: Mask, title: str) -> tuple[Cases, StepRecord]:
        cells = cross({name: categories(cases.column(name)) for name in self.cells}, len(cases))
        limits = Limits(self.min_respondents or 0, max_factor=self.max_factor)
        return ratio_adjust(
            cases.keep(carrying),
            Cells(cells.variables, cells.labels, cells.levels, cells.of_row[carrying]),
            cases.weights.totals(cells.of_row, len(cells)),
            title=title,
            limits=None if limits == Limits() else limits,
            ordered=self.ordered,
        )
