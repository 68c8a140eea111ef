from typing import Any

import pandas as pd
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from surveyops.common.database import one_moment
from surveyops.fieldwork.services.follow_up import follow_up_draws
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.monitoring import charts, summaries
from surveyops.monitoring.forms import BREAKDOWNS, RateFilter, RecordFilter
from surveyops.monitoring.rates import CLASSES, FAMILIES
from surveyops.monitoring.tables import Column, Table
from surveyops.roles.access import StudyRequest


def _labels(request: StudyRequest) -> dict[str, str]:
    return {stage.name: stage.label for stage in request.study.design.stages}


def _by_stage(
    request: StudyRequest, name: str, rows: pd.DataFrame, by: str, columns: list[Column]
) -> Table:
    """A summary's rows, with the group and the stage named as users know them."""
    if len(rows):
        group, stage = rows.pop("group"), rows.pop("stage").map(_labels(request))
        rows.insert(0, "stage", stage)
        if by:
            rows.insert(0, by, group)
    leading = [Column(by, BREAKDOWNS[by])] if by else []
    return Table(request, name, rows, [*leading, Column("stage", _("Stage")), *columns])


def _page(request: StudyRequest, name: str, table: Table, **context: Any) -> HttpResponseBase:
    return table.file() or render(request, f"monitoring/{name}.html", {"table": table, **context})


@supervisors_page
def progress(request: StudyRequest) -> HttpResponseBase:
    with one_moment():
        filters = RecordFilter(request)
    design, labels = request.study.design, _labels(request)
    records, by = filters.of_stage(filters.records()), filters.given("by")
    rows = summaries.progress_by(records, design, by=by)
    passed_over = [Column("not_followed_up", _("Not followed up"), 0)]
    columns = [
        Column("cases", _("Cases"), 0),
        Column("completed", _("Completed"), 0),
        Column("ended_otherwise", _("Ended otherwise"), 0),
        *(passed_over if "not_followed_up" in rows else []),
        Column("unfinished", _("Unfinished"), 0),
        Column("finished", _("Finished"), 0, percent=True),
    ]
    table = _by_stage(request, "progress", rows, by, columns)
    days = summaries.completed_by_day(records, design)
    daily = Table(
        request,
        "days",
        days.set_axis(days.index.map(str)).reset_index(names="day"),
        [Column("day", _("Day")), *(Column(str(n), labels[str(n)], 0) for n in days)],
    )
    if file := table.file() or daily.file():
        return file
    whole = _by_stage(request, "", summaries.progress_by(records, design, by=""), "", [])
    drawn = {
        "stages": len(records) and charts.state_of_stages(whole.rows),
        "days": len(days) and charts.running_totals(days, labels),
    }
    return _page(request, "progress", table, filters=filters, daily=daily, charts=drawn)


@supervisors_page
def rates(request: StudyRequest) -> HttpResponseBase:
    with one_moment():
        filters = RateFilter(request)
    by, show = filters.given("by"), filters.given("show")
    basis = {"weighted": bool(filters.given("weights")), "cumulated": bool(filters.given("span"))}
    records = filters.records()
    if filters.given("unfinished"):
        records = records[records["ended"]]
    design, screened = request.study.design, request.study.design.frame_kind.has_dwellings
    rows = filters.of_stage(summaries.rates_by(records, design, by=by, screened=screened, **basis))
    if show == "classes":
        columns = [Column(name, name, 0) for name in CLASSES]
    else:
        columns = [Column(name, name, 1, percent=True) for name in FAMILIES[show or "response"]]
    if show not in ("classes", "cooperation"):
        columns += [Column("e", "e", 3), Column("e_source", _("e is"))]
    columns += [Column("cases", _("Cases"), 0), Column("unfinished", _("Unfinished"), 0)]
    table = _by_stage(request, "rates", rows.assign(**basis), by, columns)
    followed_up = follow_up_draws(request.study).exists()
    return _page(request, "rates", table, filters=filters, followed_up=followed_up, **basis)
