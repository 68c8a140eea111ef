"""What weighting gives back."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from tabular.values import Floats, Integers
from weighting.cases import Cases, Status
from weighting.recipe import Recipe
from weighting.replicates import ReplicateDesign
from weighting.steps.base import StepRecord
from weighting.units import VarianceUnits


class Estimate(NamedTuple):
    estimate: float
    se: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class StageWeights:
    """One stage's weights. Rows keep the order of the table that the stage weighs."""

    name: str
    ids: pd.Series
    entered_rows: Integers
    entered_status: Integers
    respondents: Cases
    steps: list[StepRecord]
    design: ReplicateDesign

    @cached_property
    def weights(self) -> pd.Series:
        """The full-sample weight of each respondent, indexed by id."""
        index = pd.Index(self.ids.iloc[self.respondents.rows])
        return pd.Series(self.respondents.weights.full_sample(), index, name="weight")

    @cached_property
    def replicates(self) -> Floats:
        """Respondents × replicates."""
        return self.respondents.weights.replicates()

    def for_every_row(self) -> Floats:
        """A weight for each row of the table: 0 for a nonrespondent, NaN where out of scope."""
        weights = np.full(len(self.ids), np.nan)
        weights[self.entered_rows[self.entered_status != Status.INELIGIBLE]] = 0
        weights[self.respondents.rows] = self.weights.to_numpy()
        return weights

    def mean(self, values: Floats) -> Estimate:
        """The weighted mean of one value a respondent, with its 95% t interval."""
        weights = self.weights.to_numpy()
        estimate = float(values @ weights / weights.sum())
        replicated = values @ self.replicates / self.replicates.sum(axis=0)
        se = self.design.variance(estimate, replicated) ** 0.5
        margin = float(special.stdtrit(self.design.df, 0.975)) * se
        return Estimate(estimate, se, estimate - margin, estimate + margin)


@dataclass(frozen=True, eq=False)
class Result(Mapping[str, StageWeights]):
    """The weights of each stage, by name."""

    recipe: Recipe
    units: VarianceUnits
    design: ReplicateDesign
    stages: dict[str, StageWeights]
    checksums: dict[str, str]

    def __getitem__(self, name: str) -> StageWeights:
        return self.stages[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.stages)

    def __len__(self) -> int:
        return len(self.stages)

    @property
    def final_stages(self) -> list[StageWeights]:
        """The stages that get a weights file."""
        return [self[stage.name] for stage in self.recipe.stages if not stage.intermediate]
