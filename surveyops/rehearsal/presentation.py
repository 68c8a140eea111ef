"""Rehearsals' summaries as the sections of a page, with a column for each rehearsal."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from surveyops.rehearsal import charts
from surveyops.rehearsal.models import Rehearsal
from surveyops.selection.procedures import Record

# A figure and its Monte Carlo error, as text.
Cell = tuple[str, str]
Rows = dict[str, Cell]
MISSING = ("–", "")


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    rows: list[tuple[str, list[Cell]]]
    charts: list[tuple[Rehearsal, str]] = field(default_factory=list)


def cell(figure: Record | None, *, percent: bool = False) -> Cell:
    """With as many decimals as its error warrants."""
    if figure is None:
        return MISSING
    scale, unit = (100, "%") if percent else (1, "")
    value, error = scale * figure["value"], scale * figure["error"]
    if error < 1e-9:
        return f"{round(value, 4) + 0:,.10g}{unit}", ""
    digits = min(max(1 - math.floor(math.log10(error)), 0), 4)
    return f"{value:,.{digits}f}{unit}", f"± {error:,.{digits}f}"


def sections(shown: Sequence[Rehearsal]) -> list[Section]:
    summaries: dict[Rehearsal, Record] = {each: each.summary or {} for each in shown}

    def table(rows_of: Callable[[Record], Rows]) -> list[tuple[str, list[Cell]]]:
        return _side_by_side([rows_of(summary) for summary in summaries.values()])

    aimed = {key: [y for y in own["yields"] if y["target"]] for key, own in summaries.items()}
    weights = {key: own["weights"] for key, own in summaries.items() if "weights" in own}
    highest = max((each["highest"]["value"] for own in weights.values() for each in own), default=1)
    found = [
        *_estimates(summaries),
        Section(_("Workload"), _("The mean of a run."), table(_workload)),
        Section(
            _("Yields by domain"),
            _("Persons who complete the last stage."),
            table(_yields),
            [(key, charts.yields_against_targets(own)) for key, own in aimed.items() if own],
        ),
        Section(
            _("Spread of weights"),
            _("Kish's design effect. A box holds the middle half of the weights."),
            table(lambda own: {s["stage"]: cell(s["kish"]) for s in own.get("weights", [])}),
            [(key, charts.spread_of_weights(own, highest)) for key, own in weights.items()],
        ),
        Section(
            _("Base-weighted totals"),
            _("Bias over all sampled persons. Only with full response and coverage is it 0."),
            table(_base_totals),
        ),
    ]
    return [section for section in found if section.rows]


def _side_by_side(columns: list[Rows]) -> list[tuple[str, list[Cell]]]:
    labels = dict.fromkeys(label for column in columns for label in column)
    return [(label, [column.get(label, MISSING) for column in columns]) for label in labels]


def _estimates(summaries: dict[Rehearsal, Record]) -> Iterator[Section]:
    by_label: dict[str, dict[Rehearsal, Record]] = {}
    for rehearsal, summary in summaries.items():
        for each in summary.get("estimates", []):
            by_label.setdefault(each["label"], {})[rehearsal] = each
    for label, own in by_label.items():
        edges = [edge for each in own.values() for edge in each["histogram"]["edges"]]
        limits = min(edges), max(edges)
        yield Section(
            label,
            "",
            _side_by_side([_judged(own[key]) if key in own else {} for key in summaries]),
            [(key, charts.estimates_around_truth(each, limits)) for key, each in own.items()],
        )


def _judged(estimate: Record) -> Rows:
    return {
        _("Weights"): (estimate["stage"], ""),
        _("True value"): (f"{estimate['truth']:,.4f}", ""),
        _("Bias, unadjusted"): cell(estimate["unadjusted_bias"]),
        _("Bias, final weights"): cell(estimate["bias"]),
        _("True standard error"): cell(estimate["true_se"]),
        _("Estimated standard error"): cell(estimate["estimated_se"]),
        _("Estimated ÷ true"): cell(estimate["se_ratio"]),
        _("Design effect"): cell(estimate["design_effect"]),
        _("Coverage of 95% intervals"): cell(estimate["coverage"], percent=True),
    }


def _workload(summary: Record) -> Rows:
    counts = dict(summary["workload"])
    labels = {
        "listed": _("Dwellings listed"),
        "released": _("Dwellings released"),
        "screened": _("Households screened"),
        "sampled": _("Persons sampled"),
        "per_household": _("Sampled in a household that has any"),
    }
    rows = {label: cell(counts.pop(name)) for name, label in labels.items() if name in counts}
    for name in sorted(counts, key=lambda name: -counts[name]["value"]):
        rows[_("Completed: %(stage)s") % {"stage": name.partition(" ")[2]}] = cell(counts[name])
    return rows


def _yields(summary: Record) -> Rows:
    rows = {}
    for each in summary["yields"]:
        value, error = cell(each["completed"])
        if each["target"]:
            error += " " + _("(target %(target)s)") % {
                "target": f"{each['target']:,.1f}".removesuffix(".0")
            }
        rows[each["domain"]] = value, error
    return rows


def _base_totals(summary: Record) -> Rows:
    return {
        own["label"]: cell(own["relative_bias"], percent=True) for own in summary["base_totals"]
    }
