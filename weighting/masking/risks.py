"""What a reader of masked files could still find out."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from weighting.results import Result

RARE, LISTED = 3, 20


def places_laid_bare(places: pd.Series, groups: pd.Series) -> list[str]:
    """The places whose rows are all the rows of some group, and the only ones."""
    pairs = pd.DataFrame({"place": places.to_numpy(), "group": groups.to_numpy()}).drop_duplicates()
    alone = ~pairs["place"].duplicated(keep=False) & ~pairs["group"].duplicated(keep=False)
    return sorted(pairs["place"][alone])


def places_with_their_own(places: pd.Series, factors: pd.Series) -> list[str]:
    """The places that have a factor which no other has."""
    pairs = pd.DataFrame({"place": places, "factor": factors.round(9)})
    pairs = pairs.dropna().drop_duplicates()
    return sorted(set(pairs["place"][~pairs["factor"].duplicated(keep=False)]))


def cells_within_places(
    result: Result, place: str, united: dict[str, str]
) -> Iterator[tuple[str, str, list[str]]]:
    """Each stage and step in which a cell of one place has a factor, with those places.

    `united` gives one name to values of the column `place` that are one place.
    """
    for stage in result.values():
        for done in stage.steps:
            if place not in done.cases.table:
                continue
            cells = (
                done.cases.column(place)
                .replace(united)
                .groupby(done.cell_of_case)
                .agg(["nunique", "size", "first"])
            )
            adjusted = np.abs(done.factors[cells.index] - 1) > 1e-9
            own = cells["first"][(cells["nunique"] == 1) & (cells["size"] > 1) & adjusted]
            if len(own):
                yield stage.name, done.title, sorted(set(own))


def rare_combinations(variables: pd.DataFrame) -> dict[str, Any]:
    """How many rows are among fewer than three alike, and the rare values and pairs of values.

    A pair is listed only if neither of its values is rare alone.
    """
    codes = variables.astype("str").fillna("")
    names, rare_alone, found = list(codes.columns), {}, []

    def alike(columns: list[str]) -> pd.Series:
        return codes.groupby(columns)[columns[0]].transform("size")

    for columns in [*([name] for name in names), *map(list, combinations(names, 2))]:
        counts = alike(columns)
        rare = (counts < RARE) & (codes[columns] != "").all(axis="columns")
        if len(columns) == 1:
            rare_alone[columns[0]] = rare
        else:
            rare &= ~rare_alone[columns[0]] & ~rare_alone[columns[1]]
        distinct = codes.loc[rare, columns].drop_duplicates()
        for values, rows in zip(distinct.to_dict("records"), counts[distinct.index], strict=True):
            label = ", ".join(f"{name} = {value}" for name, value in values.items())
            found.append({"values": label, "rows": int(rows)})
    return {
        "rows": len(codes),
        "rare_rows": int((alike(names) < RARE).sum()) if names else 0,
        "count": len(found),
        "listed": found[:LISTED],
    }
