"""The two charts of report.html, as SVG. Loading matplotlib takes longer than most weighting."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from math import ceil, floor, log10

import numpy as np

from tabular.values import Floats
from weighting.output.charts import COLOURS

# Lengths are in points. A letter is at most about this wide.
LETTER, TICK = 5.6, 3.5


@dataclass(frozen=True)
class Axis:
    """The values from `low` to `high` lie from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def at(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def ticks(self, most: int, *, least_step: float = 0) -> list[tuple[float, str]]:
        """The place and label of some round values."""
        rough = max((self.high - self.low) / most, least_step)
        power = floor(log10(rough))
        step = next(step for each in (1, 2, 5, 10) if (step := each * 10.0**power) >= rough)
        decimals = max(0, -floor(log10(step) + 1e-9))
        values = (n * step for n in range(ceil(self.low / step), floor(self.high / step) + 1))
        return [(self.at(value), f"{value:,.{decimals}f}") for value in values]


@dataclass
class Drawing:
    width: float
    height: float
    parts: list[str] = field(default_factory=list)

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        self.parts.append(
            f'<rect x="{left:.2f}" y="{top:.2f}" width="{right - left:.2f}" '
            f'height="{bottom - top:.2f}" fill="{colour}" shape-rendering="crispEdges"/>'
        )

    def line(self, path: str) -> None:
        self.parts.append(f'<path d="{path}" fill="none" stroke="#000" stroke-width="0.8"/>')

    def text(self, x: float, y: float, words: str, anchor: str = "middle", turn: int = 0) -> None:
        self.parts.append(
            f'<text transform="translate({x:.2f} {y + 3:.2f}) rotate({turn})" '
            f'text-anchor="{anchor}">{escape(words)}</text>'
        )

    def axes(
        self,
        across: Axis,
        up: Axis,
        below: Sequence[tuple[float, str]],
        beside: Sequence[tuple[float, str]],
        label: str,
    ) -> None:
        left, bottom = across.start, up.start
        self.line(f"M{left:.2f} {up.end:.2f}V{bottom:.2f}H{across.end:.2f}")
        for x, words in below:
            self.line(f"M{x:.2f} {bottom:.2f}v{TICK}")
            self.text(x, bottom + 11, words)
        for y, words in beside:
            self.line(f"M{left:.2f} {y:.2f}h-{TICK}")
            self.text(left - 2 * TICK, y, words, "end")
        self.text((left + across.end) / 2, bottom + 25, label)

    def svg(self) -> str:
        return (
            f'<svg width="{self.width:g}pt" height="{self.height:g}pt" font-size="9" '
            f'viewBox="0 0 {self.width:g} {self.height:g}">{"".join(self.parts)}</svg>'
        )


def histogram(values: Floats, *, title: str, label: str) -> str:
    low, high = float(values.min()), float(values.max())
    margin = abs(high) * 0.05 + 1e-9 if high - low < 1e-6 * abs(high) + 1e-12 else 0
    counts, edges = np.histogram(values, bins=31, range=(low - margin, high + margin))
    drawing, spare = Drawing(317, 166), 0.05 * (edges[-1] - edges[0])
    across = Axis(edges[0] - spare, edges[-1] + spare, 62, 293)
    up = Axis(0, 1.05 * counts.max(), 130, 22)
    for count, start, end in zip(counts, edges, edges[1:], strict=False):
        drawing.box(across.at(start), up.at(count), across.at(end), up.start, COLOURS[0])
    drawing.axes(across, up, across.ticks(5), up.ticks(5, least_step=1), label)
    drawing.text(across.start, 12, title, "start")
    drawing.text(10, 73, "Cases", turn=-90)
    return drawing.svg()


def stacked_bars(names: Sequence[str], parts: Mapping[str, Sequence[float]], *, label: str) -> str:
    drawing = Drawing(634, 61 + 23 * len(names))
    lengths = np.array(list(parts.values()), dtype=float)
    ends = lengths.cumsum(axis=0)
    across = Axis(0, 1.05 * ends.max(), min(14 + LETTER * max(map(len, names)), 400), 610)
    up = Axis(len(names) - 0.5, -0.5, drawing.height - 36, 25)
    key = across.start
    for part, own, reached, colour in zip(parts, lengths, ends, COLOURS, strict=False):
        for row, (length, end) in enumerate(zip(own, reached, strict=True)):
            top, bottom = up.at(row - 0.4), up.at(row + 0.4)
            drawing.box(across.at(end - length), top, across.at(end), bottom, colour)
        drawing.box(key, 10, key + 16, 17, colour)
        drawing.text(key + 21, 13.5, part, "start")
        key += 31 + LETTER * len(part)
    beside = [(up.at(row), name) for row, name in enumerate(names)]
    drawing.axes(across, up, across.ticks(8, least_step=1), beside, label)
    return drawing.svg()
