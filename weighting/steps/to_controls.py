"""What poststratification, raking and calibration share."""

from dataclasses import replace
from typing import Self

import numpy as np
import pydantic

from tabular.errors import some
from tabular.values import Integers
from weighting.cases import Cases
from weighting.control_layouts import tables_on
from weighting.controls import Controls, controls_for
from weighting.sources import Sources
from weighting.steps.base import Step
from weighting.variance.settings import listed


class ToControls(Step):
    """Meets its controls anew in each part of `within`, with respondents alone.

    With `average`, each part that has cases stands for the population, and takes an equal share.
    """

    totals: str | list[str]
    within: list[str] = pydantic.Field(default_factory=list)
    average: bool = False

    @pydantic.model_validator(mode="after")
    def _has_parts_to_average(self) -> Self:
        if self.average and not self.within:
            raise ValueError("'average' needs 'within', such as the quarter or the period.")
        return self

    def tables(self) -> list[str]:
        return listed(self.totals)

    def controls(self, cases: Cases, sources: Sources) -> list[tuple[str, Controls]]:
        """Each table of controls, with a name for it. The totals are yet to be divided."""
        named = [
            (label, controls_for(cases, table, label, self.within))
            for name in self.tables()
            for label, table in tables_on(sources.table(name), cases.table, name).items()
        ]
        return [(label, self._sampled(each) if self.average else each) for label, each in named]

    def divisor(self, controls: Controls) -> tuple[int, str]:
        """What the totals are divided by, and the words that say so after "control total"."""
        if not self.average:
            return 1, ""
        parts = int(self._part_of_cell(controls).max()) + 1
        return parts, f" ÷ {parts}, the number of parts by {some(self.within)}"

    def _part_of_cell(self, controls: Controls) -> Integers:
        levels = controls.cells.levels[:, : len(self.within)]
        return np.unique(levels, axis=0, return_inverse=True)[1]

    def _sampled(self, controls: Controls) -> Controls:
        """Without the parts that have no case."""
        cells, part = controls.cells, self._part_of_cell(controls)
        kept = np.isin(part, part[cells.of_row])
        of_row = (np.cumsum(kept, dtype=np.intp) - 1)[cells.of_row]
        cells = replace(cells, levels=cells.levels[kept], of_row=of_row)
        return Controls(cells, controls.totals[kept])
