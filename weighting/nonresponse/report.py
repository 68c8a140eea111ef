"""An analysis as a report, and as a folder of files."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tabular.plurals import counted
from tabular.reports.as_html import as_html
from tabular.reports.blocks import Block, Bullets, Heading, Notice, Paragraph, Report, Row, Table
from tabular.writing import table_bytes
from weighting.cases import Status
from weighting.nonresponse.analysis import NonresponseAnalysis
from weighting.nonresponse.figures import bias_figure, rates_figure
from weighting.nonresponse.sample import FINAL
from weighting.nonresponse.steering import Steering
from weighting.nonresponse.steering_files import steering_tables
from weighting.nonresponse.summary import LIMITS, findings
from weighting.nonresponse.testing import ALPHA, FEW_UNITS
from weighting.nonresponse.wording import Wording, figure, p_value, percent
from weighting.output.destination import written_whole
from weighting.output.report import METHODS
from weighting.results import BASE

FEW_CASES = 30
LISTING = "analysis.json"
READING = (
    "Categories are in percent, and their differences in percentage points. Standard errors are "
    "in brackets. * marks a clear difference."
)


def analysis_blocks(
    analysis: NonresponseAnalysis, labels: Mapping[str, str], *, headings: bool = True
) -> list[Block]:
    """With no `headings`, they can stand under one of another report's."""
    words = Wording(labels)
    rates: list[Block] = [
        rates_figure(analysis, words),
        _rates(analysis, words),
        _tests(analysis, words),
    ]
    sections: dict[str, Sequence[Block]] = {
        "Summary": [
            Bullets(findings(analysis, words)),
            Paragraph(LIMITS),
            *map(Notice, analysis.warnings),
        ],
        "Who responded": rates,
        "Respondents against the full sample": [
            *bias_figure(analysis, words),
            *_bias(analysis, words),
        ],
        "Outcomes": list(_outcomes(analysis, words)),
        "Outside benchmarks": list(_benchmarks(analysis, words)),
        "Number of attempts": list(_attempts(analysis, words)),
        "Method": [Paragraph(" ".join(_method(analysis)))],
    }
    found: list[Block] = []
    for title, blocks in sections.items():
        found += [Heading(title), *blocks] if headings and blocks else blocks
    return found


def analysis_files(analysis: NonresponseAnalysis, report: Report) -> dict[str, bytes]:
    """The report's banner is in each table's `notes`, since a table may be passed on alone."""
    # Imported here, so that weighting alone does not wait for Word's library.
    from tabular.reports.as_word import as_word

    tables = {
        f"{name}.csv": table_bytes(own.assign(notes=report.banner) if report.banner else own, "csv")
        for name, own in analysis.tables.items()
    }
    return tables | {"report.html": as_html(report), "report.docx": as_word(report)}


def write_nonresponse(
    analysis: NonresponseAnalysis,
    folder: str | Path,
    *,
    title: str = "Nonresponse bias analysis",
    labels: Mapping[str, str] | None = None,
    steering: Steering | None = None,
) -> None:
    """Write an analysis's tables and report to a folder, either all of them or none.

    `labels` gives the text to show in place of each variable's name. `steering` adds a ranking from
    `rank_open_cases`.
    """
    stage, fitted = analysis.sample.asked.name, analysis.representativity
    report = Report(title, analysis_blocks(analysis, labels or {}), f"Stage: {stage}")
    files = analysis_files(analysis, report)
    for name, table in steering_tables(steering).items() if steering else ():
        files[f"{name}.csv"] = table_bytes(table, "csv")
    listing = {
        "stage": stage,
        "rate": float(analysis.overall["rate"]),
        "r_indicator": fitted and fitted.r_indicator,
        "files": [*files, LISTING],
    }
    files[LISTING] = f"{json.dumps(listing, indent=2)}\n".encode()
    with written_whole(Path(folder), LISTING) as scratch:
        for name, content in files.items():
            (scratch / name).write_bytes(content)


def _grouped(
    analysis: NonresponseAnalysis,
    table: pd.DataFrame,
    words: Wording,
    cells: Callable[[list[Any]], Sequence[str]],
) -> list[Row]:
    """A heading for each variable, and a line for each of its levels from that level's rows."""
    rows = []
    for name, own in table.groupby("variable", sort=False):
        rows.append(Row([words.variable(name) + (" †" if name in analysis.used else "")]))
        for level, each in own.groupby("level", sort=False):
            rows.append(Row([str(level) or "Mean", *cells(list(each.itertuples()))]))
    return rows


def _notes(analysis: NonresponseAnalysis, table: pd.DataFrame, *first: str) -> list[str]:
    used = table["variable"].isin(analysis.used).any()
    return [*first, *["† Used in the adjustment, itself or in another grouping."] * int(used)]


def _gap(row: Any, name: str) -> str:
    mark = "*" if row.p_adjusted < ALPHA else ""
    return f"{figure(getattr(row, name), row, signed=True)}{mark}\u00a0({figure(row.se, row)})"


def _rates(analysis: NonresponseAnalysis, words: Wording) -> Table:
    def cells(rows: list[Any]) -> list[str]:
        [row] = rows
        rate = percent(row.rate) + (" ‡" if row.n < FEW_CASES else "")
        return [f"{row.n:,}", f"{row.respondents:,}", rate, percent(row.se)]

    table = analysis.rates
    notes = [f"‡ From fewer than {FEW_CASES} cases."] * int((table["n"] < FEW_CASES).any())
    notes += ["– A group in one variance unit has no standard error."] * int(table["se"].hasnans)
    return Table(
        "Weighted response rates",
        ["Group", "Cases", "Respondents", "Rate, %", "Standard error"],
        [
            Row(["All cases", *cells([analysis.overall])], strong=True),
            *_grouped(analysis, table, words, cells),
        ],
        _notes(analysis, table, *notes),
    )


