"""report.html."""

import json
from collections.abc import Mapping
from typing import Any

import jinja2
import pandas as pd

from tabular.plurals import counted
from weighting.imputation.report import ABOUT, imputation_table
from weighting.output import drawings
from weighting.output.summaries import describe_stage, headlines, spread, use_of
from weighting.recipe import RecipeStage
from weighting.results import Result

METHODS = {
    "brr": "balanced half-samples (BRR)",
    "fay": "Fay's balanced half-samples",
    "jk1": "the unstratified jackknife (JK1)",
    "jk2": "the paired jackknife (JK2)",
    "jkn": "the stratified jackknife (JKn)",
    "bootstrap": "the Rao-Wu bootstrap",
    "sdr": "successive differences (SDR)",
    "taylor": "Taylor linearisation",
}
STATUSES = {
    "respondent": "Respondents",
    "nonrespondent": "Nonrespondents",
    "ineligible": "Ineligible",
    "unknown": "Unknown eligibility",
}


def figure(value: object, heading: str = "") -> str:
    """A number as a reader wants it: factors to four decimals, weights to one."""
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    if pd.isna(value):
        return "–"
    if "factor" in heading.lower() or 0 < abs(value) < 1:
        return f"{value:,.4f}"
    return f"{value:,.0f}" if heading in ("Cases", "Trimmed") else f"{value:,.1f}"


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("weighting.output"),
    autoescape=jinja2.select_autoescape(["html"]),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
    # A command renders each template once, so optimising it would only cost time.
    optimized=False,
)
TEMPLATES.filters |= {"figure": figure, "quoted": json.dumps}
TEMPLATES.globals["counted"] = counted


def render_report(result: Result, title: str, description: Mapping[str, Any]) -> str:
    stages = [_stage(result, stage) for stage in result.recipe.stages]
    flow = drawings.stacked_bars(
        list(result),
        {
            label: counts
            for key, label in STATUSES.items()
            if any(counts := [each[key] for each in stages])
        },
        label="Cases",
    )
    return TEMPLATES.get_template("report.html").render(
        title=title,
        design=description,
        method=METHODS[result.design.method],
        variance_notes=result.design.notes,
        strata=len(result.units.stratum_labels),
        units=len(result.units.unit_labels),
        base=spread(result.base.weights.to_numpy()),
        stages=stages,
        headlines=headlines(result),
        statuses=STATUSES,
        followed_up=bool(result.recipe.follow_up),
        about_imputation=ABOUT,
        imputed=imputation_table([each.summary() for each in result.imputed]),
        flow=flow,
        recipe=result.recipe.to_toml(),
    )


def _stage(result: Result, asked: RecipeStage) -> dict[str, Any]:
    stage = result[asked.name]
    return {
        **describe_stage(stage),
        "asked": asked,
        "use": use_of(result, asked.name),
        "chart": drawings.histogram(stage.weights.to_numpy(), title=stage.name, label="Weight"),
        "steps": [(done, spread(done.cases.weights.full_sample())) for done in stage.adjustments],
    }
