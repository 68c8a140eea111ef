"""Dealing sampled dwellings into release groups."""

from collections.abc import Sequence

import numpy as np

from sampling.randomness import Stream
from sampling.systematic import systematic
from tabular.values import Integers


def deal(count: int, shares: Sequence[float], stream: Stream) -> Integers:
    """The group of each of `count` dwellings, which stand in listing order.

    Group sizes are the shares rounded at random. Each group is spread evenly around a circle,
    which is then turned by a random step. So, given the sizes, every dwelling falls in a group
    with probability exactly size / count, and the share of dwellings really released is the
    true probability of being released.
    """
    if count == 0:
        return np.zeros(0, dtype=np.intp)
    quotas = (count * np.asarray(shares, dtype=np.float64) / sum(shares)).round(9)
    sizes = np.floor(quotas).astype(np.intp) + systematic(quotas % 1, stream.uniform())
    places = [(np.arange(size) + stream.uniform()) / max(size, 1) for size in sizes]
    order = np.argsort(np.concatenate(places), kind="stable")
    circle = np.repeat(np.arange(len(sizes)), sizes)[order]
    return np.roll(circle, int(stream.uniform() * count))
