from typing import Any

import pandas as pd
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.frames.models import Frame
from surveyops.frames.services import read_upload
from surveyops.frames.views import PREVIEW_ROWS, table_download
from surveyops.registers import forms, queries, tasks
from surveyops.registers.address_list import county_coverage, places
from surveyops.registers.columns import ListUse, checked_columns, guess_columns, roles_of
from surveyops.registers.rows import BLANK, Rows
from surveyops.registers.services import lists
from surveyops.studies.access import StudyRequest, frame_page
from surveyops.studies.design.registers import FrameRule
from surveyops.studies.models import Study
from tabular import InputError
from tabular.values import as_text

LISTS = ("addresses", "people")


@frame_page(*LISTS, instead="frame")
def frame(request: StudyRequest) -> HttpResponseBase:
    study = request.study
    current = queries.latest(study, study.design.frame_kind)
    if current and "excluded" in request.GET:
        with refusals_as_messages(request):
            rows = Rows.of(current)
            reasons = rows.filtered(queries.rules_of(study)).excluded["reason"]
            table = pd.DataFrame({"id": reasons.index, "reason": reasons.to_numpy()})
            return table_download(table, f"{study.code}-left-out")
    form = forms.ListUploadForm(
        posted(request), request.FILES or None, study=study, has_list=current is not None
    )
    if form.is_valid():
        with refusals_on(form):
            original, use = form.save(actor=request.user, study=study), form.cleaned_data["use"]
            if use == forms.UPDATE:
                return redirect(tasks.start_update(actor=request.user, original=original))
            return redirect(f"{study.url('list_columns', original.pk)}?use={use}")
    labels = dict(ListUse.choices)
    context: dict[str, Any] = {
        "form": form,
        "frame": current,
        "versions": [
            (each, labels.get(each.use)) for each in study.frames.select_related("original")
        ],
        "rules": [{"rule": each, "text": _describe(each)} for each in queries.rules_of(study)],
    }
    if current:
        try:
            context |= _outcome(study, current, context["rules"])
        except InputError as problem:
            context["problem"] = problem
    return render(request, "registers/frame.html", context)


def _describe(rule: FrameRule) -> str:
    def written(conditions: dict[str, list[str]]) -> str:
        return _(" and ").join(
            _("%(column)s is %(values)s")
            % {"column": name, "values": _(" or ").join(each or BLANK for each in values)}
            for name, values in conditions.items()
        )

    return _(", unless ").join(map(written, (rule.when, *rule.unless)))


def _outcome(study: Study, current: Frame, shown: Any) -> dict[str, Any]:
    """What the rules leave of the list, and how well that covers each county."""
    rows = Rows.of(current)
    filtered = rows.filtered(queries.rules_of(study))
    for each in shown:
        each["count"] = filtered.counts[each["rule"].reason]
    outcome = {"kept": len(filtered.kept), "left_out": len(filtered.excluded)}
    if study.design.people:
        return outcome
    if study.design_locked:
        listed = [each for state in queries.states_of(study) for each in state.listed_counties]
        return {**outcome, "listed": listed}
    counties = county_coverage(study, places(rows.only(filtered.kept.index)))
    if counties is None:
        return outcome
    low = counties[counties["source"] == "listing"].assign(percent=100 * counties["coverage"])
    return {**outcome, "counties": len(counties), "low": low.dropna().to_dict("records")}


@frame_page(*LISTS, instead="frame")
def columns(request: StudyRequest, file: int) -> HttpResponse:
    study, design = request.study, request.study.design
    original, use = (
        get_object_or_404(study.files, pk=file),
        request.GET.get("use", design.frame_kind),
    )
    try:
        table, roles = read_upload(original), roles_of(use, design)
    except InputError:
        raise Http404 from None
    names, before = list(table.columns), queries.latest(study, use)
    initial = guess_columns(table, roles)
    if before and set(before.columns.values()) <= set(names):
        initial = before.columns
    form = forms.ColumnsForm(posted(request), roles=roles, names=names, initial=initial)
    if form.is_valid():
        with refusals_on(form):
            chosen = checked_columns(table, form.cleaned_data, use=use, design=design)
            return redirect(
                tasks.start_import(actor=request.user, original=original, use=use, columns=chosen)
            )
    context = {
        "form": form,
        "original": original,
        "count": len(table),
        "rows": [names, *table.head(PREVIEW_ROWS).map(as_text).to_numpy().tolist()],
    }
    return render(request, "registers/columns.html", context)


@frame_page(*LISTS, instead="frame")
def rule(request: StudyRequest) -> HttpResponse:
    """Add a rule, or remove the one that a button names."""
    study, back = request.study, redirect(request.study.url("list_frame"))
    current = queries.latest(study, study.design.frame_kind)
    if "remove" in request.POST:
        with refusals_as_messages(request):
            reason = request.POST["remove"]
            lists.remove_rule(actor=request.user, study=study, version=study.version, reason=reason)
        return back
    if current is None:
        return back
    form = forms.RuleForm(posted(request), study=study, names=current.report["names"])
    if form.is_valid():
        with refusals_on(form):
            version = form.cleaned_data["version"]
            lists.add_rule(actor=request.user, study=study, version=version, rule=form.rule())
            messages.success(request, _("The rule is saved."))
            return back
    context = {"form": form, "title": _("Add a rule"), "back": "list_frame", "tab": _("Frame")}
    return render(request, "registers/form.html", context)
