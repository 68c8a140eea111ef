"""Swapping the variance codes of similar segments.

Reference: The National Health and Nutrition Examination Survey: Sample Design, 1999–2006, on masked
variance units.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tabular.values import Floats, Integers, Mask
from weighting.masking.layout import Layout
from weighting.weights import sum_by

Singles = NDArray[np.float32]
# By segment, those that it may be swapped for.
Swaps = dict[np.intp, Integers]

ROUNDING = float(np.finfo(np.float32).eps)
# So many numbers at a time stay in the processor's cache.
IN_CACHE = 30_000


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
            partners: Swaps = {}
            for a in np.flatnonzero(
                giving & (segments.worth == segments.worth[giving].max(initial=0))
            ):
                others = np.flatnonzero(free & _partners(a, unit, segments.place, filled, count))
                if (worthy := segments.worth[others] == best[others]).any():
                    others = others[worthy]
                if len(others):
                    partners[a] = others
            options = []
            for a, others in variances.contenders(own, home, segments.scores, partners).items():
                moved = segments.scores[others] - segments.scores[a]
                distance = variances.distance(own, home[others], moved)
                options.append((distance.min(), a, others[distance.argmin()]))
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

    def contenders(self, to: np.intp, home: Integers, scores: Floats, partners: Swaps) -> Swaps:
        """Leave out swaps that cannot leave D least.

        It is `distance` in single precision, which is many times quicker. For a gain g, each
        variance changes by (curve × g + slope) × g.
        """
        if not partners or not scores.size:
            return partners
        apart, scale = (self.stratum != self.stratum[to])[:, None], np.sqrt(self.importance)
        curves = self.factor[to] * (1 - apart / self.n[to]) + self.factor * (1 - apart / self.n)
        slopes = 2 * (self.factor[to] * self.deviations[to] - self.factor * self.deviations) * scale
        gap = (self.now - self.before) * self.importance
        scaled = np.ascontiguousarray(scores * scale, dtype=np.float32)
        rough = _rough_distances(scaled[list(partners)], scaled, home, curves, slopes, gap)
        found = {a: own[partners[a]] for a, own in zip(partners, rough, strict=True)}
        # Rounding is in proportion to the terms, which may be far larger than their sum.
        most = 2 * np.abs(scaled).max(axis=0)
        terms = (curves.max() * most + np.abs(slopes).max(axis=0)) * most + np.abs(gap)
        best = min(own.min() for own in found.values())
        limit = best + ROUNDING * (16 * terms.sum() + len(gap) * best)
        near = {a: partners[a][~(own > limit)] for a, own in found.items()}
        is_clear = sum(map(len, near.values())) == 1
        # A tie is settled by rounding, which can depend on a row's place among all the partners.
        return {a: own if is_clear else partners[a] for a, own in near.items() if len(own)}

    def move(self, to: np.intp, source: np.intp, moved: Floats) -> None:
        self.totals[to] += moved
        self.totals[source] -= moved
        self._measure()


def _rough_distances(
    given: Singles, scores: Singles, home: Integers, curves: Floats, slopes: Floats, gap: Floats
) -> Singles:
    """A row for each segment that is `given`, and a column for each that might be taken."""
    curve, slope, rough_gap = (each.astype(np.float32) for each in (curves, slopes, gap))
    found = np.empty((len(given), len(scores)), np.float32)
    step = max(1, IN_CACHE // scores.shape[1])
    for start in range(0, len(scores), step):
        some = slice(start, start + step)
        own_curve, own_slope = curve[home[some]], slope[home[some]]
        gain, change = np.empty_like(own_slope), np.empty_like(own_slope)
        for at, each in enumerate(given):
            np.subtract(scores[some], each, out=gain)
            np.multiply(own_curve, gain, out=change)
            change += own_slope
            change *= gain
            change += rough_gap
            found[at, some] = np.einsum("ij->i", np.abs(change, out=change))
    return found
