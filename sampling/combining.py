"""Combining a frame's small areas into sampling units."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sampling.checks import measures_of_size, require_positive
from sampling.errors import SamplingError
from sampling.ordering import group_rows, sort_order
from tabular.errors import located, some
from tabular.numbers import numbers
from tabular.values import Floats, Integers, column, refuse_rows, texts

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True)
class Units:
    """`membership` gives each row of the frame its unit.

    `table` has a row a unit: unit (the id of one of its areas), areas, size and below_minimum.
    """

    membership: pd.Series
    table: pd.DataFrame
    warnings: tuple[str, ...]


def combine_neighbours(
    frame: pd.DataFrame,
    *,
    id: str,
    size: str,
    minimum: float | str,
    neighbours: pd.DataFrame,
    prefer_within: str | None = None,
    coordinates: tuple[str, str] | None = None,
    max_kilometres: float | None = None,
) -> Units:
    """Join each unit below the minimum, smallest first, to an adjacent one.

    The first two columns of `neighbours` pair adjacent ids, in either direction. `minimum` is a
    number or a column; a unit must reach the largest of its areas'. The partner is one with the
    same `prefer_within` (a state) if there is one, then one that is itself too small, then the
    one that gives the least span, then the smallest. The span is the greatest distance between
    the areas' `coordinates` (latitude, longitude), and may not pass `max_kilometres`. A unit is
    named after its largest area.
    """
    sizes = measures_of_size(column(frame, size))
    if isinstance(minimum, str):
        minimums = measures_of_size(column(frame, minimum))
    else:
        require_positive(minimum=minimum)
        minimums = np.full(len(frame), minimum)
    if max_kilometres is not None:
        require_positive(max_kilometres=max_kilometres)
        if coordinates is None:
            raise SamplingError("A limit on distance needs the areas' coordinates.")
    order = sort_order(frame, id=id)
    areas = frame.iloc[order]
    groups = _join(
        sizes[order],
        minimums[order],
        adjacent=_adjacency(texts(column(areas, id)), neighbours),
        regions=_labels(areas, [prefer_within] if prefer_within else []),
        points=_on_the_globe(areas, coordinates),
        limit=max_kilometres or math.inf,
    )
    members = [order[sorted(group, key=lambda at: (-sizes[order[at]], at))] for group in groups]
    return _units(frame, id, members, sizes, minimums)


def given_units(frame: pd.DataFrame, *, id: str, size: str, unit: str) -> Units:
    """The units that a column already names, each called after its largest area."""
    sizes = measures_of_size(column(frame, size))
    order = sort_order(frame, id=id)
    order = order[np.argsort(-sizes[order], kind="stable")]
    members = [order[rows] for rows in group_rows(frame.iloc[order], [unit], exact=True).values()]
    return _units(frame, id, members, sizes, np.zeros(len(frame)))


def describe_units(
    frame: pd.DataFrame,
    units: Units,
    *,
    id: str,
    weight: str,
    means: Sequence[str] = (),
    labels: Sequence[str] = (),
) -> pd.DataFrame:
    """`units.table` with the total `weight`, weighted `means`, and the named area's `labels`."""
    order = sort_order(frame, id=id)
    areas, unit = frame.iloc[order], units.membership.to_numpy()[order]
    weights = pd.Series(measures_of_size(column(areas, weight)))
    totals = weights.groupby(unit).transform("sum")
    shares = (weights / totals).where(totals > 0, 1 / weights.groupby(unit).transform("size"))
    found = {name: (shares * numbers(column(areas, name))).groupby(unit).sum() for name in means}
    found[weight] = weights.groupby(unit).sum()
    found |= {name: column(areas, name).set_axis(texts(column(areas, id))) for name in labels}
    return units.table.assign(**{name: units.table["unit"].map(by) for name, by in found.items()})


