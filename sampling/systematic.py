"""Systematic selection with a fractional interval."""

import numpy as np

from tabular.values import Floats, Mask


def systematic(probabilities: Floats, start: float) -> Mask:
    """The units hit by start, start + 1, ... along the cumulated probabilities.

    With `start` uniform on [0, 1), each unit is taken with exactly its probability (Madow,
    1949). Certainty units are taken outright and stay out of the count.
    """
    selected = probabilities >= 1
    uncertain = np.flatnonzero(~selected & (probabilities > 0))
    if len(uncertain):
        ends = np.cumsum(probabilities[uncertain])
        # Rounding in the sum must not add or lose a unit when the total is a whole number.
        total = round(ends[-1]) if abs(ends[-1] - round(ends[-1])) < 1e-7 else ends[-1]
        points = start + np.arange(np.ceil(total - start))
        hits = np.searchsorted(ends, points, side="right").clip(max=len(ends) - 1)
        selected[uncertain[hits]] = True
    return selected
