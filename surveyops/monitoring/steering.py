"""The page that shows who is under-represented, and which open cases would help most."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

import weighting
from surveyops.common.charts.parts import number, percent
from surveyops.common.database import one_moment
from surveyops.design import SCREENER
from surveyops.design.known_of_cases import coded_variables
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.monitoring.forms import SteeringFilter
from surveyops.monitoring.rates import RESPONSES
from surveyops.monitoring.stage_cases import known_of
from surveyops.monitoring.stage_table import stage_records
from surveyops.monitoring.steering_words import Words
from surveyops.monitoring.tables import Column, Table
from surveyops.roles.access import StudyRequest
from weighting.nonresponse.steering import FEWEST, TooLittleKnownError

CASES_A_PAGE = 25


@supervisors_page
def page(request: StudyRequest) -> HttpResponseBase:
    filters, study = SteeringFilter(request), request.study
    context: dict[str, Any] = {"filters": filters}
    with one_moment():
        locations = filters.own if filters.is_valid() else filters.own.none()
        records = stage_records(study, locations, weighted=True).set_index("case").sort_index()
        context["stage"] = stage = filters.stage(records)
        records = records[(records["stage"] == stage.name) & (records["aapor"] != "NE")]
        if records.empty:
            return render(request, "monitoring/steering.html", context)
        known = known_of(study, locations, stage, records.index.tolist())
    try:
        steering = weighting.rank_open_cases(
            known,
            list(known.columns),
            weights=records["weight"],
            responded=records["aapor"].isin(RESPONSES),
            still_open=records["ended_on"].isna(),
            categorical=coded_variables(study.design),
        )
    except TooLittleKnownError as refusal:
        context |= {"lacking": refusal.lacking, "fewest": FEWEST}
        return render(request, "monitoring/steering.html", context)
    words = Words(study.design, steering, records["weight"][records["weight"] > 0].mean())
    waiting = steering.cases.join(records[["location", "interviewer"]])
    if code := filters.given("location"):
        waiting = waiting[waiting["location"] == code]
    tables = {
        "cases": Table(request, "open_cases", words.explained(waiting[waiting["helps"]]), []),
        "groups": Table(request, "groups", words.named(steering.groups), []),
    }
    if file := tables["cases"].file() or tables["groups"].file():
        return file
    variables = _variables(request, words)
    listed = Paginator(tables["cases"].rows.to_dict("records"), CASES_A_PAGE)
    model, chart = steering.representativity, words.chart()
    context |= tables | {
        "page": listed.get_page(request.GET.get("page")),
        "route": "case" if stage.name == SCREENER else "person",
        "open": len(waiting),
        "rate": percent(steering.rate),
        "r_indicator": number(model.r_indicator if model else None, 2),
        "by_chance": model and _("Chance alone gives about %s") % number(model.by_chance, 2),
        "behind": int(steering.groups["under_represented"].sum()),
        "chart": chart,
        "behind_rows": [
            {"label": row.label, "cells": zip(chart.figures.headings[1:], row.cells, strict=True)}
            for row in chart.figures.rows
        ],
        "table": variables,
    }
    return variables.file() or render(request, "monitoring/steering.html", context)


def _variables(request: StudyRequest, words: Words) -> Table:
    columns = [
        Column("variable", _("Compared on")),
        Column("partial_r", _("Partial R"), 3),
        Column("by_chance", _("By chance"), 3),
        Column("conditional", _("With the others fixed"), 3),
    ]
    rows = words.named(words.steering.variables).sort_values("partial_r", ascending=False)
    return Table(request, "partial_r", rows, columns)
