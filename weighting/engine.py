"""Run a recipe."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tabular.errors import located, some
from tabular.numbers import numbers
from tabular.values import categories, column, fold, identifiers, plain, refuse_rows
from weighting.cases import Cases, Status
from weighting.errors import WeightingError
from weighting.recipe import Recipe, Stage
from weighting.replicates import ReplicateDesign, build_replicates
from weighting.results import Result, StageWeights
from weighting.sources import Sources
from weighting.units import read_units
from weighting.weights import Weights


def weigh(
    data: pd.DataFrame,
    recipe: Recipe,
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
    sampled_units: pd.DataFrame | None = None,
    on_stage: Callable[[str], None] = lambda name: None,
) -> Result:
    """Weight every stage of a recipe, redoing each step in every replicate.

    `tables` supplies, by name, tables that would otherwise be read from beside the recipe.
    `sampled_units` lists the strata and PSUs drawn, in case one of them has no row in the data.
    `on_stage` is called with each stage's name as it starts.
    """
    sources = Sources(tables or {}, recipe.directory)
    data_ids = identifiers(column(data, recipe.id))

    def table_of(stage: Stage) -> tuple[pd.DataFrame, pd.Series]:
        if stage.table is None or stage.id is None:
            return data, data_ids
        table = sources.table(stage.table)
        with located(stage.table):
            return table, identifiers(column(table, stage.id))

    root, _ = table_of(recipe.stages[0])
    if root.empty:
        raise WeightingError("There are no cases to weight.")
    base = numbers(column(root, recipe.base_weight))
    refuse_rows(column(root, recipe.base_weight), base <= 0, "is not above zero")
    variance = recipe.variance
    units = read_units(root, strata=variance.strata, psu=variance.psu, sampled=sampled_units)
    design = build_replicates(variance, units)
    weights = Weights.start(base, units.of_row, design.factors)
    everyone = Cases(root, np.arange(len(root)), np.zeros(len(root), dtype=np.intp), weights)

    stages: dict[str, StageWeights] = {}
    for stage in recipe.stages:
        on_stage(stage.name)
        with located(f"Stage '{stage.name}'"):
            table, ids = table_of(stage)
            cases = everyone if stage.parent is None else _carry(stages[stage.parent], table)
            stages[stage.name] = _run_stage(stage, ids, _enter(stage, cases), sources, design)
    return Result(recipe, units, design, stages, sources.checksums)


def _carry(parent: StageWeights, table: pd.DataFrame) -> Cases:
    """The rows of `table` that belong to the parent's respondents, with their weights."""
    respondents = parent.respondents
    if table is respondents.table:
        return respondents
    link = identifiers(column(table, str(parent.ids.name)), unique=False)
    parent_row = pd.Index(parent.ids.map(plain)).get_indexer(pd.Index(link.map(plain)))
    refuse_rows(link, parent_row < 0, f"matches no case of stage '{parent.name}'")
    place = np.full(len(parent.ids), -1)
    place[respondents.rows] = np.arange(len(respondents))
    rows = np.flatnonzero(place[parent_row] >= 0)
    owners = place[parent_row[rows]]
    return Cases(table, rows, respondents.status[owners], respondents.weights.take(owners))


def _enter(stage: Stage, cases: Cases) -> Cases:
    """Give the cases this stage's own probability and status."""
    if stage.probability is not None:
        given = cases.column(stage.probability)
        probability = numbers(given)
        refuse_rows(given, (probability <= 0) | (probability > 1), "is no probability above 0")
        cases = cases.with_weights(cases.weights.times(1 / probability))
    if stage.status is None:
        return cases
    given = cases.column(stage.status)
    found, meanings = categories(given), stage.statuses()
    status = np.array([meanings.get(fold(label), -1) for label in found.labels], np.intp)
    refuse_rows(given, status[found.codes] < 0, "has a status that the recipe does not list")
    return replace(cases, status=status[found.codes])


def _run_stage(
    stage: Stage, ids: pd.Series, entered: Cases, sources: Sources, design: ReplicateDesign
) -> StageWeights:
    if not entered.having(Status.RESPONDENT).any():
        raise WeightingError("There are no respondents.")
    cases, records = entered, []
    if not any(step.kind == "eligibility" for step in stage.steps):
        _refuse_unadjusted(cases, ids, Status.UNKNOWN, "an eligibility step")
        cases = cases.keep(~cases.having(Status.INELIGIBLE))
    for number, step in enumerate(stage.steps, start=1):
        if step.meets_controls:
            cases = cases.keep(cases.having(Status.RESPONDENT))
        with located(f"step {number} ({step.kind})"):
            cases, record = step.apply(cases, sources)
        records.append(record)
    _refuse_unadjusted(cases, ids, Status.NONRESPONDENT, "a nonresponse step")
    return StageWeights(stage.name, ids, entered.rows, entered.status, cases, records, design)


def _refuse_unadjusted(cases: Cases, ids: pd.Series, status: Status, remedy: str) -> None:
    if (left := cases.having(status)).any():
        raise WeightingError(
            f"The weight of the {status.name.lower()} cases ({some(ids.iloc[cases.rows[left]])}) "
            f"would be lost. Add {remedy}."
        )
