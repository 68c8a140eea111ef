"""Filling the areas of a real frame with whole households."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from sampling.randomness import Stream
from surveyops.common.errors import Refusal
from surveyops.frames.area_frame import GROUP
from surveyops.frames.columns import SizeGroup
from surveyops.rehearsal.world.households import Pool
from tabular.values import Floats, Integers


@dataclass(frozen=True)
class Mix:
    """Each household's `kind`, and by area the `bounds` of the kinds' chances, from 0 to 1."""

    kind: Integers
    bounds: Floats

    @classmethod
    def of(cls, frame: pd.DataFrame, groups: Sequence[SizeGroup], pool: Pool) -> Self:
        """A group's households are as much commoner in an area as its people are in the frame.

        A household is of its first member's group, among members whose domain lies in just one.
        The last kind is of those with no such member.
        """
        uses = Counter(domain for each in groups for domain in each.domains)
        places = {d: at for at, each in enumerate(groups) for d in each.domains if uses[d] == 1}
        first = pool.members["domain"].map(places).groupby(pool.household_of).first()
        kind = np.asarray(first.fillna(len(groups)), dtype=np.intp)
        usual = np.bincount(kind, minlength=len(groups) + 1) / len(kind)
        chances = np.tile(usual, (len(frame), 1))
        for at, each in enumerate(groups):
            count = frame[GROUP + each.name]
            if count.sum():
                density = count / frame["size"] * frame["size"].sum() / count.sum()
                chances[:, at] *= density.fillna(1)
        if usual[-1]:
            chances[:, -1] = np.maximum(0, 1 - chances[:, :-1].sum(axis=1))
        chances[chances.sum(axis=1) == 0] = usual
        totals = np.pad(chances.cumsum(axis=1), ((0, 0), (1, 0)))
        return cls(kind, totals / totals[:, -1:])

    def draw(self, areas: Integers, uniforms: Floats) -> Integers:
        """A household for a home in each of some areas."""
        bounds = self.bounds.tolist()
        households = [each.tolist() for each in self.by_kind(np.arange(len(self.kind)))]
        picks = map(_pick_kind, (bounds[area] for area in areas.tolist()), uniforms.tolist())
        drawn = (households[kind][int(within * len(households[kind]))] for kind, within in picks)
        return np.fromiter(drawn, np.intp, len(areas))

    def by_kind(self, households: Integers) -> list[Integers]:
        return [households[self.kind[households] == k] for k in range(self.bounds.shape[1] - 1)]


def _pick_kind(bounds: list[float], uniform: float) -> tuple[int, float]:
    """The kind in whose bounds a number falls, and how far into them, which is uniform too."""
    kind = bisect_right(bounds, uniform) - 1
    return kind, (uniform - bounds[kind]) / (bounds[kind + 1] - bounds[kind])


def fill(people: Integers, sizes: Integers, mix: Mix, *, seed: int) -> tuple[Integers, Integers]:
    """The area and household of each home, so that each area holds exactly its count of people.

    Each is drawn with equal chances from the households of its kind, of these `sizes`, that still
    fit. If none does, it is drawn from every kind.
    """
    if sizes.min() != 1:
        raise Refusal(_("Areas can be filled exactly only if some households have one member."))
    by_size, size_of, largest = np.argsort(sizes, kind="stable"), sizes.tolist(), int(sizes.max())
    kinds = mix.by_kind(by_size)
    households = [each.tolist() for each in (*kinds, by_size)]
    fitting = [
        np.searchsorted(sizes[each], np.arange(largest + 1), side="right").tolist()
        for each in (*kinds, by_size)
    ]
    uniforms = iter(Stream(seed, "fill").uniforms(int(people.sum())).tolist())
    areas, homes = [], []
    for area, (room, bounds) in enumerate(zip(people.tolist(), mix.bounds.tolist(), strict=True)):
        while room:
            kind, within = _pick_kind(bounds, next(uniforms))
            space = min(room, largest)
            kind = kind if fitting[kind][space] else -1
            areas.append(area)
            homes.append(households[kind][int(within * fitting[kind][space])])
            room -= size_of[homes[-1]]
    return np.array(areas, dtype=np.intp), np.array(homes, dtype=np.intp)
