from dataclasses import replace
from typing import Literal, Self

import pydantic

from weighting.cases import Cases, Status
from weighting.cells import cells_of
from weighting.sources import Sources
from weighting.steps.base import Adjustment
from weighting.steps.ratio import Redistribution, in_cells


class Eligibility(Redistribution):
    """Spread the weight of cases of unknown eligibility over all known ones in their cell.

    Ineligible cases take their share, and then leave.
    """

    kind: Literal["eligibility"]

    @pydantic.model_validator(mode="after")
    def _orders_its_own_variables(self) -> Self:
        self.require_ordered_among(self.cells)
        return self

    def apply(self, cases: Cases, sources: Sources) -> Adjustment:
        cells, warnings = self.in_order(cells_of(cases, self.cells), cases)
        unknown = cases.having(Status.UNKNOWN)
        done = self.redistribute(
            cases,
            cells,
            ~unknown,
            warnings=warnings,
            title="Unknown eligibility",
            summary=f"{in_cells(self.cells)}, the weight of cases of unknown eligibility "
            f"({unknown.sum():,} in all) was spread over the others. Ineligible cases "
            f"({cases.having(Status.INELIGIBLE).sum():,}) then left, with their share.",
        )
        eligible = ~done.cases.having(Status.INELIGIBLE)
        return replace(
            done, cases=done.cases.keep(eligible), cell_of_case=done.cell_of_case[eligible]
        )
