"""Nonresponse cells grown by chi-squared automatic interaction detection.

Reference: Kass (1980), An Exploratory Technique for Investigating Large Quantities of
Categorical Data. Response rates are weighted, and a node's tests use Kish's effective sample size.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from tabular.plurals import counted
from tabular.values import Floats, Integers
from weighting.cases import Cases, Status
from weighting.cells import Cells
from weighting.errors import WeightingError
from weighting.weights import sum_by

# Columns of a table of sums.
RESPONDENTS, RESPONDING, WEIGHT, SQUARES = range(4)
MOST_LEVELS = 300


@dataclass(frozen=True)
class Growth:
    alpha: float
    max_depth: int
    min_respondents: int


@dataclass(frozen=True)
class Split:
    log_p: float
    variable: int
    branches: list[list[int]]


@dataclass(frozen=True)
class Node:
    """Some of the predictors' joint cells, the branches taken to them, and the levels left."""

    members: Integers
    path: tuple[int, ...]
    conditions: dict[int, list[int]]


def grow_tree(cases: Cases, joint: Cells, ordered: Collection[str], growth: Growth) -> Cells:
    """The leaves of a tree over the predictors' `joint` cells.

    Their variables are the branches taken, so siblings are collapsed first.
    """
    for name, labels in zip(joint.variables, joint.labels, strict=True):
        if len(labels) > MOST_LEVELS:
            raise WeightingError(
                f"'{name}' has {counted(len(labels), 'level')}. Group it for CHAID first."
            )
    weight, responded = cases.weights.full_sample(), cases.having(Status.RESPONDENT)
    each = np.column_stack([responded, responded * weight, weight, weight**2])
    sums = sum_by(joint.of_row, each, len(joint))

    def leaves_of(node: Node) -> Iterator[Node]:
        splits = [
            _split(k, joint.levels[node.members, k], sums[node.members], name in ordered, growth)
            for k, name in enumerate(joint.variables)
            if len(node.path) < growth.max_depth
        ]
        significant = [each for each in splits if each and each.log_p <= math.log(growth.alpha)]
        if not significant:
            yield node
            return
        best = min(significant, key=lambda split: round(split.log_p, 8))
        for branch, levels in enumerate(best.branches):
            members = node.members[np.isin(joint.levels[node.members, best.variable], levels)]
            conditions = {**node.conditions, best.variable: levels}
            yield from leaves_of(Node(members, (*node.path, branch), conditions))

    leaves = list(leaves_of(Node(np.arange(len(joint)), (), {})))
    depth = max(len(leaf.path) for leaf in leaves)
    paths = np.zeros((len(leaves), depth), dtype=np.intp)
    leaf_of_cell = np.empty(len(joint), dtype=np.intp)
    for number, leaf in enumerate(leaves):
        paths[number, : len(leaf.path)], leaf_of_cell[leaf.members] = leaf.path, number
    variables = [f"split {level + 1}" for level in range(depth)]
    names = [_describe(joint, leaf) for leaf in leaves]
    taken = [joint.variables[k] for k in sorted({k for leaf in leaves for k in leaf.conditions})]
    return Cells(variables, [], paths, leaf_of_cell[joint.of_row], names, taken)


def _describe(joint: Cells, leaf: Node) -> str:
    parts = (
        f"{joint.variables[k]} = {' or '.join(joint.labels[k][level] for level in levels)}"
        for k, levels in leaf.conditions.items()
    )
    return ", ".join(parts) or "all cases"


def _split(
    variable: int, levels: Integers, sums: Floats, ordered: bool, growth: Growth
) -> Split | None:
    """Merge levels until all pairs differ and all are large enough; then test the rest."""
    present, codes = np.unique(levels, return_inverse=True)
    table = sum_by(codes, sums, len(present))
    table[:, [RESPONDING, WEIGHT]] *= table[:, WEIGHT].sum() / table[:, SQUARES].sum()
    branches = [[level] for level in present.tolist()]
    while len(branches) > 1:
        first, second = np.triu_indices(len(branches), 1)
        if ordered:
            first, second = first[second == first + 1], second[second == first + 1]
        statistic = _chi_squared(np.stack([table[first], table[second]], axis=1)).round(8)
        if special.chdtrc(1, statistic.min()) <= growth.alpha:
            smallest = table[:, RESPONDENTS].argmin()
            if table[smallest, RESPONDENTS] >= growth.min_respondents:
                log_p = _log_tail(float(_chi_squared(table)), len(branches) - 1)
                ways = _groupings(len(present), len(branches), ordered)
                return Split(log_p + math.log(ways), variable, branches)
            statistic[(first != smallest) & (second != smallest)] = np.inf
        kept, merged = first[statistic.argmin()], second[statistic.argmin()]
        table[kept] += table[merged]
        table = np.delete(table, merged, axis=0)
        branches[kept] = sorted(branches[kept] + branches.pop(merged))
    return None


def _chi_squared(groups: Floats) -> Floats:
    """Pearson's statistic for equal response rates among groups, on the last axis but one."""
    responding, weight = groups[..., RESPONDING], groups[..., WEIGHT]
    rate = responding.sum(axis=-1) / weight.sum(axis=-1)
    spread = ((responding - rate[..., None] * weight) ** 2 / weight).sum(axis=-1)
    variance = rate * (1 - rate)
    return np.asarray(np.where(variance > 1e-12, spread / np.maximum(variance, 1e-12), 0))


def _log_tail(statistic: float, df: int) -> float:
    """The log of a chi-squared p-value, which large samples can push below the smallest float."""
    if (tail := float(special.chdtrc(df, statistic))) > 1e-290:
        return math.log(tail)
    return (df / 2 - 1) * math.log(statistic / 2) - statistic / 2 - math.lgamma(df / 2)


def _groupings(levels: int, groups: int, ordered: bool) -> int:
    """Kass's Bonferroni multiplier: the ways to merge so many levels into so many groups."""
    if ordered:
        return math.comb(levels - 1, groups - 1)
    return int(special.stirling2(levels, groups, exact=True))
