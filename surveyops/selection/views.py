from django.contrib import messages
from django.db.models import Count
from django.db.models.functions import Greatest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.selection import tasks
from surveyops.selection.draws import KINDS, void_draw
from surveyops.selection.forms import VoidForm
from surveyops.selection.procedures import Record
from surveyops.selection.queries import preview_psus
from surveyops.selection.services import plan_in_force
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.models import Role
from tabular import InputError

# Whoever keys in a screener must not be able to foresee its selection.
NEVER_SHOWN = "selection_number"


@study_page(Role.ADMINISTRATOR)
def selection(request: StudyRequest) -> HttpResponse:
    study = request.study
    locations = study.locations.select_related("psu").annotate(
        drawn=Greatest(Count("segments", distinct=True), Count("first_phase", distinct=True))
    )
    if locations:
        draws = study.draws.filter(
            kind__in=["PSUs", "segments", "second phase", "dwellings", "deselection", "thinning"]
        )
        context = {
            "locations": locations.order_by("code"),
            "undrawn": sum(not location.drawn for location in locations),
            "draws": draws.select_related("created_by").defer("candidates", "result"),
        }
        return render(request, "selection/sample.html", context)
    try:
        return render(
            request,
            "selection/preview.html",
            {"preview": preview_psus(study), "plan": plan_in_force(study)},
        )
    except InputError as problem:
        return render(request, "selection/preview.html", {"problem": problem})


@study_page(Role.ADMINISTRATOR)
@require_POST
def draw_psus(request: StudyRequest) -> HttpResponse:
    plan = request.POST.get("plan", "")
    return redirect(tasks.start_psu_draw(actor=request.user, study=request.study, plan=plan))


@study_page(Role.ADMINISTRATOR)
@require_POST
def draw_segments(request: StudyRequest) -> HttpResponse:
    return redirect(tasks.start_segment_draw(actor=request.user, study=request.study))


@study_page(Role.ADMINISTRATOR)
def draw(request: StudyRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(request.study.draws.defer("candidates"), pk=pk)
    form = VoidForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            void_draw(actor=request.user, draw=record, reason=form.cleaned_data["reason"])
            messages.success(request, _("The draw is void, and stays on record."))
            return redirect(request.study.url("selection"))
    tables = {
        _("Parameters"): _table([record.parameters]),
        _("Passes through the list"): _table(record.result.get("passes", [])),
        _("Selected"): _table(record.result["selected"]),
    }
    voidable = KINDS[record.kind].undo is not None and not record.voided_at
    context = {"draw": record, "tables": tables, "form": form if voidable else None}
    return render(request, "selection/draw.html", context)


def _table(records: list[Record]) -> list[list[str]]:
    """A header row, then a row for each record."""
    names = sorted({name for record in records for name in record} - {NEVER_SHOWN})
    rows = [[_cell(record.get(name)) for name in names] for record in records]
    return [[name.replace("_", " ") for name in names], *rows] if names else []


def _cell(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key} {_cell(part)}" for key, part in sorted(value.items()))
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
