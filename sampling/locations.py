"""A first-stage sample of equal workloads: certainty PSUs, nested strata and periods.

Reference: Vital and Health Statistics 2(155), "Stratification and selection of PSUs".
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sampling.checks import measures_of_size, require_counts, require_known, require_rates
from sampling.errors import SamplingError
from sampling.ordering import sort_order
from sampling.periods import allocate_periods
from sampling.probabilities import TOLERANCE
from sampling.selection import Sample, draw_sample, plan_sample
from sampling.strata import nested_strata
from tabular.errors import some
from tabular.values import Floats, Integers, column, texts

UNEVEN = 0.25


@dataclass(frozen=True)
class LocationPlan:
    """All of the sample that is not random.

    `psus` has psu, size, major, stratum, locations (if it is selected), probability and workload:
    a location's size ÷ probability, over the noncertainty `interval`. A certainty PSU is its own
    stratum and major stratum. `takes` are the PSUs to draw in each stratum.
    """

    psus: pd.DataFrame
    takes: dict[str, int]
    interval: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class LocationSample:
    """`locations` has the columns of the plan's PSUs, and location, part, period and target."""

    locations: pd.DataFrame
    draw: Sample
    warnings: tuple[str, ...]


def certainty_locations(sizes: Floats, *, n: int, certainty: float = 1.0) -> Integers:
    """The locations of each certainty PSU, and 0 for the others.

    A PSU is certain if it reaches `certainty` times the first interval ΣM/n, or the whole of a
    later one. It gets M/interval locations, rounded, and at least one.
    """
    require_counts(n=n)
    require_rates(certainty=certainty)
    locations, share = np.zeros(len(sizes), dtype=np.intp), certainty
    while True:
        rest, left = (locations == 0) & (sizes > 0), n - int(locations.sum())
        if left == 0 and not rest.any():
            return locations
        if left <= 0 or not rest.any():
            raise SamplingError(
                f"Certainty PSUs take {locations.sum()} of {n} locations, and {rest.sum()} other "
                "PSUs remain. Change the number of locations or the certainty share."
            )
        quotas = sizes * left / math.fsum(sizes[rest])
        reached = rest & (quotas >= share * TOLERANCE)
        if not reached.any():
            return locations
        locations[reached] = np.maximum(1, np.floor(quotas[reached] + 0.5))
        share = 1.0


def plan_locations(
    frame: pd.DataFrame,
    *,
    id: str,
    size: str,
    n: int,
    certainty: float = 1.0,
    minor_per_major: int = 1,
    per_stratum: int = 1,
    major_sort: Sequence[str] = (),
    minor_sort: Sequence[str] = (),
    top_rate: float | None = None,
) -> LocationPlan:
    """Set certainty PSUs aside, and cut the others into strata for the locations that are left.

    What does not divide evenly goes to the end: the last major stratum has fewer minor ones, and
    the last minor one more PSUs to draw. PSUs whose probability is below `top_rate` are reported.
    """
    require_counts(minor_per_major=minor_per_major, per_stratum=per_stratum)
    frame = frame.iloc[sort_order(frame, id=id)]
    ids, sizes = texts(column(frame, id)), measures_of_size(column(frame, size))
    locations = certainty_locations(sizes, n=n, certainty=certainty)
    rest, left = locations == 0, n - int(locations.sum())
    major = ("certainty " + ids).to_numpy(copy=True)
    stratum = major.copy()
    takes = dict.fromkeys(stratum[~rest], 1)
    if left:
        layout = _layout(left, per_stratum, minor_per_major)
        strata = nested_strata(
            frame[rest],
            id=id,
            size=size,
            takes=layout,
            major_sort=major_sort,
            minor_sort=minor_sort,
        ).astype("str")
        major[rest], stratum[rest] = strata["major"], strata["major"] + "-" + strata["minor"]
        for number, own in enumerate(layout, 1):
            takes |= {f"{number}-{minor}": take for minor, take in enumerate(own, 1)}
    else:
        major[rest] = stratum[rest] = stratum[~rest][0]  # Only PSUs of size zero are left.
    psus = pd.DataFrame(
        {"psu": ids, "size": sizes, "major": major, "stratum": stratum, "locations": locations}
    ).assign(locations=np.maximum(locations, 1))
    probability = np.zeros(len(psus))
    for part in plan_sample(psus, per_stratum=takes, id="psu", size="size", strata=["stratum"]):
        probability[part.rows] = part.probabilities
    interval = float(sizes[rest].sum() / left if left else sizes.sum() / n)
    psus["probability"] = probability
    psus["workload"] = psus["size"] / psus["locations"] / psus["probability"] / interval
    return LocationPlan(psus, takes, interval, _warnings(psus, top_rate))


def draw_locations(
    plan: LocationPlan,
    *,
    seed: int,
    periods: int = 1,
    method: str = "systematic",
    target: float | None = None,
) -> LocationSample:
    """Draw the plan's PSUs, and share the locations among periods.

    A location's own target is the `target` of an average one times its workload. `probability`
    is for the whole study; a location falls in a given period with the chance 1/periods.
    """
    require_known("method for locations", [method], ("systematic", "sampford"))
    draw = draw_sample(
        plan.psus.drop(columns="probability"),
        seed=seed,
        per_stratum=plan.takes,
        id="psu",
        size="size",
        strata=["stratum"],
        method=method,
    )
    drawn = draw.table.iloc[draw.order].query("selected == 1").drop(columns="selected")
    table = drawn.iloc[np.repeat(np.arange(len(drawn)), drawn["locations"])].reset_index(drop=True)
    table["part"] = table.groupby("psu").cumcount() + 1
    table.insert(0, "location", table["psu"] + "-" + table["part"].astype("str"))
    # Certainty PSUs with one location are paired with each other, by size.
    alone = table["major"].str.startswith("certainty") & (table["locations"] == 1)
    table["period"] = allocate_periods(
        table.assign(
            major=table["major"].mask(alone, "certainty"),
            place=table["size"].where(alone, np.arange(len(table))),
        ),
        id="location",
        periods=periods,
        seed=seed,
        groups=["major"],
        sort=["place"],
    )
    table["target"] = table["workload"] * (np.nan if target is None else target)
    notes = plan.warnings
    if len(table) % periods:
        notes += (f"{len(table)} locations do not divide evenly among {periods} periods.",)
    return LocationSample(table, draw, notes)


def _layout(count: int, per_stratum: int, minor_per_major: int) -> list[list[int]]:
    takes = [per_stratum] * max(1, count // per_stratum)
    takes[-1] += count - sum(takes)
    return [takes[at : at + minor_per_major] for at in range(0, len(takes), minor_per_major)]


def _warnings(psus: pd.DataFrame, top_rate: float | None) -> tuple[str, ...]:
    notes = []
    if (empty := psus["size"] == 0).any():
        notes.append(
            f"A size of zero gives no chance of selection to PSU {some(psus['psu'][empty])}."
        )
    if top_rate is not None:
        require_rates(top_rate=top_rate)
        if (short := ~empty & (psus["probability"] < top_rate)).any():
            notes.append(
                f"The probability is below the top rate in PSU {some(psus['psu'][short])}: "
                "the rate within it would be capped at 1."
            )
    if len(uneven := psus["stratum"][abs(psus["workload"] - 1) > UNEVEN].unique()):
        notes.append(f"The workload is over {UNEVEN:.0%} from the usual in stratum {some(uneven)}.")
    return tuple(notes)
