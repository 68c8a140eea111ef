"""Forming variance strata where the design's own will not do, from frame data alone."""

import heapq
from collections.abc import Hashable, Sequence


def form_strata(strata: Sequence[Hashable], *, pairs: bool) -> list[int]:
    """Variance strata, from 0, for PSUs that stand in selection order, or beside their like.

    With `pairs`, neighbours in a stratum are paired, and an odd one out makes the last pair a
    triple; otherwise a stratum stays whole. PSUs alone in their strata are always paired with
    each other; if there is only one, it joins its neighbour.
    """
    members: dict[Hashable, list[int]] = {}
    for position, stratum in enumerate(strata):
        members.setdefault(stratum, []).append(position)
    lone = [run[0] for run in members.values() if len(run) == 1]
    runs = [run for run in members.values() if len(run) > 1]
    if len(lone) == 1 and runs:
        nearest = min(runs, key=lambda run: min(abs(position - lone[0]) for position in run))
        nearest[:] = sorted(nearest + lone)
    elif lone:
        runs.append(lone)

    paired, formed = [0] * len(strata), 0
    for run in runs:
        parts = max(1, len(run) // 2) if pairs or run is lone else 1
        for place, position in enumerate(run):
            paired[position] = formed + min(place // 2, parts - 1)
        formed += parts
    return paired


def combine(sizes: Sequence[float], count: int | None) -> list[int]:
    """A stratum, from 0, for each certainty PSU, with at most `count` strata of like size.

    The largest PSU left goes to the stratum that is smallest so far.
    """
    if count is None or count >= len(sizes):
        return list(range(len(sizes)))
    strata, chosen = [(0.0, stratum) for stratum in range(count)], [0] * len(sizes)
    for psu in sorted(range(len(sizes)), key=lambda psu: -sizes[psu]):
        total, chosen[psu] = strata[0]
        heapq.heapreplace(strata, (total + sizes[psu], chosen[psu]))
    return chosen
