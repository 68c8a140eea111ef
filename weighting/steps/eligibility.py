from typing import Literal

from weighting.cases import Cases, Status
from weighting.sources import Sources
from weighting.steps.base import StepRecord
from weighting.steps.ratio import Redistribution


class Eligibility(Redistribution):
    """Spread the weight of cases of unknown eligibility over all known ones in their cell.

    Ineligible cases take their share, and then leave.
    """

    kind: Literal["eligibility"]

    def apply(self, cases: Cases, sources: Sources) -> tuple[Cases, StepRecord]:
        known, record = self.redistribute(
            cases, ~cases.having(Status.UNKNOWN), "Unknown eligibility"
        )
        return known.keep(~known.having(Status.INELIGIBLE)), record
