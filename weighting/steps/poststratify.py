from typing import ClassVar, Literal

import pydantic

from tabular.errors import located
from weighting.cases import Cases
from weighting.collapsing import Limits
from weighting.controls import match, read_controls
from weighting.sources import Sources
from weighting.steps.base import Step, StepRecord
from weighting.steps.ratio import ratio_adjust


class Poststratify(Step):
    """In each cell, multiply by control total ÷ weighted total."""

    meets_controls: ClassVar[bool] = True

    kind: Literal["poststratify"]
    totals: str
    ordered: list[str] = pydantic.Field(default_factory=list)
    min_respondents: int | None = pydantic.Field(None, ge=1)
    min_factor: float | None = pydantic.Field(None, gt=0, le=1)
    max_factor: float | None = pydantic.Field(None, ge=1)

    def tables(self) -> list[str]:
        return [self.totals]

    def apply(self, cases: Cases, sources: Sources) -> tuple[Cases, StepRecord]:
        table = sources.table(self.totals)
        with located(self.totals):
            controls = read_controls(table)
        limits = Limits(self.min_respondents or 0, self.min_factor, self.max_factor)
        return ratio_adjust(
            cases,
            match(controls, cases),
            controls.totals[:, None],
            title=f"Poststratification to {self.totals}",
            limits=None if limits == Limits() else limits,
            ordered=self.ordered,
        )
