"""What every step takes and gives."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import pandas as pd

from tabular.documents import Document
from tabular.values import Floats, Integers
from weighting.cases import Cases
from weighting.sources import Sources

Values = list[str | bool | int | float]


@dataclass(frozen=True)
class MetControls:
    """Each case's cell in each table of controls, and its value of each variable with a known sum.

    Where the controls were shares, `sum_kept_in` is the part whose weights kept their sum.
    """

    cells: Sequence[Integers]
    amounts: Sequence[Floats] = ()
    sum_kept_in: Integers | None = None


@dataclass(frozen=True)
class Adjustment:
    """What a step did.

    `cases` go on, with their new weights in the full sample and every replicate. Case i was in
    cell `cell_of_case[i]`, whose full-sample factor is in `factors` and whose name is `name_of`
    it. The rest is for the report: `table` is printed as it stands, and `split_by` are the
    predictors that a tree took.
    """

    cases: Cases
    cell_of_case: Integers
    factors: Floats
    name_of: Callable[[int], str]
    title: str
    summary: str
    table: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    controls: MetControls | None = None
    split_by: Sequence[str] = ()


class Step(Document):
    adjusts_for_nonresponse: ClassVar[bool] = False

    kind: str

    @abstractmethod
    def apply(self, cases: Cases, sources: Sources) -> Adjustment: ...

    def tables(self) -> list[str]:
        """The names of the tables that the step reads."""
        return []
