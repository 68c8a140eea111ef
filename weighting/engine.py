"""Run a recipe."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tabular.errors import located, some
from tabular.labels import codes_for, shown, with_missing_codes
from tabular.numbers import positive_numbers, probabilities
from tabular.plurals import counted
from tabular.values import (
    Floats,
    Integers,
    categories,
    column,
    find_column,
    fold,
    identifiers,
    plain_texts,
    refuse_rows,
    texts,
)
from weighting.cases import Cases, Status
from weighting.errors import WeightingError
from weighting.imputation.hot_deck import Imputed
from weighting.imputation.offers import offering_imputation
from weighting.imputation.tables import impute
from weighting.phases import follow_up, refuse_controls_alone, with_phases_mixed
from weighting.recipe import Recipe, RecipeStage
from weighting.results import BASE, Result, StageWeights
from weighting.samples import draws_left, keep_drawn
from weighting.scope import divide_by_probability, family_representatives
from weighting.sources import Sources
from weighting.steps.base import Adjustment
from weighting.steps.to_controls import ToControls
from weighting.variance.given import GivenReplicates
from weighting.variance.replicates import ReplicateDesign, build_replicates
from weighting.variance.thin_cells import with_thin_cells_named
from weighting.variance.units import read_units
from weighting.weights import Weights

CONTROLS_UNDONE = (
    "Weight moved between cells whose control totals had been met, so those may no longer be met. "
    "Trim first, or meet the control totals again afterwards."
)

TableOf = Callable[[RecipeStage], tuple[pd.DataFrame, pd.Series]]


def weigh(
    data: pd.DataFrame,
    recipe: Recipe,
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
    sampled_units: pd.DataFrame | None = None,
    given: GivenReplicates | None = None,
    on_stage: Callable[[str], None] = lambda name: None,
) -> Result:
    """Weight every stage of a recipe, and repeat each step in every replicate.

    Return a `Result`, or raise `WeightingError`.

    `tables` supplies, by name, tables that would otherwise be read from the recipe's folder.
    `sampled_units` lists the strata and PSUs that were drawn, in case one has no row in the data.
    `given` holds existing replicates of the base weights, to use instead of making new ones.
    `on_stage` is called with each stage's name as the stage starts.
    """
    sources = Sources(tables or {}, recipe.directory, recipe.read)
    imputed: list[Imputed] = []
    if recipe.impute:
        named = {each.table: sources.table(each.table) for each in recipe.stages if each.table}
        every: dict[str | None, pd.DataFrame] = dict([(None, data), *named.items()])
        filled, imputed = impute(
            recipe, every, lambda table: base_weights(table, recipe.base_weight)
        )
        data, sources.tables = filled[None], {**sources.tables, **{n: filled[n] for n in named}}
    table_of = _tables_with_ids(data, recipe, sources)
    root, root_ids = table_of(recipe.stages[0])
    if root.empty:
        raise WeightingError("There are no cases to weight.")
    base_weight = base_weights(root, recipe.base_weight)
    units = read_units(root, recipe.variance, id=str(root_ids.name), sampled=sampled_units)
    if given:
        design, weights = given.start(recipe.variance, units, root_ids, base_weight)
    else:
        design = build_replicates(recipe.variance, units)
        weights = Weights.start(base_weight, units.of_row, design.factors)
    base = _base_stage(root, root_ids, design, weights)
    begun = Result(recipe, data, units, base, {}, sources.checksums, imputed, sources)
    return _with_stages(begun, table_of, on_stage)


def with_replicates(result: Result, design: ReplicateDesign) -> Result:
    """The same sample and recipe, weighted again with other replicates of its variance units."""
    everyone = result.base.entered
    weights = Weights.start(everyone.weights.own, result.units.of_row, design.factors)
    begun = replace(result, base=_base_stage(everyone.table, result.base.ids, design, weights))
    table_of = _tables_with_ids(result.data, result.recipe, result.sources)
    return _with_stages(begun, table_of, lambda name: None)


def _tables_with_ids(data: pd.DataFrame, recipe: Recipe, sources: Sources) -> TableOf:
    data_ids = identifiers(column(data, recipe.id))

    def table_of(stage: RecipeStage) -> tuple[pd.DataFrame, pd.Series]:
        if stage.table is None or stage.id is None:
            return data, data_ids
        table = sources.table(stage.table)
        with located(stage.table):
            return table, identifiers(column(table, stage.id))

    return table_of


def _base_stage(
    root: pd.DataFrame, ids: pd.Series, design: ReplicateDesign, weights: Weights
) -> StageWeights:
    everyone = Cases(root, np.arange(len(root)), np.zeros(len(root), dtype=np.int8), weights)
    return StageWeights(BASE, ids, ids, design, everyone, everyone, [], [])


def _with_stages(begun: Result, table_of: TableOf, on_stage: Callable[[str], None]) -> Result:
    recipe, base, design, sources = begun.recipe, begun.base, begun.design, begun.sources
    stages: dict[str, StageWeights] = {}
    samples: dict[str | None, list[str]] = {None: []}
    for stage in recipe.stages:
        on_stage(stage.name)
        parent = base if stage.parent is None else stages[stage.parent]
        with located(f"Stage '{stage.name}'"):
            table, ids = table_of(stage)
            cases, parent_row = _carry(parent, table)
            entry = []
            if parent is base and recipe.follow_up:
                entry = [follow_up(cases, recipe.follow_up, joined=recipe.join_phases)]
                cases = entry[0].cases
            entry += _enter(stage, cases, ids, _steps_to_controls(recipe, parent))
            earlier = samples[stage.parent]
            for draw in draws_left(stage.sample, earlier, sources) if stage.sample else ():
                entry.append(keep_drawn(entry[-1].cases if entry else cases, draw))
            samples[stage.name] = [*earlier, stage.sample] if stage.sample else earlier
            entered = _with_status(stage, entry[-1].cases if entry else cases)
            respondents, steps = _run_steps(stage, ids, entered, sources)
            if design.replicates:
                steps = [
                    with_thin_cells_named(done, begun.units)
                    if step.kind == "poststratify"
                    else done
                    for step, done in zip(stage.steps, steps, strict=True)
                ]
            # A stage from a family stage still weighs families.
            of_families = parent.ids is not parent.row_ids and table is parent.respondents.table
            weighed = parent.ids if of_families else ids
            if stage.family is not None:
                weighed = texts(column(table, stage.family))
        stages[stage.name] = StageWeights(
            stage.name, weighed, ids, design, entered, respondents, entry, steps, parent, parent_row
        )
    return replace(begun, stages=stages)


def base_weights(table: pd.DataFrame, given: str | float) -> Floats:
    """A column, one over a column of probabilities, or one number for every row."""
    if not isinstance(given, str):
        return np.full(len(table), given)
    if find_column(table, given) is None and (inverse := re.fullmatch(r"1 ?/ ?(.+)", given)):
        return 1 / probabilities(column(table, inverse[1]))
    return positive_numbers(column(table, given))


def _steps_to_controls(recipe: Recipe, weighed: StageWeights) -> list[Adjustment]:
    steps = next((stage.steps for stage in recipe.stages if stage.name == weighed.name), [])
    pairs = zip(steps, weighed.steps, strict=True)
    return [done for step, done in pairs if isinstance(step, ToControls)]


def _carry(parent: StageWeights, table: pd.DataFrame) -> tuple[Cases, Integers | None]:
    """The rows of `table` that belong to the parent's respondents, with their weights."""
    respondents = parent.respondents
    if table is respondents.table:
        return respondents, None
    link = identifiers(column(table, str(parent.ids.name)), unique=False)
    keys, parent_keys = pd.Index(plain_texts(link)), pd.Index(plain_texts(parent.ids))
    strays = parent_keys.unique().get_indexer(keys) < 0
    refuse_rows(link, strays, f"matches no case of stage '{parent.name}'")
    if not (responding := parent_keys[respondents.rows]).is_unique:
        repeats = some(responding[responding.duplicated()])
        raise WeightingError(f"The {parent.ids.name} {repeats} is written in two ways.")
    owner = responding.get_indexer(keys)
    rows = np.flatnonzero(owner >= 0)
    carried = replace(respondents.take(owner[rows]), table=table, rows=rows)
    return carried, respondents.rows[owner]


