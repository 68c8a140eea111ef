"""What weighting gives back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from tabular.values import Floats, Integers
from weighting.cases import Cases, Status
from weighting.imputation.hot_deck import Imputed
from weighting.imputation.report import imputation_warnings
from weighting.recipe import Recipe
from weighting.sources import Sources
from weighting.steps.base import Adjustment
from weighting.variance.calibration import calibration_table, ignoring_controls
from weighting.variance.replicates import ReplicateDesign
from weighting.variance.units import VarianceUnits

BASE = "base"


class Estimate(NamedTuple):
    estimate: float
    se: float
    ci_low: float
    ci_high: float


class _StepFactors(NamedTuple):
    """For each of some cases, its place among the `cells` and its factor."""

    stage: str
    number: int
    title: str
    cells: list[str]
    codes: Integers
    factors: Floats


@dataclass(frozen=True)
class StageWeights:
    """One stage's weights. Rows keep the order of the table that the stage weights.

    `entered` holds the cases in the stage's scope, after its `entry` and before its `steps`. If the
    stage and its parent have different tables, `parent_row` gives each row's position in the
    parent's table. `ids` identify the units that get a weight, and `row_ids` the table's rows. The
    two differ only for families.
    """

    name: str
    ids: pd.Series
    row_ids: pd.Series
    design: ReplicateDesign
    entered: Cases
    respondents: Cases
    entry: list[Adjustment]
    steps: list[Adjustment]
    parent: "StageWeights | None" = None
    parent_row: Integers | None = None

    @property
    def meets_controls(self) -> bool:
        """Say whether this stage, or a stage that it comes from, meets control totals."""
        own = any(done.controls for done in self.steps)
        return own or (self.parent is not None and self.parent.meets_controls)

    def last_use_of_controls(self) -> tuple[Cases, Adjustment] | None:
        """The step, with the cases as it received them, if its respondents are this stage's."""
        received = [self.entered, *(done.cases for done in self.steps)]
        for cases, done in reversed(list(zip(received, self.steps, strict=False))):
            if done.controls:
                return cases.keep(cases.having(Status.RESPONDENT)), done
        parent = self.parent
        if parent is None or self.parent_row is not None:
            return None
        same = len(parent.respondents) == len(self.respondents)
        return parent.last_use_of_controls() if same else None

    @cached_property
    def weights(self) -> pd.Series:
        """Return the full-sample weight of each respondent, indexed by id."""
        index = pd.Index(self.ids.iloc[self.respondents.rows])
        return pd.Series(self.respondents.weights.full_sample(), index, name="weight")

    @cached_property
    def replicates(self) -> Floats:
        """Return the replicate weights: a row for each respondent, a column for each replicate."""
        return self.respondents.weights.matrix(slice(1, None))

    @property
    def adjustments(self) -> list[Adjustment]:
        return [*self.entry, *self.steps]

    def for_every_row(self) -> Floats:
        """A weight for each row of the table: 0 for a nonrespondent, NaN where out of scope."""
        weights = np.full(len(self.ids), np.nan)
        weights[self.entered.rows[~self.entered.having(Status.INELIGIBLE)]] = 0
        weights[self.respondents.rows] = self.weights.to_numpy()
        return weights

    def explain(self) -> pd.DataFrame:
        """List every factor of every respondent's weight, starting with the base weight.

        The columns are the id, `stage`, `step` (its number in the stage), `title`, `cell` and
        `factor`. A respondent's factors multiply to their weight.
        """
        table = self.coded_factors()
        coded = table.select_dtypes("category")
        return table.astype({name: own.cat.categories.dtype for name, own in coded.items()})

    def coded_factors(self) -> pd.DataFrame:
        """As `explain`, with the ids and the text as categories, which take far less room."""
        ids, steps = self.weights.index, list(self._factors(self.respondents.rows))
        names = [name for each in steps for name in each.cells]
        starts = np.cumsum([0, *(len(each.cells) for each in steps)])
        cells = np.column_stack([at + each.codes for at, each in zip(starts, steps, strict=False)])
        step = np.tile(np.arange(len(steps)), len(ids))

        def coded(labels: Sequence[str] | pd.Index, rows: Integers) -> pd.Categorical:
            codes, distinct = pd.factorize(pd.Index(labels))
            return pd.Categorical.from_codes(codes[rows], distinct, validate=False)

        return pd.DataFrame(
            {
                ids.name: coded(ids, np.repeat(np.arange(len(ids)), len(steps))),
                "stage": coded([each.stage for each in steps], step),
                "step": np.array([each.number for each in steps])[step],
                "title": coded([each.title for each in steps], step),
                "cell": coded(names, cells.ravel()),
                "factor": np.column_stack([each.factors for each in steps]).ravel(),
            }
        )

    def _factors(self, rows: Integers) -> Iterator[_StepFactors]:
        if self.parent is None:
            own = self.entered.weights.own[rows]
            yield _StepFactors(BASE, 0, "Base weight", [""], np.zeros(len(rows), np.intp), own)
            return
        yield from self.parent._factors(rows if self.parent_row is None else self.parent_row[rows])
        for number, done in enumerate(self.adjustments, start=1):
            cells = done.cell_of_case[np.searchsorted(done.cases.rows, rows)]
            codes, distinct = pd.factorize(cells)
            names = [done.name_of(cell) for cell in distinct.tolist()]
            yield _StepFactors(self.name, number, done.title, names, codes, done.factors[cells])

    def mean(self, values: Floats) -> Estimate:
        """The weighted mean of one value a respondent, NaN if missing, with its 95% t interval.

        The standard error is NaN without replicates, or if one of them has no value.
        """
        known = ~np.isnan(values)
        amounts, weights = np.where(known, values, 0), self.weights.to_numpy()
        estimate = float(amounts @ weights / (known @ weights))
        with np.errstate(invalid="ignore"):
            replicated = amounts @ self.replicates / (known @ self.replicates)
        return self._with_error(estimate, replicated)

    def total(self, values: Floats) -> Estimate:
        """The weighted sum of one value a respondent, with its 95% t interval."""
        return self._with_error(float(values @ self.weights.to_numpy()), values @ self.replicates)

    def _with_error(self, estimate: float, replicated: Floats) -> Estimate:
        se = self.design.variance(estimate, replicated) ** 0.5
        margin = float(special.stdtrit(self.design.df, 0.975)) * se
        return Estimate(estimate, se, estimate - margin, estimate + margin)


