"""Subtotals that only their label gives away, such as "All" under each region's round numbers."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from tabular.values import Floats, Integers, Mask

# Too common to mark a total alone, but enough beside a sum of round numbers.
WHOLE = (
    r"(?:all|both|overall|national|nationwide|whole|entire|united states|combined|everyone"
    r"|persons|alle|zusammen|tous|toutes|ensemble|tod[oa]s|ambos)\b"
)
# Subtotals come with every group, so some are near an end of the table.
PROBED = 500
# Smaller sums are too often chance: 1 and 2 before 3.
LEAST_SUM = 10


def named_subtotals(labels: pd.DataFrame, amounts: Mapping[str, Floats], units: Mask) -> Integers:
    """Among `units`, the rows labelled as a whole, or not at all, that add up their groups."""
    for position, name in enumerate(labels.columns):
        # A number to the left of a label is its code.
        right = [each for own, each in amounts.items() if own not in labels.columns[: position + 1]]
        for named, needed in _candidates(labels[name]) if right else ():
            named, rest = named & units, ~named & units
            if not named.any() or not rest.any():
                continue
            for each in right:
                if each.mean(where=named) < 1.3 * each.mean(where=rest):
                    continue
                for groups in _groupings(labels, position, named, amounts):
                    if len(found := _adding_up(each, groups, named, rest, needed)):
                        own = labels[name]
                        return np.flatnonzero(named & own.isin(own.iloc[found]).to_numpy())
    return np.array([], np.intp)


def _candidates(values: pd.Series) -> Iterator[tuple[Mask, int]]:
    """Rows that may be subtotals, and how many of them must add up."""
    if not isinstance(values.dtype, pd.StringDtype | pd.CategoricalDtype):
        return
    ends = [values.iloc[:PROBED].astype("str"), values.iloc[-PROBED:].astype("str")]
    if any(_is_whole(end).any() for end in ends):
        yield _is_whole(values.astype("str")), 1
    if any(0 < (end == "").mean() <= 0.5 for end in ends):
        yield (values == "").to_numpy(bool, na_value=False), 2


def _is_whole(values: pd.Series) -> Mask:
    return values.str.match(rf"\W*{WHOLE}", case=False).to_numpy(bool, na_value=False)


def _groupings(
    labels: pd.DataFrame, position: int, named: Mask, amounts: Mapping[str, Floats]
) -> Iterator[Integers]:
    """A number for each row's group: the runs that `named` rows head or close, then by labels."""
    runs: Integers = np.cumsum(named, dtype=np.intp)
    yield runs
    yield runs - named
    left = list(labels.columns[:position])
    right = [name for name in labels.columns[position + 1 :] if name not in amounts]
    for keys in dict.fromkeys(map(tuple, (left, left + right, left + right[:1]))):
        if keys:
            groups = labels.groupby(list(keys), sort=False, dropna=False).ngroup()
            yield np.asarray(groups, dtype=np.intp)


def _adding_up(amounts: Floats, groups: Integers, named: Mask, rest: Mask, needed: int) -> Integers:
    """The `named` rows that are the sum of their group or of all, if most of them are."""
    rows = np.flatnonzero(named)
    own, parts = amounts[rows], np.where(rest, amounts, 0)
    sums, counts = (np.bincount(groups, each)[groups[rows]] for each in (parts, parts > 0))
    agree = np.abs(own - sums) <= np.minimum(counts / 2, sums / 100)
    telling = (counts > 1) & (own >= LEAST_SUM)
    if (agree & telling).sum() < max(needed, 2 / 3 * telling.sum()):
        return rows[:0]
    return np.compress(agree | (counts == 0) & (own >= own[agree].max()), rows)