def _enter(
    stage: RecipeStage, cases: Cases, ids: pd.Series, to_controls: list[Adjustment]
) -> list[Adjustment]:
    entry = []
    if not len(cases):
        raise WeightingError("No case reaches this stage.")
    if stage.family is not None:
        entry.append(family_representatives(cases, ids, stage.family, to_controls))
    if stage.probability is not None:
        entry.append(divide_by_probability(entry[-1].cases if entry else cases, stage.probability))
    if stage.subsample is not None:
        entry.append(stage.subsample.apply(entry[-1].cases if entry else cases))
    return entry


def _with_status(stage: RecipeStage, cases: Cases) -> Cases:
    if stage.status is None:
        return cases
    given = with_missing_codes(cases.column(stage.status))
    found, meanings = categories(given), dict[str, Status]()
    for value, meaning in stage.statuses().items():
        for code in codes_for(given, value):
            if meanings.setdefault(fold(code), meaning) != meaning:
                raise WeightingError(f"The status {code} ('{value}') is listed with two meanings.")
    status = np.array([meanings.get(fold(label), -1) for label in found.labels], np.int8)
    if (unlisted := status[found.codes] < 0).any():
        refuse_rows(shown(given), unlisted, "has a status that the recipe does not list")
    return replace(cases, status=status[found.codes])


