from typing import Literal

from weighting.cases import Cases, Status
from weighting.sources import Sources
from weighting.steps.base import StepRecord
from weighting.steps.ratio import Redistribution


class Nonresponse(Redistribution):
    """In each cell, multiply respondents by eligible weight ÷ respondent weight."""

    kind: Literal["nonresponse"]

    def apply(self, cases: Cases, sources: Sources) -> tuple[Cases, StepRecord]:
        return self.redistribute(cases, cases.having(Status.RESPONDENT), "Nonresponse")
