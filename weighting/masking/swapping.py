"""Swapping the variance codes of similar segments.

Reference: The National Health and Nutrition Examination Survey: Sample Design, 1999–2006, on masked
variance units.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tabular.values import Floats, Integers, Mask
from weighting.masking.layout import Layout
from weighting.weights import sum_by

ROUNDING = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Segments:
    """`of_row` is each row's segment, and the others are by segment.

    `scores` are its totals of the linearised values of the estimates whose variances matter.
    `worth` is 0 if it has no respondent, so that moving it would hide nothing; a unit moves its
    segments of most worth.
    """

    of_row: Integers
    place: Integers
    at_risk: Mask
    worth: Integers
    scores: Floats


def swap_segments(layout: Layout, segments: Segments, share: float) -> tuple[Layout, int]:
    """The masked layout, and the number of swaps.

    Each unit of an at-risk place gives up at least `share` of its segments, each at most once, for
    segments of other places. Units take turns, and each takes the swap that leaves
    D = Σ |v′ − v| ÷ v least, over the variances v before any swap and v′ after all so far.
    """
    home = np.empty(len(segments.place), dtype=np.intp)
    home[segments.of_row] = layout.of_row
    unit, count, filled = home.copy(), len(layout.stratum), segments.worth > 0
    wanted = np.ceil(share * np.bincount(home[filled & segments.at_risk], minlength=count))
    best = pd.Series(segments.worth).groupby(home).transform("max").to_numpy()
    variances = _Variances(layout.stratum, sum_by(home, segments.scores, count))
    for turn in range(int(wanted.max())):
        for own in np.flatnonzero(wanted > turn):
            free = filled & (unit == home)
            if np.count_nonzero((home == own) & (unit != own)) > turn:
                continue
            giving = free & (home == own) & segments.at_risk
            partners = {}
            for a in np.flatnonzero(
                giving & (segments.worth == segments.worth[giving].max(initial=0))
            ):
                others = np.flatnonzero(free & _partners(a, unit, segments.place, filled, count))
                if (worthy := segments.worth[others] == best[others]).any():
                    others = others[worthy]
                if len(others):
                    partners[a] = others
            options = []
            for a in variances.contenders(own, home, segments.scores, partners):
                moved = segments.scores[partners[a]] - segments.scores[a]
                distance = variances.distance(own, home[partners[a]], moved)
                options.append((distance.min(), a, partners[a][distance.argmin()]))
            if options:
                _, a, b = min(options)
                variances.move(own, home[b], segments.scores[b] - segments.scores[a])
                unit[a], unit[b] = home[b], home[a]
    return replace(layout, of_row=unit[segments.of_row]), int((unit != home).sum()) // 2


def _partners(a: np.intp, unit: Integers, place: Integers, filled: Mask, count: int) -> Mask:
    """Segments of other places and units, unless the swap would leave a unit to one place again."""
    allowed = (place != place[a]) & (unit != unit[a])
    staying = filled & (unit == unit[a])
    staying[a] = False
    if len(places := np.unique(place[staying])) == 1:
        allowed &= place != places[0]
    strangers = np.bincount(unit[filled & (place != place[a])], minlength=count)
    sizes = np.bincount(unit[filled], minlength=count)
    return np.asarray(allowed & ((strangers > 1) | (sizes == 1))[unit])


class _Variances:
    """The with-replacement variances of some totals, as scores move between units."""

    def __init__(self, stratum: Integers, totals: Floats) -> None:
        self.stratum, self.totals = stratum, totals
        self.n = np.bincount(stratum)[stratum, None]
        self.factor = self.n / np.maximum(self.n - 1, 1)
        self._measure()
        self.before = self.now
        self.importance = np.divide(
            1, self.now, out=np.zeros_like(self.now), where=self.now > 1e-24
        )

    def _measure(self) -> None:
        sums = sum_by(self.stratum, self.totals, int(self.stratum.max()) + 1)
        self.deviations = self.totals - sums[self.stratum] / self.n
        self.now: Floats = (self.factor * self.deviations**2).sum(axis=0)

    def distance(self, to: np.intp, sources: Integers, moved: Floats) -> Floats:
        """D, were each row of `moved` to go from its source to the unit `to`."""
        apart = (self.stratum[sources] != self.stratum[to])[:, None]
        change = sum(
            self.factor[unit]
            * (2 * gain * self.deviations[unit] + gain**2 * (1 - apart / self.n[unit]))
            for unit, gain in ((to, moved), (sources, -moved))
        )
        return np.asarray(np.abs(self.now + change - self.before) @ self.importance)

    def contenders(
        self, to: np.intp, home: Integers, scores: Floats, partners: Mapping[np.intp, Integers]
    ) -> list[np.intp]:
        """Those of a unit's segments whose best swap may leave D least.

        It is `distance` in single precision, which is several times quicker. For a gain g, each
        variance changes by (curve × g + slope) × g.
        """
        if len(partners) < 2 or not scores.size:
            return list(partners)
        others = np.unique(np.concatenate([*partners.values()]))
        sources, scale = home[others], np.sqrt(self.importance)
        apart = (self.stratum != self.stratum[to])[:, None]
        curves = self.factor[to] * (1 - apart / self.n[to]) + self.factor * (1 - apart / self.n)
        slopes = 2 * (self.factor[to] * self.deviations[to] - self.factor * self.deviations) * scale
        gap = (self.now - self.before) * self.importance
        scaled = np.ascontiguousarray(scores * scale, dtype=np.float32)
        curve, slope = (each.astype(np.float32)[sources] for each in (curves, slopes))
        theirs, rough_gap, least = scaled[others], gap.astype(np.float32), {}
        gain, change, ones = np.empty_like(theirs), np.empty_like(theirs), np.ones_like(rough_gap)
        for a, own in partners.items():
            np.subtract(theirs, scaled[a], out=gain)
            np.multiply(curve, gain, out=change)
            change += slope
            change *= gain
            change += rough_gap
            least[a] = (np.abs(change, out=change) @ ones)[np.searchsorted(others, own)].min()
        # Rounding is in proportion to the terms, which may be far larger than their sum.
        most = 2 * np.abs(scaled).max(axis=0)
        terms = (curves.max() * most + np.abs(slopes).max(axis=0)) * most + np.abs(gap)
        best = min(least.values())
        limit = best + ROUNDING * (16 * terms.sum() + len(gap) * best)
        return [a for a, own in least.items() if not own > limit]

    def move(self, to: np.intp, source: np.intp, moved: Floats) -> None:
        self.totals[to] += moved
        self.totals[source] -= moved
        self._measure()
