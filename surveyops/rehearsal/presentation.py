"""Rehearsals' summaries as the sections of a page, with a column for each rehearsal."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from surveyops.design.study_file import StudyFile
from surveyops.rehearsal import charts, steering_summary
from surveyops.rehearsal.charts import Chart
from surveyops.rehearsal.departures import partial_release
from surveyops.rehearsal.models import Rehearsal
from surveyops.selection.procedures import Record
from tabular.errors import some

# A figure and its Monte Carlo error, as text.
Cell = tuple[str, str]
Rows = dict[str, Cell]
MISSING = ("–", "")


@dataclass(frozen=True)
class Section:
    title: str
    lead: str
    rows: list[tuple[str, list[Cell]]]
    charts: list[tuple[Rehearsal, Chart]] = field(default_factory=list)
    verdicts: list[tuple[Rehearsal, str]] = field(default_factory=list)


def cell(figure: Record | None, scale: int = 1) -> Cell:
    """With as many decimals as its error warrants."""
    if figure is None:
        return MISSING
    value, error = scale * figure["value"], scale * figure["error"]
    if error < 1e-9:
        return f"{round(value, 4) + 0:,.10g}", ""
    digits = min(max(1 - math.floor(math.log10(error)), 0), 4)
    return f"{value:,.{digits}f}", f"± {error:,.{digits}f}"


def percent_cell(figure: Record | None) -> Cell:
    """A percentage, and its 95% interval."""
    if figure is None:
        return MISSING
    width = 100 * (figure["high"] - figure["low"])
    digits = min(max(1 - math.floor(math.log10(width)), 1), 4) if width > 1e-7 else 1
    texts = {
        name: f"{round(100 * figure[name], digits) + 0:,.{digits}f}%"
        for name in ("value", "low", "high")
    }
    return texts["value"], _("(%(low)s to %(high)s)") % texts


def sizes_in_words(sizes: dict[str, int], design: StudyFile) -> str:
    labels = _size_labels(design)
    return " ".join(f"{label}: {sizes[name]:,}." for name, label in labels.items() if name in sizes)


def report_in_words(report: Record, design: StudyFile) -> Iterator[str]:
    """For a terminal: what was rehearsed, and each verdict with its figure."""
    sizes = sizes_in_words(report["sizes"], design)
    if report["scaled"]:
        yield _("The design was scaled. %(sizes)s") % {"sizes": sizes}
        yield _("At full size: %(sizes)s") % {"sizes": sizes_in_words(report["full_sizes"], design)}
    else:
        yield _("The design was rehearsed at full size. %(sizes)s") % {"sizes": sizes}
    yield from (*report["warnings"], *report["notes"])
    bias, coverage = _("Bias, as a percentage of the true value"), _("Coverage of 95% intervals")
    lines = [
        (each["label"], bias, each["relative_bias"], each["verdict"])
        for each in report["base_totals"]
        if "verdict" in each
    ]
    for each in report.get("estimates", []):
        lines.append((each["label"], bias, each["relative_bias"], each["verdicts"]["bias"]))
        lines.append((each["label"], coverage, each["coverage"], each["verdicts"]["coverage"]))
    for label, name, figure, verdict in lines:
        yield f"{label}. {name}: {' '.join(percent_cell(figure)).strip()}. {verdict['text']}"
    for each in report.get("steering", {}).get("estimates", []):
        yield from (f"{each['label']}. {said}" for said in steering_summary.in_words(each))


def sections(shown: Sequence[Rehearsal]) -> list[Section]:
    summaries: dict[Rehearsal, Record] = {each: each.report for each in shown}

    def table(rows_of: Callable[[Record], Rows]) -> list[tuple[str, list[Cell]]]:
        return _side_by_side([rows_of(summary) for summary in summaries.values()])

    aimed = {key: [y for y in own["yields"] if y["target"]] for key, own in summaries.items()}
    weights = {key: own["weights"] for key, own in summaries.items() if "weights" in own}
    highest = max((each["highest"]["value"] for own in weights.values() for each in own), default=1)
    found = [
        *_steering(summaries),
        *_estimates(summaries),
        Section(_("Sizes used"), "", _side_by_side([_sizes(each) for each in shown])),
        Section(_("The frame's groups"), _("Each group's share of the people."), table(_groups)),
        Section(_("Workload"), _("The mean of a run."), table(_workload)),
        Section(
            _("Yields by domain"),
            _("Persons who complete the last stage."),
            table(_yields),
            [(key, charts.yields_against_targets(own)) for key, own in aimed.items() if own],
            [(key, _yields_in_words(own, key.design)) for key, own in aimed.items() if own],
        ),
        Section(
            _("Spread of weights"),
            _("Kish's design effect. A box holds the middle half of the weights."),
            table(lambda own: {s["stage"]: cell(s["kish"]) for s in own.get("weights", [])}),
            [(key, charts.spread_of_weights(own, highest)) for key, own in weights.items()],
        ),
        Section(
            _("Base-weighted totals"),
            _(
                "Bias over all who were sampled, as a percentage of the true value. Only with full "
                "response and coverage is it 0."
            ),
            table(_base_totals),
            verdicts=[
                (key, f"{each['label']}. {each['verdict']['text']}")
                for key, own in summaries.items()
                for each in own["base_totals"]
                if "verdict" in each
            ],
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
        lead = _("Bias is a percentage of the true value.")
        truths = [each["truth"] for each in own.values()]
        if not math.isclose(min(truths), max(truths)):
            lead += " " + _(
                "The true values differ because each rehearsal makes its own population, from its "
                "seed, size, frame and design. Each is judged against its own, so you can still "
                "compare bias and coverage."
            )
        yield Section(
            label,
            lead,
            _side_by_side([_judged(own[key]) if key in own else {} for key in summaries]),
            [(key, charts.estimates_around_truth(each, limits)) for key, each in own.items()],
            [
                (key, " ".join(verdict["text"] for verdict in each["verdicts"].values()))
                for key, each in own.items()
            ],
        )


def _steering(summaries: dict[Rehearsal, Record]) -> Iterator[Section]:
    steered = {key: own["steering"] for key, own in summaries.items() if "steering" in own}
    labels = dict.fromkeys(each["label"] for own in steered.values() for each in own["estimates"])
    for label in labels:
        own = {k: e for k, v in steered.items() for e in v["estimates"] if e["label"] == label}
        yield Section(
            _("Steering: %(estimate)s") % {"estimate": label},
            _("Figures are percentages of the true value. Every way is tried on the same samples."),
            _side_by_side([_by_way(own[key]) if key in own else {} for key in summaries]),
            [(key, charts.bias_by_way(each)) for key, each in own.items()],
            [(key, said) for key, each in own.items() for said in steering_summary.in_words(each)],
        )
    yield Section(
        _("Steering: effort"),
        _("The mean of a run."),
        _side_by_side([_effort(steered[key]) if key in steered else {} for key in summaries]),
    )


def _by_way(estimate: Record) -> Rows:
    measures = {
        "unadjusted": _("Bias, unadjusted: %(way)s"),
        "final": _("Bias, final weights: %(way)s"),
        "rmse": _("Root mean squared error: %(way)s"),
    }
    return {
        text % {"way": label}: percent_cell(estimate["ways"][way][measure])
        for measure, text in measures.items()
        for way, label in steering_summary.way_labels().items()
    }


def _effort(steering: Record) -> Rows:
    rows, labels = (
        {_("Extra visits, each way"): cell(steering["visits"])},
        steering_summary.way_labels(),
    )
    for way in (each for each in labels if each in steering["won"]):
        rows[_("Cases won: %(way)s") % {"way": labels[way]}] = cell(steering["won"][way])
    return rows | {_("Runs with too little known for a list"): (f"{steering['unranked']:,}", "")}


def _judged(estimate: Record) -> Rows:
    truth, share = estimate["truth"], estimate["statistic"] == "share"
    scale, true, estimated = 1, _("True standard error"), _("Estimated standard error")
    digits = 0 if estimate["statistic"] == "total" else 4
    if share:
        scale, true = 100, _("True standard error, in percentage points")
        estimated = _("Estimated standard error, in percentage points")
    return {
        _("Weights"): (estimate["stage"], ""),
        _("True value"): (f"{truth:.2%}" if share else f"{truth:,.{digits}f}", ""),
        _("Bias, unadjusted"): percent_cell(estimate["unadjusted_relative_bias"]),
        _("Bias, final weights"): percent_cell(estimate["relative_bias"]),
        true: cell(estimate["true_se"], scale),
        estimated: cell(estimate["estimated_se"], scale),
        _("Estimated ÷ true"): cell(estimate["se_ratio"]),
        _("Design effect"): cell(estimate["design_effect"]),
        _("Coverage of 95% intervals"): percent_cell(estimate["coverage"]),
    }


def _size_labels(design: StudyFile) -> dict[str, str]:
    of_dwellings = design.frame_kind.has_dwellings
    return {
        "locations": _("Locations"),
        "segments_per_location": _("Segments in a location"),
        "take": _("Dwellings taken in a segment"),
        "cluster_size": _("Addresses in a cluster"),
        "addresses": _("Addresses drawn"),
        "takes": _("People taken in all waves"),
        "periods": _("Periods"),
        "periods_fielded": _("Periods fielded"),
        "population": _("Synthetic dwellings") if of_dwellings else _("Synthetic people"),
    }


def _sizes(rehearsal: Rehearsal) -> Rows:
    used, full = rehearsal.report["sizes"], rehearsal.report["full_sizes"] or {}
    return {
        label: (
            f"{used[name]:,}",
            _("(the design has %(size)s)") % {"size": f"{full[name]:,}"}
            if full.get(name, used[name]) != used[name]
            else "",
        )
        for name, label in _size_labels(rehearsal.design).items()
        if name in used
    }


def _groups(summary: Record) -> Rows:
    return {
        each["group"]: (
            f"{each['population']:.1%}",
            _("(the frame has %(share)s)") % {"share": f"{each['frame']:.1%}"},
        )
        for each in summary.get("groups", [])
    }


def _workload(summary: Record) -> Rows:
    counts = dict(summary["workload"])
    labels = {
        "locations": _("Locations"),
        "segments": _("Area segments"),
        "listed": _("Dwellings listed"),
        "released": _("Dwellings released"),
        "screened": _("Households screened"),
        "sampled": _("Persons sampled"),
        "per_household": _("Sampled in a household that has any"),
    }
    rows = {label: cell(counts.pop(name)) for name, label in labels.items() if name in counts}
    of_later = {
        "follow_up_study_cases": _("Follow-up study: cases"),
        "follow_up_study_respondents": _("Follow-up study: respondents"),
    }
    later = {label: cell(counts.pop(name)) for name, label in of_later.items() if name in counts}
    for name in sorted(counts, key=lambda name: -counts[name]["value"]):
        rows[_("Completed: %(stage)s") % {"stage": name.partition(" ")[2]}] = cell(counts[name])
    return rows | later


def _yields(summary: Record) -> Rows:
    rows = {}
    for each in summary["yields"]:
        value, error = cell(each["completed"])
        if target := each["target"]:
            full = each["full_target"] or target
            text = _("(target %(target)s)")
            if not math.isclose(full, target):
                text = _("(target %(target)s, scaled from %(full)s)")
            facts = {"target": target, "full": full}
            error += " " + text % {k: f"{v:,.1f}".removesuffix(".0") for k, v in facts.items()}
        rows[each["domain"]] = value, error
        if target and not math.isclose(each["due"], target):
            label = _("%(domain)s: what this release should give") % each
            rows[label] = f"{each['due']:,.0f}", ""
    return rows


def _yields_in_words(yields: list[Record], design: StudyFile) -> str:
    said, domains = [], dict[str, list[str]]()
    if (share := partial_release(design)) or design.planning.reserve != 1:
        message = _("With %(share)s of the sample released, expect %(part)s of each target.")
        part = (share or 1) * design.planning.reserve
        said.append(message % {"share": f"{share or 1:.0%}", "part": f"{part:.0%}"})
    for each in yields:
        domains.setdefault(each["verdict"]["text"], []).append(each["domain"])
    return " ".join([*said, *(f"{text}: {some(own, '; ')}." for text, own in domains.items())])


def _base_totals(summary: Record) -> Rows:
    return {own["label"]: percent_cell(own["relative_bias"]) for own in summary["base_totals"]}
