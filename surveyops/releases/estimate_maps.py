"""Estimates by area, on a map."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from surveyops.maps import shading
from surveyops.maps.endpoints import MapPanel
from surveyops.maps.regions import NoRegions, regions_of
from surveyops.releases.models import Release
from tabular.errors import some
from weighting.estimation.question import MODELS, TAKES, Question
from weighting.estimation.tables import decimals_for
from weighting.tables.printing import Printed

FIGURES = ["estimate", "ci_low", "ci_high"]


@dataclass(frozen=True)
class EstimateMap:
    """With no `panel`, `note` says why. `categories` can each be mapped, and `category` is."""

    note: str
    panel: MapPanel | None = None
    categories: tuple[str, ...] = ()
    category: str = ""


def map_estimates(
    release: Release, question: Question, table: pd.DataFrame, category: str
) -> EstimateMap | None:
    if len(question.by) != 1 or TAKES[question.statistic] == MODELS:
        return None
    return _mapped(release, question.by[0], table, category, question.statistic == "proportion")


def map_indicator(release: Release, printed: Printed, category: str) -> EstimateMap | None:
    """By the first of its breakdowns that has a map."""
    for by, rows in printed.figures.groupby("by", sort=False):
        table = rows[["level", "category", *FIGURES, "se", "reliability"]]
        table = table.rename(columns={"level": str(by)})
        if found := _mapped(release, str(by), table, category, printed.scale == 100):
            return found
    return None


def _mapped(
    release: Release, by: str, table: pd.DataFrame, category: str, percent: bool
) -> EstimateMap | None:
    """None unless `by` is a published variable, which the frame has shapes for."""
    published = {each["name"] for each in release.summary["variables"] if "form" not in each}
    published -= {each.name for each in release.study.design.all_attributes}
    labels = table.iloc[:, : list(table.columns).index("estimate")].astype("str").fillna("")
    if by not in published or by not in labels:
        return None
    try:
        if not (regions := regions_of(release.study, by, published)):
            return None
    except NoRegions:
        why = _(
            "There is no map, since it could show where the sample lies: a region has too few "
            "PSUs outside the sample, or too many areas with no shape."
        )
        return EstimateMap(why)
    others = labels.drop(columns=by).join(table.filter(["at"]).astype("str"))
    kinds = pd.Series([", ".join(row) for row in others.to_numpy()], table.index)
    categories = tuple(kinds.unique())
    category = category if category in categories else categories[0]
    rows = table[kinds == category].set_index(labels[by][kinds == category])
    figures = rows[FIGURES] * (100 if percent else 1)
    suppressed = list(
        rows.index[rows["reliability"] == "suppress"] if "reliability" in rows else ()
    )
    shown = figures.drop(suppressed).dropna(subset="estimate")
    shown = shown[shown.index.isin(regions)]
    if shown.empty:
        return EstimateMap(_("No area has a figure that can be drawn."), None, categories, category)
    decimals = 1 if percent else decimals_for(rows)

    def written(value: float) -> str:
        return "–" if pd.isna(value) else f"{value:z,.{decimals}f}{'%' * percent}"

    # Rounded as they are printed, so that an area's shade agrees with the key.
    values = shown["estimate"].round(decimals)
    even = np.linspace(values.min(), values.max(), shading.STEPS + 1).round(decimals)
    limits = np.unique(even).tolist()
    limits *= 2 if len(limits) == 1 else 1
    features = []
    for name, geometry in regions.items():
        note = _("Suppressed") if name in suppressed else _("No estimate")
        if name in shown.index:
            facts = {key: written(each) for key, each in shown.loc[[name]].iloc[0].items()}
            note = _("%(estimate)s (%(ci_low)s to %(ci_high)s)") % facts
        tone = shading.tone_of(values.get(name), limits)
        features.append(shading.shaded(geometry, name, tone, note))
    legend = shading.legend_of(list(map(written, limits)), _("Suppressed, or no estimate"))
    content = shading.whole_map(features, _lacking([x for x in rows.index if x not in regions]))
    note = _(
        "Two shades may differ by chance: compare the intervals. Small islands are left out, and "
        "small enclaves have the shade around them."
    )
    panel = MapPanel(_("Map of the estimates"), legend=legend, content=content)
    return EstimateMap(note, panel, categories, category)


def _lacking(names: list[str]) -> str:
    words = ngettext("%s is not on the map.", "%s are not on the map.", len(names))
    return words % some(names) if names else ""