@dataclass(frozen=True, eq=False)
class Result(Mapping[str, StageWeights]):
    """The weights of each stage, by name, as in `result["interview"]`.

    `base` has the weights before any adjustment. `data` and the tables in `sources` have the
    `imputed` values filled in.
    """

    recipe: Recipe
    data: pd.DataFrame
    units: VarianceUnits
    base: StageWeights
    stages: dict[str, StageWeights]
    checksums: dict[str, str]
    imputed: Sequence[Imputed] = ()
    sources: Sources = field(default_factory=lambda: Sources({}, None))

    def __getitem__(self, name: str) -> StageWeights:
        return self.stages[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.stages)

    def __len__(self) -> int:
        return len(self.stages)

    @property
    def design(self) -> ReplicateDesign:
        return self.base.design

    @property
    def final_stages(self) -> list[StageWeights]:
        """The stages that get a weights file."""
        return [self[stage.name] for stage in self.recipe.stages if not stage.intermediate]

    @property
    def normalised(self) -> list[str]:
        """The final stages whose weights give no totals."""
        normalised = self.recipe.normalised_stages()
        return [stage.name for stage in self.final_stages if stage.name in normalised]

    @property
    def copies(self) -> list[str]:
        """The stages that do nothing but normalise the weights of a final stage."""
        final = {stage.name: stage.respondents for stage in self.final_stages}
        return [
            stage.name
            for stage in self.recipe.stages
            if stage.parent in final
            and self[stage.name].entered is final[stage.parent]
            and [step.kind for step in stage.steps] == ["normalise"]
        ]

    def calibration(self, stage: StageWeights) -> pd.DataFrame | None:
        """What linearisation needs of a stage's control totals, if it is to use them."""
        wanted = self.recipe.variance.calibrated and not self.design.replicates
        last = stage.last_use_of_controls() if wanted else None
        return last and calibration_table(*last)

    @property
    def controls_ignored(self) -> list[str]:
        """The stages whose standard errors ignore their control totals, though nobody chose so."""
        if self.design.replicates or self.recipe.variance.calibrated is False:
            return []
        asked = self.recipe.variance.calibrated
        return [
            stage.name
            for stage in self.final_stages
            if stage.meets_controls and not (asked and stage.last_use_of_controls())
        ]

    @property
    def warnings(self) -> list[str]:
        """List what to check, such as limits that were not kept and weight that was dropped."""
        of_variance = [*self.design.warnings]
        if ignored := self.controls_ignored:
            of_variance.append(ignoring_controls(ignored, asked=self.recipe.variance.calibrated))
        general = [f"Variance: {warning}" for warning in of_variance]
        general += imputation_warnings([each.summary() for each in self.imputed])
        return general + [
            f"Stage '{stage.name}', {done.title.split(' to ')[0].lower()}: {warning}"
            for stage in self.values()
            for done in stage.adjustments
            for warning in done.warnings
        ]