def _join(
    sizes: Floats,
    minimums: Floats,
    *,
    adjacent: list[set[int]],
    regions: Integers,
    points: Floats,
    limit: float,
) -> list[list[int]]:
    members = {area: [area] for area in range(len(sizes))}
    unit_of, totals = list(members), sizes.tolist()

    def small(unit: int) -> bool:
        return bool(totals[unit] == 0 or totals[unit] < minimums[members[unit]].max())

    queue = sorted((totals[unit], unit) for unit in members if small(unit))
    while queue:
        total, unit = heapq.heappop(queue)
        if unit not in members or total != totals[unit]:
            continue
        options = []
        for other in {unit_of[near] for area in members[unit] for near in adjacent[area]} - {unit}:
            both = members[unit] + members[other]
            if (span := _span(points[both])) <= limit:
                options.append(
                    (len(set(regions[both])), not small(other), span, totals[other], other)
                )
        # Units only grow, so one with no partner in reach now will never have one.
        if options:
            other = min(options)[-1]
            for area in members[unit]:
                unit_of[area] = other
            members[other] += members.pop(unit)
            totals[other] += total
            if small(other):
                heapq.heappush(queue, (totals[other], other))
    return list(members.values())


def _adjacency(ids: pd.Series, neighbours: pd.DataFrame) -> list[set[int]]:
    if len(neighbours.columns) < 2:
        raise SamplingError("The table of neighbours needs two columns of ids.")
    ends = []
    for _, values in neighbours.iloc[:, :2].items():
        ends.append(pd.Index(ids).get_indexer(pd.Index(texts(values))))
        with located("The table of neighbours"):
            refuse_rows(values, ends[-1] < 0, "has an id that is not in the frame")
    adjacent: list[set[int]] = [set() for _ in ids]
    for one, other in zip(ends[0].tolist(), ends[1].tolist(), strict=True):
        adjacent[one].add(other)
        adjacent[other].add(one)
    return adjacent


def _on_the_globe(frame: pd.DataFrame, coordinates: tuple[str, str] | None) -> Floats:
    if coordinates is None:
        return np.zeros((len(frame), 3))
    angles = []
    for name, bound in zip(coordinates, (90, 180), strict=True):
        degrees = numbers(column(frame, name))
        refuse_rows(column(frame, name), abs(degrees) > bound, f"is beyond {bound} degrees")
        angles.append(np.radians(degrees))
    north, east = angles
    across = np.cos(north)
    return np.column_stack([across * np.cos(east), across * np.sin(east), np.sin(north)])


def _span(points: Floats) -> float:
    """The longest great-circle distance, to the metre, so that rounding breaks no tie."""
    chord = np.linalg.norm(points[:, None] - points, axis=2).max()
    return round(2 * EARTH_RADIUS_KM * math.asin(min(1.0, chord / 2)), 3)


def _labels(frame: pd.DataFrame, names: Sequence[str]) -> Integers:
    labels = np.zeros(len(frame), dtype=np.intp)
    for number, rows in enumerate(group_rows(frame, names, exact=True).values()):
        labels[rows] = number
    return labels


def _units(
    frame: pd.DataFrame, id: str, members: list[Integers], sizes: Floats, minimums: Floats
) -> Units:
    ids = texts(column(frame, id)).to_numpy()
    membership = np.empty(len(frame), dtype=object)
    rows = []
    for areas in members:
        membership[areas] = ids[areas[0]]
        total = math.fsum(sizes[areas])
        below = total == 0 or total < minimums[areas].max() * (1 - 1e-12)
        rows.append((ids[areas[0]], len(areas), total, below))
    table = pd.DataFrame(rows, columns=["unit", "areas", "size", "below_minimum"])
    faults = {
        "stays below the minimum size": table["below_minimum"],
        "has a size of zero, and so no chance of selection": table["size"] == 0,
    }
    notes = [f"Unit {some(table['unit'][at])} {fault}." for fault, at in faults.items() if at.any()]
    return Units(pd.Series(membership, frame.index, "str", "unit"), table, tuple(notes))