def _tests(analysis: NonresponseAnalysis, words: Wording) -> Table:
    tests: list[Any] = list(analysis.tests.itertuples())
    rows = [
        Row(
            [
                words.variable(each.variable),
                *(["–"] * 2 if each.note else [f"{each.f:.2f}", f"{each.ndf:.1f}; {each.ddf:.1f}"]),
                *map(p_value, (each.p_value, each.p_adjusted)),
            ]
        )
        for each in tests
    ]
    return Table(
        "Tests of association with response (Rao and Scott's F)",
        ["Variable", "F", "Degrees of freedom", "p", "Adjusted p"],
        rows,
        [f"{words.variable(each.variable)}: {each.note}" for each in tests if each.note],
    )


def _step_titles(analysis: NonresponseAnalysis) -> list[str]:
    return [f"After {each.title.split(' to ')[0].lower()}" for each in analysis.sample.sets[1:-1]]


def _bias(analysis: NonresponseAnalysis, words: Wording) -> Iterator[Table]:
    def ends(rows: list[Any]) -> list[str]:
        cells = [figure(rows[0].full_sample, rows[0])]
        for row in (rows[0], rows[-1]):
            cells += [figure(row.estimate, row), _gap(row, "bias")]
        return cells

    table, steps = analysis.bias, _step_titles(analysis)
    notes = _notes(analysis, table, READING)
    yield Table(
        "Respondents and the full sample, before and after adjustment",
        ["Variable", "Full sample", "Base weight", "Difference", "Final weight", "Difference"],
        _grouped(analysis, table, words, ends),
        notes,
    )
    if len(steps) > 1:
        yield Table(
            "Respondents minus the full sample, step by step",
            ["Variable", "Base weight", *steps],
            _grouped(analysis, table, words, lambda rows: [_gap(e, "bias") for e in rows[:-1]]),
            notes,
        )


def _outcomes(analysis: NonresponseAnalysis, words: Wording) -> Iterator[Table]:
    def cells(rows: list[Any]) -> list[str]:
        return [*(figure(each.estimate, each) for each in rows[:-1]), _gap(rows[-1], "change")]

    if len(table := analysis.outcomes):
        yield Table(
            "The respondents' estimates after each step",
            ["Outcome", "Base weight", *_step_titles(analysis), "Whole change"],
            _grouped(analysis, table, words, cells),
            _notes(analysis, table, READING),
        )


def _benchmarks(analysis: NonresponseAnalysis, words: Wording) -> Iterator[Table]:
    if (table := analysis.benchmarks).empty:
        return
    both: list[Any] = [table[table["weights"] == name].itertuples() for name in (BASE, FINAL)]
    rows = []
    for before, after in zip(*both, strict=True):
        cells = [words.row(after) + (f" ({after.source})" if after.source else "")]
        cells.append(figure(after.benchmark, after))
        for row in (before, after):
            cells += [figure(row.estimate, row), _gap(row, "difference")]
        rows.append(Row(cells))
    yield Table(
        "Respondents and outside benchmarks",
        ["Variable", "Benchmark", "Base weight", "Difference", "Final weight", "Difference"],
        rows,
        [READING, "A benchmark that is given with no standard error is taken to be exact."],
    )


def _attempts(analysis: NonresponseAnalysis, words: Wording) -> Iterator[Table]:
    def cells(rows: list[Any]) -> list[str]:
        return [*(figure(each.estimate, each) for each in rows), _gap(rows[0], "difference")]

    table = analysis.attempts
    if table.empty or len(stops := table.drop_duplicates("attempts")) < 2:
        return
    within = [f"Within {each}" for each in stops["attempts"]]
    yield Table(
        "Estimates from those who responded within so many attempts, by the base weight",
        ["Variable", *within[:-1], "All", f"{within[0]}, minus all"],
        [
            Row(["Respondents", *(f"{each:,}" for each in stops["respondents"]), ""], strong=True),
            Row(["Response rate, %", *map(percent, stops["rate"]), ""], strong=True),
            *_grouped(analysis, table, words, cells),
        ],
        _notes(analysis, table, READING),
    )


def _method(analysis: NonresponseAnalysis) -> Iterator[str]:
    sample, design = analysis.sample, analysis.sample.design
    yield "The full sample is every eligible case of this stage, with its base weight."
    if parent := sample.asked.parent:
        yield (
            f"The base weight is that of the stage “{parent}”, divided by any later chance of "
            "selection. So this analysis says nothing of the cases that were lost earlier."
        )
    if sample.eligible.having(Status.UNKNOWN).any():
        yield (
            "A case of unknown eligibility is a nonrespondent, and counts by the eligible share "
            "of the known cases in its cell."
        )
    if sample.result.recipe.follow_up:
        yield (
            "Cases that were followed up also stand for the open cases that were not drawn, "
            "which are not counted."
        )
    if any(each.kind in ("factor", "pool") for each in sample.asked.steps):
        yield "A factor or pooling can change what the weights stand for, which is not bias."
    if sample.result.recipe.variance.method != "taylor":
        replicates = counted(design.replicates, "replicate")
        yield f"Standard errors come from {replicates}, by {METHODS[design.method]}."
    elif design.method == "jkn":
        yield "Standard errors are by Taylor linearisation."
    else:
        yield f"Standard errors are by linearisation, in {design.replicates} bootstrap samples."
    yield (
        "They allow for every step, and for the cases that two estimates share. The design has "
        f"{counted(design.df, 'degree of freedom', 'degrees of freedom')}. The test of a category "
        f"in fewer than {FEW_UNITS} variance units has at most their number minus 1."
    )
