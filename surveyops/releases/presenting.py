"""A table of estimates, as a page shows it."""

import math
import textwrap
from dataclasses import dataclass

import pandas as pd
from django.utils.translation import gettext as _

from weighting.estimation.question import Question
from weighting.estimation.survey import COLUMNS, EXTRA_COLUMNS
from weighting.output.charts import interval_plot

MOST_ROWS, MOST_DRAWN = 500, 60
ON_THE_SCALE = ["estimate", "se", "ci_low", "ci_high", "se_smoothed"]


@dataclass(frozen=True)
class Shown:
    """Each row has its labels, its figures and its reliability. `chart` is SVG in base 64."""

    title: str
    label_headings: list[str]
    headings: list[str]
    rows: list[tuple[list[str], list[str], str]]
    left_out: int
    chart: str


def present(table: pd.DataFrame, question: Question, title: str) -> Shown:
    labels = table.drop(columns=[*COLUMNS, *EXTRA_COLUMNS], errors="ignore").astype("str")
    percent = question.statistic == "proportion"
    if percent and (labels["level"] == question.variable).all():
        labels = labels.drop(columns="level")
    if percent:
        table = table.assign(**{name: 100 * table[name] for name in ON_THE_SCALE if name in table})
    decimals = 1 if percent else _decimals(table)
    figures = [
        # A model's terms are each on their own scale.
        _figures(row, _decimals(table.loc[[place]]) if "term" in table else decimals, percent)
        for place, row in table[:MOST_ROWS].iterrows()
    ]
    verdicts = table.get("reliability", pd.Series("", table.index))
    rows = [
        (list(labels.iloc[place]), list(own.values()), verdicts[place])
        for place, own in enumerate(figures)
    ]
    # What NCHS would not publish is not drawn, nor an intercept, which has a scale of its own.
    drawn = table["estimate"].notna() & (verdicts != "suppress")
    drawn &= labels.get("term", "") != "(intercept)"
    chart = ""
    if 0 < drawn.sum() <= MOST_DRAWN:
        names = [", ".join(row) or _("All") for row in labels[drawn].to_numpy().tolist()]
        chart = interval_plot(
            [textwrap.fill(name, 22, max_lines=2, placeholder="…") for name in names],
            table.loc[drawn, ["ci_low", "estimate", "ci_high"]].to_numpy(),
            label=_("Percent, with 95% interval") if percent else _("Estimate, with 95% interval"),
            against_zero="p_value" in table,
        ).encoded
    headings = [_("Category") if percent and own == "level" else own for own in labels.columns]
    return Shown(title, headings, list(figures[0]), rows, len(table) - len(rows), chart)


def _decimals(table: pd.DataFrame) -> int:
    """To the second digit of a typical standard error."""
    sizes = table["estimate"].abs()
    sizes = table["se"].where(table["se"] > 1e-9 * sizes, sizes / 100)
    sizes = sizes[sizes > 0]
    return min(10, max(0, 1 - math.floor(math.log10(sizes.median())))) if len(sizes) else 1


def _figures(row: pd.Series, decimals: int, percent: bool) -> dict[str, str]:
    def written(name: str, places: int = decimals) -> str:
        return "–" if pd.isna(row[name]) else f"{row[name]:z,.{places}f}"

    limits = {"low": written("ci_low"), "high": written("ci_high")}
    undefined = pd.isna(row["ci_low"]) and pd.isna(row["ci_high"])
    shown = {
        _("Percent") if percent else _("Estimate"): written("estimate"),
        _("95% interval"): "–" if undefined else _("%(low)s to %(high)s") % limits,
        _("Standard error"): written("se"),
    }
    if "se_smoothed" in row:
        shown[_("Smoothed")] = written("se_smoothed")
    if "p_value" in row:
        shown["p"] = "< 0.001" if row["p_value"] < 0.001 else written("p_value", 3)
    shown |= {"n": written("n", 0), "df": written("df", 0)}
    if "deff" in row:
        shown[_("Design effect")] = written("deff", 2)
    return shown
