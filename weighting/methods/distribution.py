"""The final weights: their percentiles, design effects and classes, and which one to use."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from tabular.reports.blocks import Block, Paragraph, Row, Table
from tabular.values import Floats
from weighting.methods.subject import Subject, respondents_of
from weighting.methods.wording import amount, percent, whole
from weighting.output.summaries import spread, use_of
from weighting.results import StageWeights

PERCENTILES = (0, 5, 25, 50, 75, 95, 100)
NAMES = ("Lowest", "5%", "25%", "Median", "75%", "95%", "Highest")
MOST_CLASSES = 10


def _kish(weights: Floats) -> str:
    return f"{spread(weights)['design_effect']:.2f}"


def final_weights(subject: Subject) -> Iterator[Block]:
    yield Paragraph(
        "The design effect here is Kish's, 1 + cv², where cv is the weights' coefficient of "
        "variation. It shows what unequal weights alone do to a variance, and leaves out "
        "clustering and stratification. The effective size is the respondents ÷ that effect."
    )
    sums, ranges = [], []
    for stage in subject.result.final_stages:
        weights = stage.weights.to_numpy()
        sizes = [whole(len(weights)), amount(weights.sum()), amount(weights.mean())]
        sums.append(Row([stage.name, *sizes, _kish(weights), whole(spread(weights)["effective"])]))
        ranges.append(Row([stage.name, *map(amount, np.percentile(weights, PERCENTILES))]))
    headings = ["Weight", "Respondents", "Sum", "Mean", "Design effect", "Effective size"]
    yield Table("The final weights", headings, sums)
    note = "Percentiles count each respondent once, and are interpolated between neighbours."
    yield Table("Percentiles of the final weights", ["Weight", *NAMES], ranges, [note])


def weight_classes(stages: Sequence[StageWeights]) -> Table:
    rows = []
    for stage in stages:
        weights = stage.weights.to_numpy()
        rows += [Row([f"Weight “{stage.name}”"])]
        edges = _round_edges(float(weights.min()), float(weights.max()))
        counts = np.bincount(np.searchsorted(edges, weights, side="right") - 1)
        rows += [
            Row([f"{low:,.10g} to under {high:,.10g}", whole(n), percent(n / len(weights))])
            for (low, high), n in zip(pairwise(edges), counts, strict=False)
            if n
        ]
    headings = ["Class", "Respondents", "Percent"]
    return Table("Respondents by class of weight", headings, rows, ["Empty classes are left out."])


def _round_edges(low: float, high: float) -> Floats:
    """At a step of 1, 2 or 5 times a power of ten. The last is above `high`."""
    least = max(high - low, abs(high) / 10) / MOST_CLASSES
    power = 10.0 ** np.floor(np.log10(least))
    step = next(power * times for times in (1, 2, 5, 10) if power * times >= least)
    return np.arange(np.floor(low / step) - 1, np.floor(high / step) + 3) * float(step)


def weights_by_group(subject: Subject) -> Iterator[Table]:
    for stage in subject.distinct_weights:
        table, weights = respondents_of(stage), stage.weights.to_numpy()
        for grouping in subject.breakdowns(table):
            rows = [_group("All", weights, strong=True)]
            rows += [_group(name, weights[at]) for name, at in grouping.split(table)]
            headings = ["Respondents", "Sum", "5%", "Median", "Mean", "95%", "Design effect"]
            caption = f"The weight “{stage.name}”, by {grouping.label}"
            label = grouping.label[:1].upper() + grouping.label[1:]
            yield Table(caption, [label, *headings], rows, grouping.notes)


def _group(name: str, weights: Floats, *, strong: bool = False) -> Row:
    low, median, high = np.percentile(weights, (5, 50, 95))
    figures = map(amount, (weights.sum(), low, median, weights.mean(), high))
    return Row([name, whole(len(weights)), *figures, _kish(weights)], strong)


def which_weight(subject: Subject) -> Iterator[Block]:
    result = subject.result
    several = "Use the weight of the smallest group for which all your variables were collected. "
    yield Paragraph(
        f"{several if result.final_stages[1:] else ''}Each weight has a file of its own name, in "
        "which it is the column “weight”. The load scripts that come with the files declare the "
        "design in R, Stata, SAS and Python. Without the design, standard errors are wrong."
    )
    rows = [Row([stage.name, use_of(result, stage.name)]) for stage in result.final_stages]
    yield Table("Which weight to use", ["Weight", "Use it for"], rows, text_columns=2)
