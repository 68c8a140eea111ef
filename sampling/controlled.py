"""Controlled selection of a frame's units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sampling.ordering import group_rows
from sampling.patterns import decompose
from sampling.randomness import Stream
from tabular.errors import some
from tabular.values import Floats, Integers, Mask, classes, column

SLACK = 1e-7


@dataclass(frozen=True)
class ControlledDraw:
    """`pattern` counts from 1; `margins` has control, class, expected, selected and held."""

    selected: Mask
    pattern: int
    pattern_probability: float
    margins: pd.DataFrame

    @property
    def warnings(self) -> tuple[str, ...]:
        gave = [
            f"{control} {name} has {selected} for an expected {expected:.2f}"
            for control, name, expected, selected, held in self.margins.itertuples(index=False)
            if not held
        ]
        message = f"Probabilities are exact, but crossed controls gave way: {some(gave, '; ')}."
        return (message,) if gave else ()


def draw_controlled(
    frame: pd.DataFrame,
    *,
    strata: Sequence[Integers],
    probabilities: Floats,
    controls: Sequence[str],
    seed: int,
) -> ControlledDraw:
    """Draw a pattern of counts for the cells of strata × controls, then units in each cell.

    `strata` hold row positions in sort order. Held to floor or ceiling are the strata, the first
    control and its crossings with the later ones in turn, and the last control within each
    stratum. The later controls' own totals are held where `decompose` finds a way, and may
    otherwise give. The units' probabilities never do.
    """
    class_codes = [classes(column(frame, name)).codes for name in controls]
    order = np.concatenate(strata)
    stratum = np.repeat(np.arange(len(strata)), [len(rows) for rows in strata])
    keys = np.column_stack([stratum, *(codes[order] for codes in class_codes)])
    cells, cell = np.unique(keys, axis=0, return_inverse=True)
    members = np.split(order[np.argsort(cell, kind="stable")], np.cumsum(np.bincount(cell))[:-1])
    uncertain = (probabilities > 0) & (probabilities < 1)
    members = [rows[uncertain[rows]] for rows in members]
    expected = np.array([probabilities[rows].sum() for rows in members])

    def by(*positions: int) -> Integers:
        return np.unique(cells[:, positions], axis=0, return_inverse=True)[1]

    nested = [by(*range(1, depth + 2)) for depth in range(len(controls))]
    crossed = [by(depth + 1) for depth in range(1, len(controls))]
    stream = Stream(seed, "controlled")
    point, number = stream.uniform(), 0
    for pattern in decompose(expected, rows=[by(0), by(0, -1)], columns=nested, crossed=crossed):
        number += 1
        point -= pattern.probability
        if point < 0:
            break

    selected = probabilities >= 1
    for rows, count, place in zip(
        members, pattern.counts, stream.uniforms(len(cells)), strict=True
    ):
        if count:
            selected[rows[_systematic_given_count(probabilities[rows], count, place)]] = True
    margins = _margins(frame, controls, probabilities, selected)
    return ControlledDraw(selected, number, pattern.probability, margins)


def _systematic_given_count(probabilities: Floats, count: int, place: float) -> Integers:
    """A systematic draw from one of the starts that give `count` units.

    The patterns round a cell up exactly as often as a uniform start would, so over all patterns
    the start is uniform and each unit keeps its probability.
    """
    ends = np.cumsum(probabilities)
    low, high = max(0.0, ends[-1] - count), min(1.0, ends[-1] - count + 1)
    points = low + place * (high - low) + np.arange(count)
    hits: Integers = np.searchsorted(ends[:-1], points, side="right")
    return hits


def _margins(
    frame: pd.DataFrame, controls: Sequence[str], probabilities: Floats, selected: Mask
) -> pd.DataFrame:
    margins = []
    for control in controls:
        for name, rows in group_rows(frame, [control]).items():
            expected, count = probabilities[rows].sum(), selected[rows].sum()
            margins.append((control, name, expected, count, abs(count - expected) < 1 - SLACK))
    return pd.DataFrame(margins, columns=["control", "class", "expected", "selected", "held"])
