"""A sheet of A4, measured in points from its lower left corner. Its margins suit US Letter too."""

from collections.abc import Iterable, Sequence
from typing import Any
from unicodedata import bidirectional

import numpy as np
import shapely
from django.utils.translation import get_language_bidi
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from surveyops.maps.pack.lettering import Lettering
from tabular.values import Floats

WIDTH, HEIGHT = 595, 842
LEFT, RIGHT, BOTTOM, TOP = 36, 559, 56, 800
# Each tells from the others on a printer that has only black.
INK, GREY, PALE, MARK = "#000000", "#666666", "#f1f1f1", "#b34700"
LEADING = 1.3
RIGHT_TO_LEFT = "\u200f"


class Paper:
    """It draws straight on the figure, since axes would take most of a page's time."""

    def __init__(self, lettering: Lettering) -> None:
        self.lettering, self.right_to_left = lettering, get_language_bidi()
        self.figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72), dpi=72, facecolor="white")
        self._points = Affine2D().scale(1 / 72) + self.figure.dpi_scale_trans

    def text(
        self, x: float, y: float, text: str, size: float = 9, *, bold: bool = False, **style: Any
    ) -> None:
        if text := self.lettering.printable(text).strip():
            style.setdefault("color", INK)
            style.setdefault("fontproperties", self.lettering.font(size, bold=bold))
            self._add(Text(x, y, text, parse_math=False, **style))

    def across(self, x: float) -> float:
        """A place in the page's layout, which is mirrored for a language such as Arabic."""
        return LEFT + RIGHT - x if self.right_to_left else x

    def write(
        self, x: float, y: float, text: str, size: float, *, ends: bool = False, **style: Any
    ) -> None:
        """Text of the page's layout, which starts or `ends` at x. A map is never mirrored."""
        if self.right_to_left and any(bidirectional(each) in ("R", "AL") for each in text):
            # Or a line that starts with a code would be set from the left.
            text = f"{RIGHT_TO_LEFT}{text}"
        side = "left" if ends == self.right_to_left else "right"
        self.text(self.across(x), y, text, size, ha=side, **style)

    def paragraph(
        self, x: float, top: float, text: str, *, room: float, size: float = 9, most: int = 99
    ) -> float:
        """Of `most` lines or fewer. Returns where it ends."""
        lines = self.lettering.wrapped(text, size, room) if text else []
        if len(lines) > most:
            lines[most - 1 :] = [lines[most - 1][:-2] + "…"]
        # It keeps its place beside a map, and starts from the other side of that.
        x = self.across(x + room) if self.right_to_left else x
        for line in lines:
            top -= size * LEADING
            self.write(x, top, line, size)
        return top

    def lines(self, lines: Iterable[Sequence[Sequence[float]]], **style: Any) -> None:
        self._path([Path(np.asarray(each)) for each in lines], **({"fill": False} | style))

    def shapes(self, shapes: Any, **style: Any) -> None:
        """Polygons that are in points already."""
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes)))
        self._path([Path(shapely.get_coordinates(each), closed=True) for each in rings], **style)

    def dots(self, points: Floats, **style: Any) -> None:
        if len(points):
            style = {"linestyle": "none", "marker": "o", "color": INK} | style
            self._add(Line2D(points[:, 0], points[:, 1], **style))

    def _path(self, paths: list[Path], **style: Any) -> None:
        if paths:
            style = {"edgecolor": INK, "linewidth": 0.5, "joinstyle": "round"} | style
            self._add(PathPatch(Path.make_compound_path(*paths), **style))

    def _add(self, artist: Text | Line2D | PathPatch) -> None:
        artist.set_transform(self._points)
        artist.set_zorder(len(self.figure.artists))
        self.figure.add_artist(artist)
