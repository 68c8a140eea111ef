"""From what was drawn and recorded to the tables that a recipe weighs.

Nothing here reads the database, so a live study and a rehearsal share it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd
from django.utils.translation import gettext as _

import weighting
from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Design, Stage
from surveyops.design.field import NOT_SELECTED
from surveyops.design.names import FAMILY, FAMILY_ID, FOLLOW_UP_FACTOR, HOUSEHOLD_SIZE
from surveyops.design.samples import probability_column
from surveyops.design.study_file import DWELLINGS, StudyFile
from surveyops.design.study_recipe import StudyRecipe
from surveyops.weights.base_weights import with_base_weights
from surveyops.weights.door_weights import ready_for_units, with_door_factors
from surveyops.weights.household_columns import with_household_columns
from surveyops.weights.list_tables import CODES
from surveyops.weights.sample_columns import (
    sample_draws,
    with_household_subsamples,
    with_person_samples,
)
from surveyops.weights.weighing import Weighing
from weighting.variance.given import GivenReplicates

PERSONS, UNITS = "persons", "variance units"
BASE_REPLICATES, REPLICATE_SCALES = "base replicates", "replicate scales"
WITHIN_A_HOUSEHOLD = ["dwelling", "session", HOUSEHOLD_SIZE]


@dataclass(frozen=True)
class Records:
    """Each table is sorted by its first column; `records` shows the columns.

    `drawn` is what the frame gave: locations, clusters of addresses, or listed people.
    `dwellings` are all that were sampled, released or not. `persons` with no `family` are
    each in their household's first. `segments` has the variables that the recipe takes from the
    frame, if any. `households` is described in `with_household_columns`.
    """

    persons: pd.DataFrame
    outcomes: pd.DataFrame
    drawn: pd.DataFrame
    dwellings: pd.DataFrame = field(default_factory=pd.DataFrame)
    every_period: bool = True
    segments: pd.DataFrame | None = None
    households: pd.DataFrame | None = None


def sample_tables(design: StudyFile, records: Records) -> dict[str, pd.DataFrame]:
    """A survey of households has no table of persons."""
    persons = records.persons
    if design.has_persons:
        persons = _describe_persons(design, persons, records.outcomes)
    kind = Weighing.of(design)
    if not kind.has_dwellings:
        persons = persons.drop(columns=WITHIN_A_HOUSEHOLD)
        persons, units = kind.with_units(persons, records.drawn, every_period=records.every_period)
        return {UNITS: units, PERSONS: persons}
    if design.persons.families:
        numbers = persons.pop(FAMILY).astype("str") if FAMILY in persons else "1"
        persons[FAMILY_ID] = persons["dwelling"] + "-F" + numbers
    dwellings = with_household_subsamples(design, weigh_dwellings(design, records.dwellings))
    if records.segments is not None:
        dwellings = dwellings.merge(
            records.segments, how="left", on="segment", validate="many_to_one"
        )
    dwellings, drawn = ready_for_units(design, dwellings, records.drawn)
    dwellings, units = kind.with_units(dwellings, drawn, every_period=records.every_period)
    dwellings = dwellings.drop(columns=["half", "release_order"])
    dwellings = with_household_columns(design, dwellings, records.households)
    if not design.has_persons:
        return {UNITS: units, DWELLINGS: dwellings} | sample_draws(design, persons)
    shared = dwellings.drop(columns=HOUSEHOLD_SIZE)
    persons = persons.merge(shared, how="left", on="dwelling", validate="many_to_one")
    persons["base_weight"] /= persons["person_probability"]
    return {UNITS: units, DWELLINGS: dwellings, PERSONS: persons} | sample_draws(design, persons)


def main_table(recipe: StudyRecipe, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The one whose rows the recipe's `id` names."""
    return tables[PERSONS if recipe.id == "person" else DWELLINGS]


