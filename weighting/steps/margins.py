"""What raking and calibration share: several tables of controls, met at once and verified."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import pydantic
from scipy import sparse

from tabular.errors import some
from tabular.values import Floats, fold
from weighting.cases import Cases
from weighting.collapsing import sample_name
from weighting.controls import Controls
from weighting.covariates import Covariates, covariates
from weighting.errors import WeightingError
from weighting.sources import Sources
from weighting.steps.base import Adjustment
from weighting.steps.to_controls import ToControls


@dataclass(frozen=True)
class Problem:
    """Find a factor for each row of `weights` such that matrix' · (weights × factors) = targets."""

    covariates: Covariates
    matrix: sparse.csr_array
    weights: Floats
    targets: Floats
    names: list[str]

    def misses(self, weights: Floats) -> Floats:
        """How far some weights are from each target, as a share of it."""
        # A target of zero is measured against the size of what must cancel out.
        size = np.where(self.targets, abs(self.targets), abs(self.matrix).T @ self.weights[:, 0])
        gaps = self.matrix.T @ weights.reshape(len(weights), -1) - self.targets[:, None]
        return np.asarray(abs(gaps) / np.where(size, size, 1)[:, None])


class MarginStep(ToControls):
    title: ClassVar[str]

    totals: list[str] = pydantic.Field(min_length=1)
    rescale: bool = False
    tolerance: float = pydantic.Field(1e-8, ge=1e-13, le=0.01)
    max_iterations: int = pydantic.Field(500, ge=1)

    @pydantic.field_validator("totals", mode="before")
    @classmethod
    def _one_table_will_do(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    def amounts(self) -> dict[str, float]:
        """The known totals of continuous variables."""
        return {}

    @abstractmethod
    def solve(self, problem: Problem) -> Floats:
        """The factors, as near as they could be got."""

    @abstractmethod
    def failure(self) -> str:
        """What to say if the controls were not met."""

    def apply(self, cases: Cases, sources: Sources) -> Adjustment:
        named = self.controls(cases, sources)
        margins = [margin for _, margin in named]
        totals, warnings = self._agreed_totals(named)
        parts, shared = self.divisor(margins[0])
        found = covariates(cases, [margin.cells for margin in margins], list(self.amounts()))
        names = [each.cells.name(cell) for each in margins for cell in range(len(each.cells))]
        problem = Problem(
            found,
            found.matrix(),
            cases.weights.totals(found.of_row, found.count),
            np.r_[np.concatenate(totals) / parts, list(self.amounts().values())],
            [*names, *(f"the sum of {name}" for name in self.amounts())],
        )
        before = problem.matrix.T @ problem.weights
        empty = (before[: len(names)] == 0) & (problem.targets[: len(names), None] > 0)
        for cell, column in np.argwhere(empty).tolist():
            raise WeightingError(
                f"The cell {names[cell]} has a control total but no case to carry it in "
                f"{sample_name(column)}. Merge it with another in the control totals and the data."
            )

        factors = self.solve(problem)
        misses = np.nan_to_num(problem.misses(problem.weights * factors), nan=np.inf)
        for column in np.flatnonzero(misses.max(axis=0) > self.tolerance).tolist():
            worst = misses[:, column].argmax()
            raise WeightingError(
                f"{self.failure()} In {sample_name(column)}, {problem.names[worst]} misses its "
                f"control total by {misses[worst, column]:.3g} of it."
            )
        if (negative := (factors < 0) & (problem.weights > 0)).any():
            where = some(
                sample_name(column) for column in np.flatnonzero(negative.any(axis=0)).tolist()
            )
            warnings.append(f"Some weights are negative in {where}. Give 'bounds' to prevent it.")
        if zeroed := int((factors[found.of_row, 0] == 0).sum()):
            warnings.append(f"{zeroed:,} respondents have a weight of 0. Raise the lower bound.")
        table = pd.DataFrame(
            {
                "Cell": problem.names,
                "Cases": problem.matrix.astype(bool).T @ np.bincount(found.of_row),
                "Weight before": before[:, 0],
                "Control": problem.targets,
                "Weight after": problem.matrix.T @ (problem.weights * factors)[:, 0],
            }
        )
        return Adjustment(
            cases.with_weights(cases.weights.adjusted(found.of_row, factors)),
            found.of_row,
            factors[:, 0],
            found.name,
            f"{self.title} to {', '.join(self.totals)}",
            f"Each cell was given its control total{shared}. That is met to within "
            f"{self.tolerance:g} of itself, in the full sample and in every replicate. The factors "
            f"run from {factors[:, 0].min():.4f} to {factors[:, 0].max():.4f}.",
            table,
            warnings=warnings,
        )

    def _agreed_totals(self, margins: list[tuple[str, Controls]]) -> tuple[list[Floats], list[str]]:
        """Each margin's totals, if they count the same population in each level of `within`."""
        totals, warnings = [], []
        agreed: dict[tuple[str, ...], float] = {}
        for name, margin in margins:
            parts = [
                tuple(map(fold, margin.cells.values(cell)[: len(self.within)]))
                for cell in range(len(margin.cells))
            ]
            scaled = margin.totals.copy()
            for part in dict.fromkeys(parts):
                members = np.array([each == part for each in parts])
                own = scaled[members].sum()
                first = agreed.setdefault(part, own)
                if abs(own - first) > self.tolerance * first:
                    place = f" in {', '.join(part)}" if part else ""
                    gap = f"{name} adds up to {own:,.12g}{place}, "
                    gap += f"but {margins[0][0]} to {first:,.12g}."
                    if not (self.rescale and own):
                        raise WeightingError(
                            f"{gap} Mend them, or have the recipe's step rescale them (in a file, "
                            "rescale = true)."
                        )
                    warnings.append(f"{gap} It was scaled to agree.")
                    scaled[members] *= first / own
            totals.append(scaled)
        return totals, warnings
