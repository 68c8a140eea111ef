"""Charts, as SVG that stands alone or as a report's figure."""

import io
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tabular.reports import blocks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#1a5a7d", "#d9822b", "#a9b4bf", "#6b4c9a")
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "weighting",
    "font.size": 9,
    "text.parse_math": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}
# Matplotlib's settings are global, and jobs run on threads.
_drawing = threading.Lock()


@dataclass
class Chart:
    axes: "Axes"
    svg: str = ""

    @property
    def inline(self) -> str:
        """For a place in HTML, which needs no namespaces."""
        return re.sub(r' xmlns(:\w+)?="[^"]*"', "", self.svg)

    def figure(self, caption: str, description: str) -> blocks.Figure:
        import matplotlib

        drawing, png = self.axes.get_figure(root=True), io.BytesIO()
        assert drawing is not None
        with _drawing, matplotlib.rc_context(STYLE):
            drawing.savefig(png, format="png", dpi=200, metadata={"Software": None})
        return blocks.Figure(caption, png.getvalue(), drawing.get_figwidth(), description)


@contextmanager
def chart(width: float, height: float, *, left: float = 0.6, top: float = 0.3) -> Iterator[Chart]:
    """Axes to draw on; sizes are in inches. The SVG is there when the block ends."""
    # Imported here, since it takes longer than most weighting does.
    import matplotlib
    from matplotlib.figure import Figure

    with _drawing, matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(width, height))
        box = (left / width, 0.5 / height, 1 - (left + 0.25) / width, 1 - (0.5 + top) / height)
        drawn = Chart(figure.add_axes(box))
        yield drawn
        text = io.StringIO()
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=metadata, transparent=True)
    drawn.svg = text.getvalue()[text.getvalue().index("<svg") :]
