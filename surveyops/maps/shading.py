"""A map whose areas are shaded by a figure, in five steps."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from django.utils.translation import gettext as _

STEPS = 5


def tone_of(value: float | None, limits: Sequence[float]) -> str:
    """`limits` has each step's start, and then the last one's end."""
    if value is None:
        return "unknown"
    return f"step-{1 + sum(value >= limit for limit in limits[1:-1])}"


def legend_of(limits: Sequence[str], unknown: str) -> list[tuple[str, str, str]]:
    steps = [_("%(low)s to under %(high)s") % {"low": a, "high": b} for a, b in pairwise(limits)]
    steps[-1] = _("%(low)s to %(high)s") % {"low": limits[-2], "high": limits[-1]}
    if limits[0] == limits[-1]:
        steps = [limits[0]]
    keys = [("shaded", f"step-{number}", words) for number, words in enumerate(steps, start=1)]
    return [*keys, ("shaded", "unknown", unknown)]


def shaded(geometry: Any, label: str, tone: str, note: str, href: str = "") -> dict[str, Any]:
    look = {"label": label, "role": "shaded", "tone": tone, "note": note, "href": href}
    return {"type": "Feature", "geometry": geometry, "properties": look}


def whole_map(features: Sequence[dict[str, Any]], summary: str) -> dict[str, Any]:
    return {"type": "FeatureCollection", "features": features, "summary": summary}
