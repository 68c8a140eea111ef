"""Filling the areas of a real frame with whole households."""

import numpy as np

from sampling.randomness import Stream
from surveyops.common.errors import Refusal
from tabular.values import Integers


def fill(people: Integers, sizes: Integers, *, seed: int) -> tuple[Integers, Integers]:
    """The area and household of each home, so that each area holds exactly its count of people.

    Each is drawn with equal chances from the households, of these `sizes`, that still fit.
    """
    households = np.argsort(sizes, kind="stable")
    size_of = sizes[households].tolist()
    if size_of[0] != 1:
        raise Refusal("Areas can be filled exactly only if some households have one member.")
    fitting = np.searchsorted(size_of, np.arange(size_of[-1] + 1), side="right").tolist()
    uniforms = iter(Stream(seed, "fill").uniforms(int(people.sum())).tolist())
    areas, homes = [], []
    for area, room in enumerate(people.tolist()):
        while room:
            chosen = int(next(uniforms) * fitting[min(room, size_of[-1])])
            areas.append(area)
            homes.append(chosen)
            room -= size_of[chosen]
    return np.array(areas, dtype=np.intp), households[homes]
