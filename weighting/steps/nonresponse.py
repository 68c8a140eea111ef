from dataclasses import replace
from typing import ClassVar, Literal, Self

import pydantic

from weighting.cases import Cases, Status
from weighting.cells import cells_of
from weighting.chaid import Growth, grow_tree
from weighting.propensity import CLASS, propensity_classes
from weighting.sources import Sources
from weighting.steps.base import Adjustment
from weighting.steps.ratio import Redistribution, in_cells

LEAF_RESPONDENTS = 30


class Nonresponse(Redistribution):
    """In each cell, multiply respondents by eligible weight ÷ respondent weight.

    The cells are given, grown by CHAID, or classes of a fitted response propensity.
    """

    adjusts_for_nonresponse: ClassVar[bool] = True

    kind: Literal["nonresponse"]
    chaid: list[str] = pydantic.Field(default_factory=list)
    alpha: float = pydantic.Field(0.05, gt=0, lt=1)
    max_depth: int = pydantic.Field(4, ge=1)
    propensity: list[str] = pydantic.Field(default_factory=list)
    continuous: list[str] = pydantic.Field(default_factory=list)
    classes: int = pydantic.Field(5, ge=2)

    @pydantic.model_validator(mode="after")
    def _cells_come_from_one_source(self) -> Self:
        if sum(map(bool, (self.cells, self.chaid, self.propensity or self.continuous))) > 1:
            raise ValueError("Give one of 'cells', 'chaid' and 'propensity' (with 'continuous').")
        self.require_ordered_among([*self.cells, *self.chaid])
        return self

    def apply(self, cases: Cases, sources: Sources) -> Adjustment:
        cells, warnings = self.in_order(cells_of(cases, [*self.cells, *self.chaid]), cases)
        responded = cases.having(Status.RESPONDENT)
        if self.chaid:
            growth = Growth(self.alpha, self.max_depth, self.min_respondents or LEAF_RESPONDENTS)
            cells = grow_tree(cases, cells, self.ordered_variables, growth)
            where = (
                f"In each leaf of a CHAID tree grown on {', '.join(self.chaid)}"
                if len(cells) > 1
                else f"CHAID found no split by {', '.join(self.chaid)}. Over all cases"
            )
        elif self.propensity or self.continuous:
            cells = propensity_classes(cases, self.propensity, self.continuous, self.classes)
            predictors = ", ".join([*self.propensity, *self.continuous])
            where = f"In each class of a response propensity fitted on {predictors}"
        else:
            where = in_cells(self.cells)
        done = self.redistribute(
            cases,
            cells,
            responded,
            title="Nonresponse",
            summary=f"{where}, respondents took over the weight of nonrespondents "
            f"({(~responded).sum():,} in all).",
            warnings=warnings,
            ordered=[CLASS],
        )
        return replace(done, split_by=cells.split_by)
