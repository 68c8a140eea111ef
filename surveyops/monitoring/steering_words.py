"""What the steering page says: the groups' names, each case's reason, and the chart."""

from typing import Any

import pandas as pd
from django.utils.translation import gettext as _

import weighting
from surveyops.common.charts.intervals import Interval, IntervalChart, interval_chart
from surveyops.common.charts.parts import Row, number, percent
from surveyops.design import Design
from surveyops.design.labels import variable_label

GROUPS_DRAWN = 10
# A case with so many times the mean weight is told apart.
HEAVY = 1.5


class Words:
    def __init__(self, design: Design, steering: weighting.Steering, mean: float) -> None:
        self.steering, self.mean_weight = steering, mean
        names = steering.groups["variable"].unique()
        self.labels = {name: variable_label(design, name) for name in names}

    def named(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(variable=rows["variable"].map(self.labels))

    def group(self, group: Any) -> str:
        return f"{self.labels[group.variable]}: {group.level or _('not recorded')}"

    def explained(self, cases: pd.DataFrame) -> pd.DataFrame:
        behind = self.steering.groups_behind(cases)
        reasons = [self._reason(*each) for each in zip(behind, cases["weight"], strict=True)]
        shown = cases.drop(columns=["group", "second_group", "helps"])
        return shown.assign(reason=reasons).reset_index(names="case")

    def _reason(self, groups: list[Any], weight: float) -> str:
        said, everyone = [], percent(self.steering.rate)
        for each in groups:
            message = _("In “%(group)s”, %(rate)s have responded, against %(all)s of all.")
            said.append(
                message % {"group": self.group(each), "rate": percent(each.rate), "all": everyone}
            )
            if not each.under_represented:
                said.append(_("That may be chance."))
        if not groups:
            said.append(_("Cases like this one have responded less than others."))
        if (times := weight / self.mean_weight) >= HEAVY:
            said.append(_("It counts %s times as much as the average case.") % number(times, 1))
        return " ".join(said)

    def chart(self) -> IntervalChart:
        """The groups that are furthest behind, and first those that are clearly so."""
        groups, rate = self.steering.groups, self.steering.rate
        groups = groups[groups["rate"] < rate - 1e-9]
        groups = groups.sort_values(["under_represented", "partial_r"], ascending=[False, True])
        intervals = []
        for each in list[Any](groups.head(GROUPS_DRAWN).itertuples()):
            shares = (each.rate, each.share_of_sample, each.share_of_respondents)
            cells = [_("Clearly behind") if each.under_represented else _("May be chance")]
            cells += [*map(percent, shares), number(each.partial_r, 3), number(each.open)]
            low, high = max(0, each.rate - 2 * each.se), min(1, each.rate + 2 * each.se)
            intervals.append(
                Interval(Row(self.group(each), cells), 100 * each.rate, 100 * low, 100 * high)
            )
        headings = [_("Group"), _("Verdict"), _("Responded"), _("Of the sample")]
        return interval_chart(
            _("Responded so far, by base weight"),
            [*headings, _("Of respondents"), _("Partial R"), _("Open cases")],
            intervals,
            reference=(_("All cases"), 100 * rate),
            unit="%",
        )
