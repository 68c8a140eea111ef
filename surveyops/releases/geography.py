"""What a run's tables say of places."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from surveyops.releases.variables import AREA, CLUSTER, LOCATION, SEGMENT, STATE
from surveyops.studies.design import Design


@dataclass(frozen=True)
class Geography:
    """The column that names the places to be hidden, and the ways to hide them, best first.

    `region` names the places that can have rates and adjustment cells of their own.
    """

    place: str | None
    maskings: tuple[str, ...]
    region: str

    @classmethod
    def of(cls, design: Design, persons: pd.DataFrame) -> Self:
        if design.people:
            return cls(None, (), AREA)
        if design.addresses:
            # A cluster's segments are its years, so a swap would leave each of them whole.
            return cls(CLUSTER, ("mix",), STATE)
        # Pooled runs each number their units from 1.
        units = persons.groupby([LOCATION, "variance_stratum", "variance_unit"])[SEGMENT].nunique()
        # Where a unit is one segment, a swap would only rename it.
        return cls(LOCATION, ("swap", "mix") if units.max() > 1 else ("mix",), LOCATION)