def weigh_tables(
    recipe: StudyRecipe,
    tables: Mapping[str, pd.DataFrame],
    on_stage: Callable[[str], None] = lambda name: None,
) -> weighting.Result:
    if len(tables[UNITS].drop_duplicates(CODES)) < 2:
        message = _(
            "Only one location or PSU can be weighted so far, and standard errors need two. "
            "Release cases in another location first, or take back the loss of one."
        )
        raise Refusal(message, reason="one_location")
    if any(
        FOLLOW_UP_FACTOR in table for name, table in tables.items() if name in (PERSONS, DWELLINGS)
    ):
        # Not left to the recipe, so that none can weight the phases together.
        recipe = recipe.model_copy(update={"follow_up": FOLLOW_UP_FACTOR})
    given = None
    if BASE_REPLICATES in tables:
        given = GivenReplicates.from_tables(tables[BASE_REPLICATES], tables[REPLICATE_SCALES])
    return weighting.weigh(
        main_table(recipe, tables),
        recipe.on_one_table().with_unit_sizes(),
        tables=tables,
        sampled_units=tables[UNITS],
        given=given,
        on_stage=on_stage,
    )


def weigh_dwellings(design: StudyFile, sampled: pd.DataFrame) -> pd.DataFrame:
    """The cases with their base weights, and no variance units yet."""
    sampled = with_door_factors(design, sampled)
    sampled = sampled.assign(deselection_factor=1 / _chance_kept(sampled["retention"]))
    dwellings = with_base_weights(
        sampled.drop(columns="retention"), release_cap=design.weighting.release_cap
    )
    dwellings[design.screener.outcome_column] = dwellings[SCREENER]
    dwellings[SCREENER] = _status(design.screener, dwellings[SCREENER])
    return dwellings.drop(columns=["released", "missed", "deselected"])


def _status(stage: Stage, dispositions: pd.Series) -> pd.Series:
    """An unfinished case is a nonrespondent; only an interim run has any."""
    statuses = {disposition.code: disposition.status for disposition in stage.dispositions}
    return dispositions.astype("str").fillna("").map({**statuses, "": "nonrespondent"})


def _chance_kept(retentions: pd.Series) -> pd.Series:
    chances = [math.prod(sorted(each.values())) if each else 1 for each in retentions.tolist()]
    return pd.Series(chances, retentions.index, dtype=float)


def _describe_persons(design: Design, given: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    if given.empty:
        raise Refusal(
            _("Nobody has been selected yet, so there is nothing to weight."),
            reason="nobody_selected",
        )
    persons = with_person_samples(design, given)
    # A recipe applies one probability within the household, so thinning is part of it.
    persons["thinning_probability"] = _chance_kept(persons.pop("retention"))
    persons["person_probability"] *= persons["thinning_probability"]
    recorded = {SCREENER: persons.pop("values").tolist()}
    for stage in design.person_stages:
        own = outcomes[outcomes["stage"] == stage.name]
        # Someone with no outcome has the place -1, and so the last item.
        places = pd.Index(own["person"]).get_indexer(pd.Index(given["person"]))
        ended = pd.Series(pd.array([*own["disposition"].tolist(), ""], dtype="str").take(places))
        status = _status(stage, ended)
        if stage.after != SCREENER:
            # A recipe may pass over the earlier stage, whose ineligible must not be made up for.
            earlier = persons[stage.after]
            status = status.where(earlier == "respondent", earlier)
        if sample := design.sample_of(stage.name):
            status = status.mask(persons[probability_column(sample)].isna(), NOT_SELECTED)
        persons[stage.name], persons[stage.outcome_column] = status, ended
        of_stage = [*own["values"].tolist(), {}]
        recorded[stage.name] = [of_stage[place] for place in places.tolist()]
    for attribute in design.attributes:
        values = [each.get(attribute.name) for each in recorded[attribute.stage]]
        persons[attribute.name] = pd.Series(values, dtype=attribute.dtype)
    _add_subsamples(design, persons)
    for band in design.bands:
        if band not in design.household_bands:
            persons[band.name] = band.group(persons[band.of])
    return persons


def _add_subsamples(design: Design, persons: pd.DataFrame) -> None:
    """For each, a status and the probability of being in it, which is 1 for those who are not."""
    memberships = persons.pop("subsamples")
    for subsample in design.subsamples:
        stage = design.person_stage(subsample.stage)
        chances = pd.Series([each.get(subsample.name) for each in memberships], dtype=float)
        missed = persons[stage.outcome_column].isin(subsample.missed_by)
        status = persons[stage.name].mask(missed, "nonrespondent")
        persons[subsample.name] = status.mask(chances.isna(), NOT_SELECTED)
        persons[subsample.probability_column] = chances.fillna(1.0)
