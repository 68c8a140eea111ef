"""The text files of a weights folder."""

from typing import Any

import jinja2
import numpy as np

from weighting.cases import Status
from weighting.results import StageWeights

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("weighting"),
    autoescape=jinja2.select_autoescape(["html"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def render(template: str, **context: object) -> str:
    return TEMPLATES.get_template(template).render(context)


def describe_stage(stage: StageWeights) -> dict[str, Any]:
    """A stage's flow of cases, the spread of its weights, and its steps."""
    weights = stage.weights.to_numpy()
    counts = np.bincount(stage.entered_status, minlength=len(Status))
    return {
        "name": stage.name,
        "entered": len(stage.entered_rows),
        **{status.name.lower(): int(counts[status]) for status in Status},
        "total": float(weights.sum()),
        "lowest": float(weights.min()),
        "median": float(np.median(weights)),
        "highest": float(weights.max()),
        "design_effect": float(1 + weights.var() / weights.mean() ** 2),
        "steps": stage.steps,
    }
