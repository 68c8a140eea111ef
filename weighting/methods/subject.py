"""What a methods report is about: a weighting, and how much of it may be shown."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tabular.values import Integers, texts
from weighting.results import Result, StageWeights

BLANK = "(blank)"


@dataclass(frozen=True)
class Grouping:
    """The groups that some columns form. `order` lists a column's values where they have one.

    `notes` go under its tables of final weights.
    """

    label: str
    columns: Sequence[str]
    order: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def split(self, table: pd.DataFrame) -> list[tuple[str, Integers]]:
        """Each group's name and positions. A table that lacks a column has no groups."""
        if any(name not in table for name in self.columns):
            return []
        labels = pd.DataFrame({name: texts(table[name]).to_numpy() for name in self.columns})
        found = labels.groupby(list(self.columns)).indices
        keys = {key if isinstance(key, tuple) else (key,): rows for key, rows in found.items()}
        ranks = [self._rank(table[name], name) for name in self.columns]
        ordered = sorted(keys, key=lambda key: [f(str(x)) for f, x in zip(ranks, key, strict=True)])
        return [
            (", ".join(str(each) or BLANK for each in key), np.asarray(keys[key], dtype=np.intp))
            for key in ordered
        ]

    def _rank(self, values: pd.Series, name: str) -> Callable[[str], tuple[int, str]]:
        own = list(values.cat.categories) if values.dtype == "category" else []
        places = {str(each): at for at, each in enumerate(self.order.get(name, own))}

        def rank(label: str) -> tuple[int, str]:
            padded = re.sub(r"\d+", lambda digits: digits[0].zfill(20), label)
            return places.get(label, len(places) + (not label)), padded

        return rank


@dataclass(frozen=True)
class Subject:
    """A stage is broken down by the first of `domains` that divides it, and by all of `also_by`.

    A `public` report has nothing of single cells, strata or variance units, which can name places.
    `labels` are printed in place of the names of columns.
    """

    result: Result
    domains: Sequence[Grouping] = ()
    also_by: Sequence[Grouping] = ()
    public: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)

    def breakdowns(self, table: pd.DataFrame) -> list[Grouping]:
        first = [each for each in self.domains if len(each.split(table)) > 1][:1]
        return [*first, *(each for each in self.also_by if len(each.split(table)) > 1)]

    @property
    def distinct_weights(self) -> list[StageWeights]:
        """The final stages, less those that only normalise another."""
        copies = self.result.copies
        return [stage for stage in self.result.final_stages if stage.name not in copies]


def respondents_of(stage: StageWeights) -> pd.DataFrame:
    return stage.respondents.table.iloc[stage.respondents.rows]
