"""Full-sample and replicate weights, held as a product of small tables.

Every adjustment is a factor for each cell and replicate. Keeping those tables, and not their
product, lets a step work on cell totals; the rows-by-replicates matrix is filled once, at the end.
In every table, column 0 is the full sample and column r is replicate r.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from tabular.values import Floats, Integers, Mask

# Rows at a time, so that intermediate products stay in the processor's cache.
BLOCK = 512
# OpenBLAS shares a larger product among threads, whose waiting costs more than the product does.
PRODUCTS_ON_ONE_THREAD = 2**18


@dataclass(frozen=True)
class RowFactors:
    """Row i is multiplied by `table[codes[i]]`."""

    codes: Integers
    table: Floats


@dataclass(frozen=True)
class Weights:
    """Row i's weights are `own[i]` times its row of every factor."""

    own: Floats
    factors: tuple[RowFactors, ...]

    @classmethod
    def start(cls, base: Floats, unit_of_row: Integers, replicate_factors: Floats) -> Self:
        table = np.column_stack([np.ones(len(replicate_factors)), replicate_factors])
        return cls(base, (RowFactors(unit_of_row, table),))

    def take(self, rows: Integers | Mask) -> Self:
        factors = tuple(RowFactors(factor.codes[rows], factor.table) for factor in self.factors)
        return replace(self, own=self.own[rows], factors=factors)

    def times(self, multipliers: Floats | Mask) -> Self:
        """Multiply each row by one number, the same in every replicate."""
        return replace(self, own=self.own * multipliers)

    def adjusted(self, cells: Integers, table: Floats) -> Self:
        """Multiply each row by its cell's factor, which differs between replicates."""
        return replace(self, factors=(*self.factors, RowFactors(cells, table)))

    def full_sample(self) -> Floats:
        weights = self.own.copy()
        for factor in self.factors:
            weights *= factor.table[:, 0][factor.codes]
        return weights

    def totals(self, cells: Integers, count: int) -> Floats:
        """The weight in each of `count` cells, in the full sample and in each replicate."""
        first, *later = self.factors
        # Rows that share a cell and all later factors can be summed before those are applied.
        groups, size = cells, count
        for factor in later:
            levels = len(factor.table)
            groups, distinct = renumber(groups * levels + factor.codes, size * levels)
            size = len(distinct)
        by_unit = sparse.coo_array((self.own, (groups, first.codes)), (size, len(first.table)))
        # With many rows to a group and unit, adding them up first saves most of the products.
        crowded = size * len(first.table) <= 4 * len(groups)
        sums = np.asarray(
            _product(by_unit.toarray(), first.table) if crowded else by_unit @ first.table
        )
        if not later:
            return sums
        member = np.empty(size, dtype=np.intp)
        member[groups] = np.arange(len(groups))
        for start in range(0, size, BLOCK):
            block = slice(start, start + BLOCK)
            for factor in later:
                sums[block] *= factor.table.take(factor.codes[member[block]], axis=0)
        return sum_by(cells[member], sums, count)

    def matrix(self, columns: slice = slice(None)) -> Floats:
        """A row for each case, and a column for the full sample and each replicate, or some."""
        tables = [np.ascontiguousarray(factor.table[:, columns]) for factor in self.factors]
        matrix = np.empty((len(self.own), tables[0].shape[1]))
        for start in range(0, len(matrix), BLOCK):
            block = slice(start, start + BLOCK)
            # Every code is in range; saying so spares NumPy a copy of the block.
            part = tables[0].take(self.factors[0].codes[block], 0, matrix[block], mode="clip")
            part *= self.own[block, None]
            for factor, table in zip(self.factors[1:], tables[1:], strict=True):
                part *= table.take(factor.codes[block], axis=0)
        return matrix


def _product(left: Floats, right: Floats) -> Floats:
    step = PRODUCTS_ON_ONE_THREAD // right.size // 4 * 4
    if step < 8:
        return left @ right
    return np.vstack([left[at : at + step] @ right for at in range(0, max(len(left), 1), step)])


def sum_by(groups: Integers, table: Floats, count: int) -> Floats:
    """Add up the rows of a table by group."""
    rows = len(groups)
    membership = sparse.coo_array((np.ones(rows), (groups, np.arange(rows))), (count, rows))
    return np.asarray(membership @ table)


def renumber(keys: Integers, bound: int) -> tuple[Integers, Integers]:
    """Number the distinct keys, all below `bound`, in rising order; and list them."""
    if bound > 4 * len(keys) + 1024:
        numbers, distinct = pd.factorize(keys, sort=True)
        return numbers, distinct
    # A table of all possible keys is faster than hashing.
    present = np.zeros(bound, dtype=bool)
    present[keys] = True
    return keys if present.all() else (np.cumsum(present) - 1)[keys], np.flatnonzero(present)
