"""The weighted random hot deck.

Reference: Andridge and Little (2010), A Review of Hot Deck Imputation for Survey Non-response.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tabular.errors import suggest
from tabular.labels import choices
from tabular.spelling import name_key
from tabular.values import Floats, Integers, Mask, as_text, categories, column, plain_texts
from weighting.errors import WeightingError
from weighting.estimation.variables import equal_to, known
from weighting.imputation.settings import Imputation
from weighting.steps.base import Values
from weighting.variance.randomness import uniforms


@dataclass(frozen=True)
class Imputed:
    """What was filled in one column.

    `ids`, `values` and `donors` have a row for each recipient. `cases` could give or receive a
    value. `collapsed` counts the recipients whose own cell had no donor.
    """

    rule: Imputation
    variable: str
    ids: pd.Series
    values: pd.Series
    donors: pd.Series
    cases: int
    weighted_rate: float
    collapsed: int

    def summary(self) -> dict[str, Any]:
        """It names no case."""
        return {
            "variable": self.variable,
            "table": self.rule.table,
            "cells": self.rule.cells,
            "cases": self.cases,
            "imputed": len(self.ids),
            "rate": len(self.ids) / self.cases,
            "weighted_rate": self.weighted_rate,
            "collapsed": self.collapsed,
        }

    def rows_in(self, table: pd.DataFrame) -> Integers:
        """For each row of a table that has the recipients' kind of id: its recipient, or -1."""
        own = plain_texts(column(table, str(self.ids.name)))
        return np.asarray(pd.Index(plain_texts(self.ids)).get_indexer(pd.Index(own)))


def has_one_of(values: pd.Series, wanted: Values) -> Mask:
    found = np.zeros(len(values), dtype=bool)
    for each in wanted:
        found |= equal_to(values, as_text(each))
    return found


def blanks(values: pd.Series, rule: Imputation) -> Mask:
    return ~known(values) | has_one_of(values, rule.missing)


def hot_deck(
    table: pd.DataFrame, ids: pd.Series, weights: Floats, rule: Imputation
) -> list[Imputed]:
    """For the rule's variable, and then for each column that follows it."""
    values = column(table, rule.variable)
    inside = _meeting(table, rule) & ~has_one_of(values, rule.not_applicable)
    blank, keys = blanks(values, rule), plain_texts(ids).to_numpy(object)
    # In the order of their ids, so that the order of the rows does not matter.
    donors = np.flatnonzero(inside & ~blank)
    donors = donors[np.argsort(keys[donors], kind="stable")]
    recipients = np.flatnonzero(inside & blank)
    if not len(donors):
        raise WeightingError("No case has a value to give.")
    name = name_key(rule.variable)
    chances = np.array([uniforms(rule.seed, f"{name}:{key}", 1)[0] for key in keys[recipients]])

    given, collapsed = np.full(len(recipients), -1), np.zeros(len(recipients), dtype=bool)
    for cell in reversed(_nested_cells(table, rule.cells)):
        waiting = np.flatnonzero((given < 0) & (cell[recipients] >= 0))
        pools = _places_of(cell[donors])
        for own, at in _places_of(cell[recipients[waiting]]).items():
            if own in pools:
                pool = donors[pools[own]]
                ends = np.cumsum(weights[pool])
                given[waiting[at]] = pool[np.searchsorted(ends, chances[waiting[at]] * ends[-1])]
        collapsed |= given < 0

    def filled(own: pd.Series) -> Imputed:
        empty = blanks(own, rule)
        taken = empty[recipients] & ~empty[given]
        rows, sources = recipients[taken], given[taken]
        return Imputed(
            rule,
            str(own.name),
            ids.iloc[rows],
            own.iloc[sources],
            ids.iloc[sources],
            int(inside.sum()),
            float(weights[rows].sum() / weights[inside].sum()),
            int(collapsed[taken].sum()),
        )

    return [filled(column(table, each)) for each in (rule.variable, *rule.also)]


def _places_of(codes: Integers) -> dict[Any, Any]:
    return pd.Series(codes).groupby(codes).indices


def _meeting(table: pd.DataFrame, rule: Imputation) -> Mask:
    inside = np.ones(len(table), dtype=bool)
    for name, wanted in rule.where.items():
        values = column(table, name)
        if not (found := has_one_of(values, wanted)).any():
            typed = " or ".join(map(as_text, wanted))
            raise WeightingError(f"No case has {name} = {typed}. {suggest(typed, choices(values))}")
        inside &= found
    return inside


def _nested_cells(table: pd.DataFrame, names: Sequence[str]) -> list[Integers]:
    """Each row's cell by no variable, by the first, by the first two, and so on.

    A row with a blank in one of them is in no cell, which is written -1.
    """
    nested = [np.zeros(len(table), dtype=np.intp)]
    for name in names:
        values, cell = column(table, name), np.full(len(table), -1)
        placed = known(values) & (nested[-1] >= 0)
        found = categories(values[placed])
        cell[placed] = pd.factorize(nested[-1][placed] * len(found.labels) + found.codes)[0]
        nested.append(cell)
    return nested
