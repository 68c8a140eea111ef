"""Where each indicator's data and weight come from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import pandas as pd

from tabular import InputError
from tabular.errors import collected_warnings, every
from tabular.values import find_column
from weighting.estimation.folders import WeightsFolder
from weighting.estimation.joining import LEFT_OUT
from weighting.estimation.question import Question
from weighting.estimation.survey import Survey
from weighting.estimation.variables import amounts
from weighting.estimation.weight_choice import WeightChoice, choose_weight, columns_used
from weighting.tables.ordering import Orders
from weighting.tables.plans import Indicator


@dataclass(frozen=True)
class Asked:
    """`grouping` are the columns of all its breakdowns."""

    indicator: Indicator
    question: Question
    standard: pd.DataFrame | None
    grouping: Sequence[str]


@dataclass(frozen=True)
class Weighted:
    """`population` is whom the weight represents. `lacking` are columns of another unit.

    `orders` lists the values of the columns whose categories have an order of their own.
    """

    survey: Survey
    warnings: Sequence[str] = ()
    population: str = ""
    lacking: Sequence[str] = ()
    orders: Orders = field(default_factory=dict)


class Source(Protocol):
    """Give the same `Survey` for the same weight: its indicators are then estimated together."""

    def weighted(self, asked: Asked) -> Weighted: ...


class Surveys:
    """Each is opened once, and keeps the warnings of its opening."""

    def __init__(self) -> None:
        self._opened: dict[object, Weighted] = {}

    def get(self, key: object, make: Callable[[], Survey]) -> Weighted:
        if key not in self._opened:
            with collected_warnings() as said:
                self._opened[key] = Weighted(make(), said)
        return self._opened[key]


class FileSource:
    """A table that holds its own weights. An indicator may name another of them."""

    def __init__(self, survey: Survey) -> None:
        self.survey, self._others = survey, Surveys()

    def weighted(self, asked: Asked) -> Weighted:
        own, usual = asked.indicator, self.survey
        if own.stage:
            raise InputError(
                f"'stage' ({own.stage}) needs a weights folder. For another column of weights in "
                "this file, write 'weight'."
            )
        weight, given = own.weight or usual.weight_name, dict(usual.declared)
        if own.replicates and "replicates" not in given:
            raise InputError("'replicates' needs a design with replicates.")
        if not own.replicates and weight == usual.weight_name:
            return Weighted(usual)
        declare: Callable[..., Survey] = Survey.taylor
        if "replicates" in given:
            if not own.replicates:
                raise InputError(f"The weight '{weight}' needs its own 'replicates'.")
            declare, given["replicates"] = Survey.replicated, own.replicates
        return self._others.get(
            (weight, own.replicates), lambda: declare(usual.data, weight=weight, **given)
        )


def against_grouping(
    choose: Callable[[list[str]], WeightChoice], used: list[str], by: Sequence[str], stage: str
) -> list[str]:
    """Warnings for columns of domains that were collected for a smaller group than the weight's."""
    warnings = []
    for name in by:
        try:
            warnings += [f"By {name}: {each}" for each in choose([*used, name]).warnings[stage]]
        except InputError:
            # Nobody has both, and the table says so.
            continue
    return warnings


class FolderSource:
    """A weights folder. An indicator takes its `stage`, or else `stage`, or else what suits it."""

    def __init__(
        self,
        data: pd.DataFrame | None,
        weights: WeightsFolder,
        stage: str | None = None,
        on: str | None = None,
        name: str = "the data",
    ) -> None:
        self.data, self.folder, self.stage, self.on, self.name = data, weights, stage, on, name
        self._stages = Surveys()

    def weighted(self, asked: Asked) -> Weighted:
        if asked.indicator.weight or asked.indicator.replicates:
            raise InputError("With a weights folder, name the weight by its 'stage'.")
        stage, stages = asked.indicator.stage or self.stage, self.folder.description["stages"]
        if len(stages) == 1 or (stage and stage not in self._weights):
            return self._open(stage or stages[0])
        data, strays = self._everyone
        try:
            used = columns_used(asked.question, data, asked.standard)
        except InputError:
            if stage:
                return self._open(stage)
            raise

        def choose(columns: list[str]) -> WeightChoice:
            normalised = self.folder.description.get("normalised", ())
            where = asked.question.where
            return choose_weight(self._weights, data, columns, where=where, normalised=normalised)

        choice = choose(used)
        if not (stage := stage or choice.stage):
            raise InputError(choice.reason)
        opened, by = self._open(stage), [n for n in asked.grouping if find_column(data, n)]
        unfit = choice.warnings[stage] or against_grouping(choose, used, by, stage)
        # An id that is in the data and in another stage is no stray.
        unmatched = [each for each in opened.warnings if LEFT_OUT not in each]
        return Weighted(opened.survey, [*unmatched, *strays, *unfit])

    def _open(self, stage: str) -> Weighted:
        return self._stages.get(
            stage,
            lambda: Survey.from_folder(
                self.data, weights=self.folder, stage=stage, on=self.on, name=self.name
            ),
        )

    @cached_property
    def _side_by_side(self) -> pd.DataFrame:
        return self.folder.table("weights") if self.folder.has("weights") else pd.DataFrame()

    @cached_property
    def _weights(self) -> pd.DataFrame:
        table = self._side_by_side
        stages = (name for name in self.folder.description["stages"] if name in table)
        return pd.DataFrame({name: amounts(table[name]) for name in stages})

    @cached_property
    def _everyone(self) -> tuple[pd.DataFrame, list[str]]:
        """The variables for the rows of `_weights`, and a warning of ids that it lacks."""
        if self._weights.empty:
            raise InputError(f"Give its 'stage': {every(self.folder.description['stages'])}.")
        ids = self._side_by_side.iloc[:, 0]
        with collected_warnings() as said:
            data = self.folder.variables_for(ids, self.data, self.on, ("the weights", self.name))
        return data, [each for each in said if LEFT_OUT in each]
