"""Each step of the weighting, with its formula and what it did."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from tabular.plurals import counted
from tabular.reports.blocks import Block, Bullets, Heading, Paragraph, Row, Table
from tabular.values import Floats
from weighting.cases import Status
from weighting.methods.labelling import in_a_cell, in_prose
from weighting.methods.subject import Subject
from weighting.methods.wording import amount, between, in_words, quoted, sentences, whole
from weighting.output.report import figure
from weighting.output.summaries import spread
from weighting.recipe import RecipeStage
from weighting.results import StageWeights
from weighting.steps.base import Adjustment, Step

# Longer tables of cells are left to the weighting report.
MOST_CELLS = 30
FORMULAS = {
    "eligibility": ("Unknown eligibility", "all weight in the cell ÷ that of known eligibility"),
    "nonresponse": ("Nonresponse", "eligible weight in the cell ÷ respondent weight"),
    "two_level": (
        "Nonresponse at two levels",
        "eligible weight ÷ respondent weight in the segment, up to a cap, times the same ratio "
        "of what is left in the wider area, up to another",
    ),
    "trim": ("Trimming", "cap ÷ weight for a weight over its cap; the others share the excess"),
    "poststratify": ("Poststratification", "control total ÷ weighted total of the cell"),
    "rake": ("Raking", "control total ÷ weighted total, for each margin in turn until all hold"),
    "calibrate": (
        "Calibration",
        "F(x′λ), with λ such that the weighted sums of x meet the controls",
    ),
    "pool": ("Pooling", "the period's years ÷ all years"),
    "normalise": ("Normalising", "number of respondents ÷ sum of their weights"),
}
LIMITS: dict[str, Callable[[float], str]] = {
    "min_respondents": lambda fewest: (
        f"{f'fewer than {fewest:g} cases' if fewest > 1 else 'no case'} to carry the weight"
    ),
    "min_factor": "a factor below {:g}".format,
    "max_factor": "a factor above {:g}".format,
}


def weighting_steps(subject: Subject) -> Iterator[Block]:
    result = subject.result
    kinds = {step.kind for stage in result.recipe.stages for step in stage.steps}
    if used := [Row(FORMULAS[kind]) for kind in FORMULAS if kind in kinds]:
        yield Paragraph(
            "Each step multiplies the weight that it receives by a factor. A final weight is the "
            "base weight times the factors of its own stage, and of the stages that it comes from."
        )
        yield Table("The kinds of adjustment used", ["Step", "Factor"], used, text_columns=2)
    for asked in result.recipe.stages:
        if asked.name not in result.copies:
            yield from _stage(subject, asked, result[asked.name])
    if result.copies:
        yield Heading("Normalised weights", 2)
        yield Paragraph(
            f"These only normalise the weights of a stage above: {quoted(result.copies)}. They "
            "have a mean of 1, so they give no totals and cannot be pooled."
        )
    if not subject.public:
        yield Paragraph("The weighting report, report.html, lists every cell and its factor.")


def _stage(subject: Subject, asked: RecipeStage, stage: StageWeights) -> Iterator[Block]:
    yield Heading(f"Stage “{stage.name}”", 2)
    start = f"the weights of “{asked.parent}”" if asked.parent else "the base weights"
    ending = "" if stage.adjustments else ", and makes no adjustment"
    aside = " It is a step to later weights, and has no file." if asked.intermediate else ""
    yield Paragraph(f"This stage starts from {start}{ending}.{aside}")
    if not stage.adjustments:
        return
    steps = [*[None] * len(stage.entry), *asked.steps]
    pairs = list(zip(steps, stage.adjustments, strict=True))
    outside = stage.entered.rows[stage.entered.having(Status.INELIGIBLE)]
    told, rows = [], []
    for at, (step, done) in enumerate(pairs):
        own = ~np.isin(done.cases.rows, outside if step is None else [])
        after = spread(done.cases.weights.full_sample()[own])
        factors = done.factors[np.unique(done.cell_of_case[own])]
        sizes = [whole(after["cases"]), amount(after["total"])]
        title = in_prose(done.title, subject.labels)
        rows.append(Row([title, between(factors), *sizes, f"{after['design_effect']:.2f}"]))
        later = any(each and each.kind != "normalise" for each in steps[at + 1 :])
        told.append(
            sentences(
                _told(subject, step, done, factors),
                done.controls and later and "Later steps can move the weights off these totals.",
            )
        )
    yield Bullets(told)
    headings = ["Step", "Factors", "Cases after", "Sum of weights", "Design effect"]
    note = (
        f"The figures leave out {counted(len(outside), 'case that is', 'cases that are')} "
        "ineligible, or outside the stage's subsample."
    )
    notes = [note] if len(outside) and stage.entry else []
    yield Table(f"The steps of “{stage.name}”", headings, rows, notes)
    for done in () if subject.public else stage.steps:
        if done.controls and done.table is not None and len(done.table) <= MOST_CELLS:
            table = done.table.drop(columns="Largest factor in a replicate", errors="ignore")
            table = table.map(lambda x: in_a_cell(x, subject.labels) if isinstance(x, str) else x)
            names = list(map(str, table.columns))
            cells = [Row(list(map(figure, row, names))) for row in table.itertuples(index=False)]
            title = in_prose(done.title, subject.labels)
            yield Table(f"{title}, at “{stage.name}”", names, cells)


def _told(subject: Subject, step: Step | None, done: Adjustment, factors: Floats) -> str:
    """A step's own summary, less what it says of its table or of replicates that are not there."""
    told = done.summary.replace(", which is the weight after", "")
    if not subject.result.design.replicates:
        told = re.sub(
            r" Every replicate [^.]*\.|, in the full sample and in every replicate", "", told
        )
    if done.split_by:
        told += f" The tree split on {in_words(done.split_by)}."
    given = {key: getattr(step, key, None) for key in LIMITS}
    if limits := [LIMITS[key](value) for key, value in given.items() if value]:
        told += (
            f" The rule was to merge a cell with a neighbour if it had {in_words(limits, 'or')}."
        )
        if len(done.factors) == 1 and done.notes:
            told += " That merged all the cells into one."
        elif not subject.public:
            left = counted(len(done.factors), "cell")
            told += f" That left {left}." if done.notes else " No cell was merged."
    if step is None:
        told = re.sub(r"which runs from \S+ to \S+\.$", f"which is {between(1 / factors)}.", told)
    return in_prose(f"{done.title}. {told}", subject.labels)
