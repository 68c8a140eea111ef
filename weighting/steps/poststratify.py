from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
import pydantic

from tabular.errors import some
from weighting.cases import Cases
from weighting.collapsing import Limits
from weighting.controls import controls_for
from weighting.sources import Sources
from weighting.steps.base import Adjustment, Step
from weighting.steps.ratio import in_cells, ratio_adjust, require_among


class Poststratify(Step):
    """In each cell, multiply by control total ÷ weighted total."""

    meets_controls: ClassVar[bool] = True

    kind: Literal["poststratify"]
    totals: str
    within: list[str] = pydantic.Field(default_factory=list)
    ordered: list[str] = pydantic.Field(default_factory=list)
    min_respondents: int | None = pydantic.Field(None, ge=1)
    min_factor: float | None = pydantic.Field(None, gt=0, le=1)
    max_factor: float | None = pydantic.Field(None, ge=1)

    def tables(self) -> list[str]:
        return [self.totals]

    def apply(self, cases: Cases, sources: Sources) -> Adjustment:
        controls = controls_for(cases, sources, self.totals, self.within)
        require_among(self.ordered, controls.cells.variables)
        done = ratio_adjust(
            cases,
            controls.cells,
            controls.totals[:, None],
            title=f"Poststratification to {self.totals}",
            summary=f"{in_cells(controls.cells.variables)}, weights were scaled to the control "
            "total, which is the weight after. Every replicate meets the same totals.",
            limits=Limits(self.min_respondents or 0, self.min_factor, self.max_factor),
            ordered=self.ordered,
            fixed=len(self.within),
        )
        counts = np.bincount(controls.cells.of_row, minlength=len(controls.cells))
        if not (empty := np.flatnonzero((counts == 0) & (controls.totals > 0)).tolist()):
            return done
        warning = (
            f"There is no case of {some(map(controls.cells.name, empty), '; ')}. Other cells carry "
            f"that control total of {controls.totals[empty].sum():,.0f}."
        )
        return replace(done, warnings=[warning, *done.warnings])
