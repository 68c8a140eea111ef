"""Patterns of whole numbers that average to a table of expected counts.

Cells and their totals are the flows on the edges of a network, from the rows to the columns and
back. A maximum flow rounds every edge up or down at once. That pattern gets as much probability
as it can take, which makes one more edge whole, and what is left is split in the same way.

References: Goodman and Kish (1950), JASA 45, 350-372; Causey, Cox and Ernst (1985), JASA 80,
903-909.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sampling.errors import SamplingError
from sampling.randomness import Stream
from tabular.values import Floats, Integers, Mask

# Fractions are counted in whole parts of this, so that no rounding error can build up.
SCALE = 10**12
NEGLIGIBLE = 1e-10
# Crossed totals need an integer program for each pattern, which is too slow for more cells.
MOST_CELLS_SEARCHED = 300


@dataclass(frozen=True)
class Pattern:
    probability: float
    counts: Integers


def controlled_patterns(expected: ArrayLike) -> list[Pattern]:
    """The patterns of a matrix of strata × classes.

    In each, every cell, row total, column total and the grand total is at its floor or ceiling.
    """
    matrix = np.asarray(expected, dtype=np.float64)
    if matrix.ndim != 2 or not matrix.size or not (np.isfinite(matrix) & (matrix >= 0)).all():
        raise SamplingError("Expected counts must be a matrix of numbers of zero or more.")
    row, column = np.indices(matrix.shape).reshape(2, -1)
    return [
        Pattern(pattern.probability, pattern.counts.reshape(matrix.shape))
        for pattern in decompose(matrix.ravel(), rows=[row], columns=[column])
        if pattern.probability > NEGLIGIBLE
    ]


def decompose(
    expected: Floats,
    *,
    rows: Sequence[Integers],
    columns: Sequence[Integers],
    crossed: Sequence[Integers] = (),
) -> Iterator[Pattern]:
    """The patterns of a list of cells, one at a time.

    `rows` and `columns` each hold groupings of the cells, numbered from 0, every one nested in
    the one before. All of their totals are held. No two cells share both their finest groups.
    The totals of `crossed` groupings are held too, as long as a pattern can be found that does so.
    """
    floors, fractions = _in_parts(expected, rows[0])
    tails, heads, flows = _network(fractions, rows, columns)
    base, left = np.divmod(flows, SCALE)
    mass, totals = SCALE, np.zeros((0, len(flows)), dtype=np.intp)
    if crossed and np.count_nonzero(left[: len(floors)]) <= MOST_CELLS_SEARCHED:
        members = np.vstack([np.unique(groups)[:, None] == groups for groups in crossed])
        totals = np.pad(members.astype(np.intp), ((0, 0), (0, len(flows) - len(floors))))
    while mass:
        up = left == mass
        free = (left > 0) & ~up
        step = mass
        if free.any():
            surplus = (np.bincount(heads, base + up) - np.bincount(tails, base + up)).astype(
                np.intp
            )
            network = (tails[free], heads[free], surplus)
            found = _search(*network, totals[:, free], left[free], mass) if len(totals) else None
            up[free], step = found or (_round_up(*network), mass)
        step = min(step, int(np.where(up, left, mass - left).min()))
        yield Pattern(step / SCALE, floors + (base + up)[: len(floors)])
        left -= step * up
        mass -= step


def _in_parts(expected: Floats, strata: Integers) -> tuple[Integers, Integers]:
    """Whole numbers and fractions. A stratum whose total is whole keeps it exactly."""
    floors = np.floor(expected).astype(np.intp)
    fractions = np.rint((expected - floors) * SCALE).astype(np.intp)
    for stratum in range(strata.max() + 1):
        cells = np.flatnonzero(strata == stratum)
        own = fractions[cells]
        excess = (own.sum() + SCALE // 2) % SCALE - SCALE // 2
        if abs(excess) <= len(cells) + NEGLIGIBLE * SCALE:
            fractions[cells[np.minimum(own, SCALE - own).argmax()]] -= excess
    return floors, fractions


def _network(
    fractions: Integers, rows: Sequence[Integers], columns: Sequence[Integers]
) -> tuple[Integers, Integers, Integers]:
    """The tail, head and flow of each edge, the cells' own edges first."""
    everything = np.zeros(len(fractions), dtype=np.intp)
    layers, nodes = [], 0
    for groups in [everything, *rows, *reversed(columns), everything]:
        layers.append(groups + nodes)
        nodes += groups.max() + 1
    edges = [(layers[len(rows)], layers[len(rows) + 1], fractions)]
    for depth, (tail, head) in enumerate(zip(layers, layers[1:] + layers[:1], strict=True)):
        if depth != len(rows):
            pairs, edge = np.unique(tail * nodes + head, return_inverse=True)
            flow = np.zeros(len(pairs), dtype=np.intp)
            np.add.at(flow, edge, fractions)
            edges.append((pairs // nodes, pairs % nodes, flow))
    tails, heads, flows = (np.concatenate(part) for part in zip(*edges, strict=True))
    return tails, heads, flows


def _round_up(tails: Integers, heads: Integers, surplus: Integers) -> Mask:
    """Which edges take one more, so that each node's surplus flows away."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    source, sink = len(surplus), len(surplus) + 1
    uneven = np.flatnonzero(surplus)
    gives = surplus[uneven] > 0
    starts = np.concatenate([tails, np.where(gives, source, uneven)])
    ends = np.concatenate([heads, np.where(gives, uneven, sink)])
    capacities = np.concatenate([np.ones(len(tails)), abs(surplus[uneven])]).astype(np.int32)
    graph = csr_array((capacities, (starts, ends)), shape=(sink + 1, sink + 1))
    flow = maximum_flow(graph, source, sink, method="dinic").flow
    return np.asarray(flow[tails, heads]) > 0


def _search(
    tails: Integers, heads: Integers, surplus: Integers, totals: Integers, left: Integers, mass: int
) -> tuple[Mask, int] | None:
    """As `_round_up`, with `totals` of edges also at floor or ceiling, if that is possible.

    Also gives the most probability that the pattern can take with those totals still in bounds.
    """
    # SciPy's solvers are slow to import, and most draws need none.
    from scipy.optimize import Bounds, LinearConstraint, milp

    low, over = np.divmod(totals @ left, mass)
    nodes = np.arange(len(surplus))[:, None]
    leaving = (nodes == tails).astype(np.intp) - (nodes == heads)
    # Irregular costs leave one best pattern, so that a draw replays on any version of the solver.
    costs = Stream(0, "costs").uniforms(len(left)) - 4 * left / mass
    result = milp(
        costs,
        constraints=[
            LinearConstraint(leaving, surplus, surplus),
            LinearConstraint(totals, low, low + (over > 0)),
        ],
        integrality=np.ones(len(left), dtype=np.intp),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    if result.x is None:
        return None
    up = result.x > 0.5
    return up, int(np.where(totals @ up > low, over, mass - over).min())
