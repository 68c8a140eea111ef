"""Labels such as 20-39 and 60+, matched to a column of numbers."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from tabular.errors import InputError
from tabular.numbers import numbers
from tabular.values import fold, texts

RANGE = re.compile(
    r"(?:(?P<low>\d+) ?(?:(?:-|to) ?(?P<high>\d+)|\+|(?:years )?(?:and|or) (?:over|older|more))"
    r"|(?:under|<) ?(?P<below>\d+))(?: years)?"
)


def ranges_among(labels: Iterable[str]) -> dict[str, tuple[float, float]]:
    """Where each range starts, and what it stays below: 39.5 is in 20-39, and -9 in none."""
    return {
        label: (
            (0, float(found["below"]))
            if found["below"]
            else (float(found["low"]), float(found["high"] or "inf") + 1)
        )
        for label in labels
        if (found := RANGE.fullmatch(fold(label)))
    }


def in_ranges(values: pd.Series, labels: Collection[str], apart: Sequence[str] = ()) -> pd.Series:
    """Numbers as the labels that cover them. Any other column is given back as it is.

    A label such as "unknown" may stand among the numbers, and so may the codes that are `apart`.
    """
    if not (ranges := ranges_among(labels)):
        return values
    codes = pd.factorize(values, use_na_sentinel=False)[0]
    distinct = values.iloc[np.flatnonzero(~pd.Series(codes).duplicated())]
    labelled = _labelled(distinct, ranges, labels, apart)
    return values if labelled is None else labelled.take(codes).set_axis(values.index)


def _labelled(
    values: pd.Series,
    ranges: Mapping[str, tuple[float, float]],
    labels: Collection[str],
    apart: Sequence[str],
) -> pd.Series | None:
    words = [each for each in labels if each not in ranges and not re.search(r"\d", each)]
    own, amounts_only = set(map(fold, [*words, *apart])), values
    if own:
        amounts_only = values.mask(values.isin([v for v in values.unique() if fold(v) in own]))
    try:
        amounts = numbers(amounts_only, allow_blank=True)
    except InputError:
        return None
    labelled, covered = texts(values), np.zeros(len(values), dtype=bool)
    for label, (start, end) in ranges.items():
        inside = (amounts >= start) & (amounts < end)
        if (inside & covered).any():
            raise InputError(f"The range {label} overlaps another.")
        labelled, covered = labelled.mask(inside, label), covered | inside
    return labelled
