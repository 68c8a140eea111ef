"""Forming sampling units that are large enough."""

from collections.abc import Sequence
from itertools import groupby


def join_in_order(
    sizes: Sequence[float],
    *,
    minimum: float,
    boundaries: Sequence[str],
    neighbourhoods: Sequence[str],
    counts: Sequence[float] | None = None,
    fewest: float = 0,
) -> list[list[int]]:
    """Group consecutive units until each group's size is above zero and reaches `minimum`.

    A group never crosses a boundary (a tract, say), and leaves a neighbourhood (a block group)
    only where that is too small as a whole. Every position ends in exactly one group, empty
    units too. A boundary that is too small as a whole gives one group below the minimum.

    Where sizes are composite, a group may also have to reach `fewest` in plain `counts`.
    """
    counts = sizes if counts is None else counts
    groups: list[list[int]] = []
    for _, bounded in groupby(range(len(sizes)), key=boundaries.__getitem__):
        closed: list[list[int]] = []
        pending: list[int] = []
        total = count = 0.0
        for _, neighbours in groupby(bounded, key=neighbourhoods.__getitem__):
            closed_before = len(closed)
            for position in neighbours:
                pending.append(position)
                total, count = total + sizes[position], count + counts[position]
                if total >= minimum and total > 0 and count >= fewest:
                    closed.append(pending)
                    pending, total, count = [], 0.0, 0.0
            if len(closed) > closed_before:
                closed[-1] += pending
                pending, total, count = [], 0.0, 0.0
        if closed:
            closed[-1] += pending
        groups += closed or [pending]
    return groups


def join_to_minimums(sizes: Sequence[float], minimums: Sequence[float]) -> list[list[int]]:
    """Group consecutive units until each group reaches the largest of its members' minimums.

    What is left at the end joins the groups before it.
    """

    def short(group: list[int]) -> bool:
        return sum(sizes[at] for at in group) < max(minimums[at] for at in group)

    groups: list[list[int]] = []
    for position in range(len(sizes)):
        if groups and short(groups[-1]):
            groups[-1].append(position)
        else:
            groups.append([position])
    while len(groups) > 1 and short(groups[-1]):
        groups[-2:] = [groups[-2] + groups[-1]]
    return groups
