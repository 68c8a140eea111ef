"""Dinitz's flow, written out: each unit takes a shortest path, through the lowest-numbered nodes.

Many flows would do. Stored controlled draws replay only while SciPy's solver picks this one.
"""

import numpy as np

from tabular.values import Integers, Mask


def carrying(tails: Integers, heads: Integers, surplus: Integers) -> Mask:
    """Which edges carry a unit, so that each node's surplus flows to those that lack some."""
    network = _Network(tails, heads, surplus)
    while network.measure():
        for node in np.flatnonzero(surplus > 0).tolist():
            while network.surplus[node] and network.send(node):
                pass
    return ~np.array(network.open[: len(tails)], dtype=np.bool_)


class _Network:
    """Of E edges, arc e follows edge e and arc E + e takes its unit back."""

    def __init__(self, tails: Integers, heads: Integers, surplus: Integers) -> None:
        starts, ends = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        order = np.lexsort([ends, starts]).tolist()
        cuts = np.cumsum(np.bincount(starts, minlength=len(surplus))).tolist()
        self.arcs = [order[low:high] for low, high in zip([0, *cuts], cuts, strict=False)]
        self.ends: list[int] = ends.tolist()
        self.open = [True] * len(tails) + [False] * len(tails)
        self.surplus: list[int] = surplus.tolist()

    def measure(self) -> bool:
        """Find each node's distance from a surplus, as far as the nearest lack, if there is one."""
        ends, is_open = self.ends, self.open
        self.level = level = [0 if each > 0 else -1 for each in self.surplus]
        self.untried = [iter(own) for own in self.arcs]
        front, self.depth = [node for node, each in enumerate(level) if each == 0], 0
        while front and all(self.surplus[node] >= 0 for node in front):
            self.depth += 1
            front = [*{ends[arc] for node in front for arc in self.arcs[node] if is_open[arc]}]
            front = [node for node in front if level[node] < 0]
            for node in front:
                level[node] = self.depth
        return bool(front)

    def send(self, start: int) -> bool:
        """One unit, a level further at each step. A node that leads nowhere loses its level."""
        ends, is_open, level, depth = self.ends, self.open, self.level, self.depth
        path: list[int] = []
        node = start
        while len(path) < depth or self.surplus[node] >= 0:
            step = len(path) + 1
            for arc in self.untried[node] if step <= depth else ():
                if is_open[arc] and level[ends[arc]] == step:
                    path.append(arc)
                    break
            else:
                level[node] = -1
                if not path:
                    return False
                path.pop()
            node = ends[path[-1]] if path else start
        for arc in path:
            is_open[arc], is_open[arc - len(ends) // 2] = False, True
        self.surplus[start] -= 1
        self.surplus[node] += 1
        return True