def _run_steps(
    stage: RecipeStage, ids: pd.Series, cases: Cases, sources: Sources
) -> tuple[Cases, list[Adjustment]]:
    if not cases.having(Status.RESPONDENT).any():
        raise WeightingError("There are no respondents.")
    kinds, done = [step.kind for step in stage.steps], []
    if "eligibility" not in kinds:
        _refuse_unadjusted(cases, ids, Status.UNKNOWN, "an eligibility step")
        cases = cases.keep(~cases.having(Status.INELIGIBLE))
    for number, step in enumerate(stage.steps, start=1):
        notes = []
        with located(f"step {number} ({step.kind})"), offering_imputation(cases):
            if isinstance(step, ToControls) and (
                left := int(cases.having(Status.NONRESPONDENT).sum())
            ):
                refuse_controls_alone(cases)
                notes = [f"This step alone makes up for {counted(left, 'nonrespondent')}."]
            adjustment = step.apply(cases, sources)
            if step.kind == "trim":
                adjustment = with_phases_mixed(cases, adjustment)
        done.append(replace(adjustment, notes=[*notes, *adjustment.notes]))
        cases = adjustment.cases
    _refuse_unadjusted(cases, ids, Status.NONRESPONDENT, "a nonresponse step")
    return cases, _with_controls_undone(stage, done)


def _with_controls_undone(stage: RecipeStage, done: list[Adjustment]) -> list[Adjustment]:
    """Warn where trimming moves weight between the cells that last met controls."""
    last = max(
        (at for at, step in enumerate(stage.steps) if isinstance(step, ToControls)),
        default=len(done),
    )
    warned = list(done)
    for at in range(last + 1, len(done)):
        if stage.steps[at].kind == "trim":
            before, after = (
                np.bincount(done[last].cell_of_case, each.cases.weights.full_sample())
                for each in (done[at - 1], done[at])
            )
            if not np.allclose(before, after, rtol=1e-9, atol=0):
                warned[at] = replace(done[at], warnings=[*done[at].warnings, CONTROLS_UNDONE])
    return warned


def _refuse_unadjusted(cases: Cases, ids: pd.Series, status: Status, remedy: str) -> None:
    if (left := cases.having(status)).any():
        raise WeightingError(
            f"The weight of the {status.name.lower()} cases ({some(ids.iloc[cases.rows[left]])}) "
            f"would be lost. Add {remedy}."
        )
