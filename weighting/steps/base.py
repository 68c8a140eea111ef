"""What every step takes and gives."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from tabular.documents import Document
from weighting.cases import Cases
from weighting.sources import Sources


@dataclass(frozen=True)
class StepRecord:
    """What a step did, for the report. `cells` has one row for each cell."""

    title: str
    cells: pd.DataFrame
    merges: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Step(Document):
    # A step that meets controls works on respondents alone, and makes up for the others.
    meets_controls: ClassVar[bool] = False

    kind: str

    @abstractmethod
    def apply(self, cases: Cases, sources: Sources) -> tuple[Cases, StepRecord]:
        """The cases that go on, with their new weights in the full sample and every replicate."""

    def tables(self) -> list[str]:
        """The names of the tables that the step reads."""
        return []
