"""A recipe's imputations, applied to its tables; and the record of what was filled."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from tabular.errors import located
from tabular.values import Floats, column, find_column, identifiers, plain, plain_texts
from weighting.errors import WeightingError
from weighting.imputation.hot_deck import Imputed, blanks, hot_deck
from weighting.recipe import Recipe

RECORD_MEANINGS = {
    "variable": "The variable that was imputed",
    "value": "The value that was filled in",
    "donor": "The case that gave the value",
}

# By the name that the recipe gives it, or None for the data.
Tables = Mapping[str | None, pd.DataFrame]


def impute(
    recipe: Recipe, tables: Tables, base_weights: Callable[[pd.DataFrame], Floats]
) -> tuple[Tables, list[Imputed]]:
    """In the recipe's order, so one imputed variable can form the cells of the next."""
    done: list[Imputed] = []
    for rule in recipe.impute:
        with located(f"Imputing '{rule.variable}'"):
            table = tables[rule.table]
            ids = identifiers(column(table, _id_of(recipe, rule.table)))
            weights = _donor_weights(recipe, tables, rule.table, base_weights)
            for each in hot_deck(table, ids, weights, rule):
                tables = {name: with_values(own, [each]) for name, own in tables.items()}
                done.append(each)
    return tables, done


def _id_of(recipe: Recipe, table: str | None) -> str:
    return next((each.id for each in recipe.stages if each.table == table and each.id), recipe.id)


def _donor_weights(
    recipe: Recipe, tables: Tables, name: str | None, base: Callable[[pd.DataFrame], Floats]
) -> Floats:
    """A table with no base weights takes those of the rows that its own belong to."""
    table, stage = tables[name], next((e for e in recipe.stages if e.table == name), None)
    if stage is None or stage.parent is None or find_column(table, str(recipe.base_weight)):
        return base(table)
    above = next(each.table for each in recipe.stages if each.name == stage.parent)
    key = _id_of(recipe, above)
    owners = pd.Index(plain_texts(column(tables[above], key)))
    weights = pd.Series(_donor_weights(recipe, tables, above, base), owners)
    found = plain_texts(column(table, key)).map(weights[~owners.duplicated()])
    # A row that belongs to none is refused when its stage is weighted.
    return np.asarray(found.fillna(0), dtype=np.float64)


def _holds(table: pd.DataFrame, done: Imputed) -> bool:
    return all(find_column(table, name) for name in (done.variable, str(done.ids.name)))


def with_values(table: pd.DataFrame, imputed: Sequence[Imputed]) -> pd.DataFrame:
    """Any table that has the variable beside the recipients' ids: persons, for households'."""
    for done in (each for each in imputed if len(each.ids) and _holds(table, each)):
        values, at = column(table, done.variable).copy(), done.rows_in(table)
        rows = np.flatnonzero((at >= 0) & blanks(values, done.rule))
        if len(rows):
            values.iloc[rows] = done.values.iloc[at[rows]].astype(values.dtype).array
            table = table.copy(deep=False)
            table[values.name] = values
    return table


def flag_name(variable: str) -> str:
    return f"{variable}_imputed"


def flags(table: pd.DataFrame, imputed: Sequence[Imputed], names: Collection[str]) -> pd.DataFrame:
    """For each of the named columns that the recipe imputes: 1 in the rows that were filled."""
    found: dict[str, np.ndarray] = {}
    for done in (each for each in imputed if each.variable in names and _holds(table, each)):
        name = flag_name(done.variable)
        found[name] = found.get(name, 0) | (done.rows_in(table) >= 0).astype(np.int64)
    return pd.DataFrame(found, table.index)


def record(imputed: Sequence[Imputed]) -> pd.DataFrame:
    """A row for each value. If the recipients have several kinds of id, that column is `id`."""
    kinds = {str(each.ids.name) for each in imputed}
    id = kinds.pop() if len(kinds) == 1 else "id"
    if id in RECORD_MEANINGS:
        raise WeightingError(f"The id column cannot be named '{id}' in a recipe that imputes.")
    rows = [
        (plain(own), done.variable, plain(value), plain(donor))
        for done in imputed
        for own, value, donor in zip(done.ids, done.values, done.donors, strict=True)
    ]
    return pd.DataFrame(rows, columns=[id, *RECORD_MEANINGS], dtype="str")
