"""A super sample of address clusters, from which a state's sample can grow or shrink.

Reference: Sample Design and Estimation Structures for the National Health Interview Survey,
2016-2025 (National Center for Health Statistics).
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sampling.checks import (
    require_counts,
    require_each,
    require_known,
    require_new_columns,
    require_rates,
)
from sampling.errors import SamplingError
from sampling.ordering import ordered_strata
from sampling.randomness import Stream
from tabular.errors import located, some
from tabular.values import Integers, column, plain

GOLDEN = (math.sqrt(5) - 1) / 2
FIRST_BATCH = "first"
ADDED = ("cluster", "entry_state", "entry_order", "entry_rate", "panel", "year", "quarter", "month")


@dataclass(frozen=True, kw_only=True)
class AddressDesign:
    """Columns of the frame, and the super sample's `rates` by state over all `years` together."""

    id: str
    state: str
    rates: Mapping[str, float]
    cluster_size: int
    strata: Sequence[str] = ()
    sort: Sequence[str] = ()
    years: int = 1
    panels: int = 4


@dataclass(frozen=True)
class SuperSample:
    """`table` is the sampled addresses with the columns in `ADDED`.

    `strata` has a row for each batch and stratum: addresses, clusters, selected, interval (in
    clusters) and start (a share of it).
    """

    design: AddressDesign
    table: pd.DataFrame
    strata: pd.DataFrame


def draw_super_sample(
    frame: pd.DataFrame, *, design: AddressDesign, seed: int, batch: str = FIRST_BATCH
) -> SuperSample:
    """Cut each stratum into N equal clusters, and draw m = ⌈rate·N⌉ of them systematically.

    The m get ranks 0 … m − 1, each equally likely, such that the first few are spread over the
    stratum. With u uniform, a cluster enters the sample at the rate (rank + u)/N. So at any rate
    f up to the super sample's, each address is in with probability exactly f, in every stratum,
    and the sample at a lower rate is part of that at a higher one.

    Clusters are dealt to panels in entry order, and their addresses to years and months.
    """
    require_counts(cluster_size=design.cluster_size, years=design.years, panels=design.panels)
    require_new_columns(frame, *ADDED, "probability")
    strata = ordered_strata(
        frame, id=design.id, strata=[design.state, *design.strata], sort=design.sort
    )
    states = {name: plain(column(frame, design.state).iloc[at[0]]) for name, at in strata.items()}
    if missing := sorted(set(states.values()) - set(design.rates)):
        raise SamplingError(f"No rate is given for state {some(missing)}.")
    tables, records = [], []
    for name, rows in strata.items():
        rate, stream = design.rates[states[name]], Stream(seed, "super sample", batch, name)
        with located(f"State {states[name]}"):
            require_rates(rate=rate)
        count = max(1, round(len(rows) / design.cluster_size))
        taken, start = math.ceil(rate * count * (1 - 1e-12)), stream.uniform()
        hits = cluster_hits(count, taken, start)
        ranks = np.full(count, -1)
        ranks[hits] = np.roll(_spread(taken), int(stream.uniform() * taken))
        cluster = np.arange(len(rows)) * count // len(rows)
        inside = ranks[cluster] >= 0
        cluster = cluster[inside]
        tables.append(
            frame.iloc[rows[inside]].assign(
                cluster=[f"{batch} / {name} / {number + 1}" for number in cluster.tolist()],
                entry_state=states[name],
                entry_rate=(ranks[cluster] + stream.uniform()) / count,
                panel=(ranks[cluster] + int(stream.uniform() * design.panels)) % design.panels + 1,
                **_calendar(len(cluster), design.years, stream),
            )
        )
        records.append((batch, name, len(rows), count, taken, count / taken, start))
    names = ["batch", "stratum", "addresses", "clusters", "selected", "interval", "start"]
    return SuperSample(design, _in_entry_order(tables), pd.DataFrame(records, columns=names))


def active_sample(
    sample: SuperSample,
    *,
    rates: Mapping[str, float],
    year: int | None = None,
    panels: Collection[int] | None = None,
) -> pd.DataFrame:
    """The addresses to field at each state's rate, with their `probability`.

    Rates cover all years and panels, as the design's do. One `year` has 1/years of that
    probability, and some `panels` their share. Choose rates without looking at the entry rates.
    """
    design, table = sample.design, sample.table
    require_each("state", rates, design.rates)
    for state, rate in rates.items():
        if not 0 < rate <= design.rates[state]:
            raise SamplingError(
                f"State {state}: the rate must be above 0 and at most the super sample's "
                f"{design.rates[state]:g}, not {rate:g}."
            )
    probability = table["entry_state"].map(rates).astype(np.float64)
    active = table["entry_rate"] < probability
    for name, chosen, count in (
        ("year", None if year is None else {year}, design.years),
        ("panel", None if panels is None else set(panels), design.panels),
    ):
        if chosen is not None:
            require_known(name, map(str, chosen), [str(number + 1) for number in range(count)])
            active &= table[name].isin(chosen)
            probability *= len(chosen) / count
    return table.assign(probability=probability)[active]


def cluster_hits(count: int, taken: int, start: float) -> Integers:
    """The positions of a systematic sample. In whole numbers, so that none is hit twice."""
    return (int(start * count) + np.arange(taken) * count) // taken


def _spread(count: int) -> Integers:
    """Ranks such that those below any bound lie nearly evenly (the three-gap theorem)."""
    return np.argsort(np.argsort(np.arange(count) * GOLDEN % 1, kind="stable"))


def _calendar(count: int, years: int, stream: Stream) -> dict[str, Integers]:
    """Neighbours go to different years, then quarters, then months, from a random start."""
    turn, year = np.divmod(np.arange(count) + int(stream.uniform() * 12 * years), years)
    month, quarter = np.divmod(turn % 12, 4)
    return {"year": year + 1, "quarter": quarter + 1, "month": 3 * quarter + month + 1}


def _in_entry_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat(tables).sort_values(["entry_state", "entry_rate"], kind="stable")
    order = table.groupby("entry_state")["entry_rate"].rank(method="dense")
    return table.assign(entry_order=order.to_numpy(dtype=np.intp))
