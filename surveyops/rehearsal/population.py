"""Populations whose truth is known: an area frame filled with whole households."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sampling.randomness import Stream
from surveyops.common.errors import Refusal
from surveyops.selection.procedures import Record


@dataclass(frozen=True)
class Population:
    """`homes` has an `area` and a `household` for each; `pool` has the households' members."""

    homes: pd.DataFrame
    pool: pd.DataFrame

    @cached_property
    def persons(self) -> pd.DataFrame:
        return self.homes.merge(self.pool, on="household")

    def households_in(self, area: str) -> list[list[Record]]:
        """The members of each household in an area, in walking order."""
        return [self._members[household] for household in self._households.get(area, [])]

    @cached_property
    def _households(self) -> dict[str, list[object]]:
        found: dict[str, list[object]] = {}
        for area, household in zip(
            self.homes["area"].tolist(), self.homes["household"].tolist(), strict=True
        ):
            found.setdefault(area, []).append(household)
        return found

    @cached_property
    def _members(self) -> dict[object, list[Record]]:
        found: dict[object, list[Record]] = {}
        for member in self.pool.to_dict("records"):
            found.setdefault(member["household"], []).append(member)  # type: ignore[arg-type]
        return found


def fill(people_by_area: pd.Series, pool: pd.DataFrame, *, seed: int) -> Population:
    """Give each area households drawn from the pool, until it holds exactly its count of people.

    Each is drawn with equal chances from those that still fit.
    """
    sizes = pool.groupby("household").size().sort_values(kind="stable")
    if sizes.iloc[0] != 1:
        raise Refusal("Areas can be filled exactly only if some households have one member.")
    households, size_of = sizes.index.tolist(), sizes.tolist()
    fitting = np.searchsorted(size_of, np.arange(size_of[-1] + 1), side="right").tolist()
    uniforms = iter(Stream(seed, "fill").uniforms(int(people_by_area.sum())).tolist())
    homes = []
    for area, room in people_by_area.sort_index().items():
        while room:
            chosen = int(next(uniforms) * fitting[min(room, size_of[-1])])
            homes.append((area, households[chosen]))
            room -= size_of[chosen]
    return Population(pd.DataFrame(homes, columns=["area", "household"]), pool)
