from typing import ClassVar, Literal, Self

import numpy as np
import pydantic

from tabular.errors import some
from weighting.cases import Cases
from weighting.collapsing import Limits
from weighting.controls import controls_in
from weighting.errors import WeightingError
from weighting.sources import Sources
from weighting.steps.base import Adjustment
from weighting.steps.ordering import Ordering
from weighting.steps.ratio import in_cells, ratio_adjust


class Poststratify(Ordering):
    """In each cell, multiply by control total ÷ weighted total.

    With `average`, each part of `within` stands for the population, and takes an equal share of it.
    """

    meets_controls: ClassVar[bool] = True

    kind: Literal["poststratify"]
    totals: str
    within: list[str] = pydantic.Field(default_factory=list)
    average: bool = False
    min_respondents: int | None = pydantic.Field(None, ge=1)
    min_factor: float | None = pydantic.Field(None, gt=0, le=1)
    max_factor: float | None = pydantic.Field(None, ge=1)

    @pydantic.model_validator(mode="after")
    def _has_parts_to_average(self) -> Self:
        if self.average and not self.within:
            raise ValueError("'average' needs 'within', such as the quarter or the period.")
        return self

    def tables(self) -> list[str]:
        return [self.totals]

    def kept_apart(self) -> list[str]:
        return self.within

    def apply(self, cases: Cases, sources: Sources) -> Adjustment:
        controls, *others = controls_in(cases, sources, self.totals, self.within).values()
        if others:
            raise WeightingError(f'{self.totals} holds several margins. Use kind = "rake".')
        self.require_ordered_among(controls.cells.variables)
        cells, warnings = self.in_order(controls.cells, cases)
        counts = np.bincount(cells.of_row, minlength=len(cells))
        totals, shared = controls.totals, ""
        if self.average:
            part = np.unique(cells.levels[:, : len(self.within)], axis=0, return_inverse=True)[1]
            present = np.bincount(part, counts) > 0
            totals = totals * present[part] / present.sum()
            shared = f" ÷ {present.sum()}, the number of parts by {some(self.within)}"
        if empty := np.flatnonzero((counts == 0) & (totals > 0)).tolist():
            warnings.append(
                f"There is no case of {some(map(cells.name, empty), '; ')}. Other cells carry "
                f"that control total of {totals[empty].sum():,.0f}."
            )
        return ratio_adjust(
            cases,
            cells,
            totals[:, None],
            title=f"Poststratification to {self.totals}",
            summary=f"{in_cells(cells.variables)}, weights were scaled to the control "
            f"total{shared}, which is the weight after. Every replicate meets the same totals.",
            limits=Limits(self.min_respondents or 0, self.min_factor, self.max_factor),
            ordered=self.ordered_variables,
            warnings=warnings,
            fixed=len(self.within),
        )
