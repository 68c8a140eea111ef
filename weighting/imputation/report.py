"""What a report says of imputation, from each variable's `Imputed.summary`."""

from collections.abc import Mapping, Sequence
from typing import Any

from tabular.reports.blocks import Block, Paragraph, Row, Table

ABOUT = (
    "Blanks were filled by a hot deck, before any weighting. Each took the value of a donor from "
    "its own cell, drawn in proportion to the base weight. Where a cell had no donor, it was "
    "widened by dropping its last variable. Standard errors treat imputed values as observed, so "
    "they are too small where many are imputed."
)
# Above this share, the weights rest largely on values that nobody gave.
HIGH_RATE = 0.2


def imputation_table(
    summaries: Sequence[Mapping[str, Any]], labels: Mapping[str, str] | None = None
) -> Table:
    named = labels or {}
    # A label can have a comma.
    between = "; " if named else ", "
    rows = [
        Row(
            [
                named.get(each["variable"], each["variable"]),
                between.join(named.get(name, name) for name in each["cells"]) or "None",
                f"{each['cases']:,}",
                f"{each['imputed']:,}",
                f"{each['rate']:.1%}",
                f"{each['weighted_rate']:.1%}",
                f"{each['collapsed']:,}",
            ]
        )
        for each in summaries
    ]
    headings = ["Variable", "Cells", "Cases", "Imputed", "Rate", "Weighted rate", "In wider cells"]
    return Table("Imputation rates", headings, rows, ["Rates are weighted by the base weight."], 2)


def imputation_blocks(
    summaries: Sequence[Mapping[str, Any]], labels: Mapping[str, str]
) -> list[Block]:
    return [Paragraph(ABOUT), imputation_table(summaries, labels)] if summaries else []


def imputation_warnings(summaries: Sequence[Mapping[str, Any]]) -> list[str]:
    return [
        f"Imputation: {each['rate']:.0%} of the values of {each['variable']} were imputed "
        f"({each['imputed']:,} of {each['cases']:,}). Standard errors treat them as observed."
        for each in summaries
        if each["rate"] > HIGH_RATE
    ]
