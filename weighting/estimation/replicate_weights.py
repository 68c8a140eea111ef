"""Replicate weights, read where they lie: copying them takes longer than an estimate does."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from tabular.values import Floats, Integers, column, refuse_rows
from weighting.estimation.variables import amounts

# With fewer rows, threads cost more than they save.
ROWS_FOR_THREADS, MOST_THREADS = 50_000, 4


class ReplicateWeights:
    """Some columns of a table. A blank is 0 in a row of no weight, and refused in any other."""

    def __init__(self, data: pd.DataFrame, names: Sequence[str], weights: Floats) -> None:
        # While these are held, pandas copies a column before it lets anyone change it.
        self._given = [column(data, name) for name in names]
        self._columns = [
            np.ascontiguousarray(each.to_numpy() if each.dtype == float else amounts(each))
            for each in self._given
        ]
        self._weights = weights

    def __len__(self) -> int:
        return len(self._columns)

    def rows(self, chosen: Integers | slice) -> Floats:
        """Rows × replicates."""
        return self.each(lambda weights: weights[chosen])

    def each(self, read: Callable[[Floats], Floats], *, rows_read: int = 0) -> Floats:
        """A column of results for each replicate. `read` must carry a blank into its result."""
        if rows_read < ROWS_FOR_THREADS:
            found = np.array(list(map(read, self._columns)))
        else:
            with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as threads:
                found = np.array(list(threads.map(read, self._columns)))
        for place in np.flatnonzero(~np.isfinite(found).all(axis=1)):
            values = amounts(self._given[place])
            refuse_rows(self._given[place], np.isnan(values) & (self._weights != 0), "is blank")
            self._columns[place] = np.nan_to_num(values)
            found[place] = read(self._columns[place])
        return found.T
