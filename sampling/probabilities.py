"""Inclusion probabilities proportional to size."""

import numpy as np
from numpy.typing import ArrayLike

from sampling.checks import LARGEST_SIZE, require_counts
from sampling.errors import SamplingError
from tabular.plurals import counted
from tabular.values import Floats

# A size equal to the interval must count as certain even if rounding leaves it just short.
TOLERANCE = 1 - 1e-12


def inclusion_probabilities(sizes: ArrayLike, n: int, *, certainty: float = 1.0) -> Floats:
    """Return each unit's probability n·M/ΣM, where M is its size. Certainty units get 1.

    A unit is certain if its size reaches `certainty` times the first interval ΣM/n. After
    that, a unit is certain if it reaches the whole of the new interval, until none does.

    Reference: Särndal, Swensson and Wretman, Model Assisted Survey Sampling, section 3.6.
    """
    size = np.asarray(sizes, dtype=np.float64)
    if not ((size >= 0) & (size <= LARGEST_SIZE)).all():
        raise SamplingError(f"Sizes must be numbers of zero or more, up to {LARGEST_SIZE:g}.")
    require_counts(n=n)
    if not 0 < certainty <= 1:
        raise SamplingError(f"The certainty share must be above 0 and at most 1, not {certainty}.")
    available = int((size > 0).sum())
    if n > available:
        raise SamplingError(
            f"{counted(n, 'unit was', 'units were')} asked for, and "
            f"{counted(available, 'has', 'have')} a size above zero."
        )
    if n == available:
        return (size > 0).astype(np.float64)

    certain = size >= certainty * size.sum() / n * TOLERANCE
    while (left := n - int(certain.sum())) > 0:
        probability = np.where(certain, 1.0, size * left / size[~certain].sum())
        reached = probability >= TOLERANCE
        if (reached == certain).all():
            return probability
        certain = reached
    raise SamplingError(
        f"{counted(certain.sum(), 'certainty unit uses', 'certainty units use')} up a sample of "
        f"{n}, which leaves {counted(available - certain.sum(), 'unit')} no chance. Draw more, or "
        "raise the certainty share."
    )
