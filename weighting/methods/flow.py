"""The flow of cases, as a chart and as tables."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tabular.plurals import counted
from tabular.reports.blocks import Block, Figure, Row, Table
from weighting.cases import Status
from weighting.methods.subject import Subject
from weighting.methods.wording import NONE, percent, whole
from weighting.output.charts import COLOURS, chart
from weighting.output.report import STATUSES
from weighting.output.summaries import describe_stage, response_rate

# More would not fit on a page.
MOST_BOXES = 13
SHORT_STATUSES = ("Responded", "Did not", "Not eligible", "Not known")
PITCH, HEIGHT, LEFT, MIDDLE, RIGHT = 0.62, 0.44, 0.55, 3.3, 6.6


@dataclass(frozen=True)
class Box:
    """`after` is the position of the box that it comes from, and `aside` what left on the way."""

    title: str
    count: int
    after: int | None = None
    aside: str = ""


def flow_chart(boxes: Sequence[Box]) -> Figure:
    shown = boxes[:MOST_BOXES]
    height = PITCH * len(shown)
    forks = sorted({box.after or 0 for at, box in enumerate(shown) if at and box.after != at - 1})
    arrow: dict[str, Any] = {"arrowstyle": "-|>", "color": COLOURS[0], "shrinkA": 0, "shrinkB": 0}
    with chart(RIGHT + 0.05, height) as drawn:
        axes = drawn.axes
        axes.set_position((0, 0, 1, 1))
        axes.set(xlim=(0, RIGHT + 0.05), ylim=(height - PITCH / 2, -PITCH / 2))
        axes.set_axis_off()
        for at, box in enumerate(shown):
            y, centre = at * PITCH, (LEFT + MIDDLE) / 2
            axes.barh(y, MIDDLE - LEFT, HEIGHT, LEFT, color="#e8f0f5", edgecolor=COLOURS[0])
            title = _fitted(box.title, 58, 1)
            size = 9 * min(1, 44 / len(title))
            axes.text(centre, y - 0.09, title, ha="center", va="center", size=size)
            axes.text(centre, y + 0.1, f"{box.count:,}", ha="center", va="center", weight="bold")
            if box.aside:
                axes.plot([MIDDLE, MIDDLE + 0.15], [y, y], color=COLOURS[2], linewidth=1)
                axes.text(MIDDLE + 0.2, y, _fitted(box.aside, 54, 3), va="center", size=8)
            if box.after == at - 1:
                start = (centre, y - PITCH + HEIGHT / 2)
                axes.annotate("", (centre, y - HEIGHT / 2), start, arrowprops=arrow)
            elif box.after is not None:
                lane, top = 0.08 + 0.3 * forks.index(box.after) / len(forks), box.after * PITCH
                top += 0.12
                axes.plot([LEFT, lane, lane], [top, top, y], color=COLOURS[0], linewidth=1)
                axes.annotate("", (LEFT, y), (lane, y), arrowprops=arrow)
    caption = "Flow of cases" + (", as far as a page holds it" if shown != boxes else "")
    told = (f"{box.title}: {box.count:,}. {box.aside}".strip() for box in shown)
    return drawn.figure(caption, " ".join(told))


def _fitted(text: str, width: int, lines: int) -> str:
    return textwrap.fill(text, width, max_lines=lines, placeholder="…")


def losses(of: int, counts: dict[str, int]) -> str:
    """Such as "Of 90: nonrespondents 8, ineligible 2."."""
    lost = ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
    return f"Of {of:,}: {lost}." if lost else ""


def stage_boxes(subject: Subject) -> list[Box]:
    result, places = subject.result, {subject.result.base.name: 0}
    boxes = [Box("Cases in the sample", len(result.base.entered))]
    for stage in (each for each in result.values() if each.name not in result.copies):
        facts, places[stage.name] = describe_stage(stage), len(boxes)
        lost = {label.lower(): facts[key] for key, label in STATUSES.items() if key != "respondent"}
        after = places.get(stage.parent.name if stage.parent else "")
        aside = losses(facts["entered"], lost)
        boxes.append(Box(f"Respondents at “{stage.name}”", facts["respondent"], after, aside))
    return boxes


def stage_counts(subject: Subject) -> Table:
    rows = [
        Row([stage.name, *(whole(facts[key]) for key in ("entered", *STATUSES))])
        for stage in subject.result.values()
        if stage.name not in subject.result.copies
        for facts in [describe_stage(stage)]
    ]
    notes = [
        "The statuses are those that the recipe gives. A stage that weights a subsample may count "
        "all who are outside it as ineligible."
    ]
    if subject.result.recipe.follow_up:
        notes.append("Open cases that were not drawn for follow-up are not counted.")
    headings = ["Weighting stage", "Cases", *STATUSES.values()]
    return Table("Cases at each stage of weighting", headings, rows, notes)


def stage_rates(subject: Subject) -> list[Block]:
    """For a file, which tells only respondents, nonrespondents, ineligible and unknown cases."""
    blocks: list[Block] = []
    followed_up = subject.result.recipe.follow_up
    note = (
        "RR4 takes cases of unknown eligibility to be eligible as often as the known ones are. "
        "It is RR3 if no response is partial. Weighted rates use the weights with which cases "
        "enter the stage."
    )
    for stage in subject.result.values():
        entered = stage.entered
        if entered.having(Status.RESPONDENT).all():
            continue
        table, weights = entered.table.iloc[entered.rows], entered.weights.full_sample()
        parts = [("", [("All", np.arange(len(entered)))])]
        parts += [(each.label, each.split(table)) for each in subject.breakdowns(table)]
        rows = []
        for label, groups in parts:
            rows += [Row([label])] if label else []
            for name, at in groups:
                counts = np.bincount(entered.status[at], minlength=len(Status)).astype(float)
                weighted = np.bincount(entered.status[at], weights[at], len(Status)).astype(float)
                with np.errstate(invalid="ignore"):
                    plain = NONE if followed_up else percent(response_rate(counts))
                    rates = [plain, percent(response_rate(weighted))]
                rows.append(Row([name, *map(whole, [len(at), *counts]), *rates], strong=not label))
        caption = f"Response at “{stage.name}”, of {counted(len(entered), 'case')}"
        headings = ["Group", "Cases", *SHORT_STATUSES, "RR4 (%)", "Weighted RR4 (%)"]
        blocks.append(Table(caption, headings, rows, [note]))
    return blocks
