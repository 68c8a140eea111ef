from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.registers import forms, previews, queries, tasks
from surveyops.registers.columns import ListUse
from surveyops.registers.records import periods_drawn
from surveyops.registers.rows import Rows
from surveyops.registers.services import addresses, lists
from surveyops.registers.views.frame import LISTS
from surveyops.studies.access import StudyRequest, frame_page
from surveyops.studies.models import Study
from tabular import InputError
from tabular.values import natural_order, plain

SHOWN_DRAWS = ("super sample", "subsets", "dwellings", *queries.FILLING)
MOST_STATES = 300


@frame_page(*LISTS, instead="selection")
def sample(request: StudyRequest) -> HttpResponse:
    """The preview of the next draw, whose button posts here, and all that has been drawn."""
    study, actor, plan = request.study, request.user, request.POST.get("plan", "")
    waiting = queries.periods_to_draw(study)
    draws = study.draws.filter(kind__in=SHOWN_DRAWS).select_related("created_by")
    context: dict[str, Any] = {
        "plan": queries.plan_in_force(study),
        "states": queries.states_of(study),
        "periods": periods_drawn(study),
        "draws": draws.defer("candidates", "result"),
        "next": waiting[0] if waiting else None,
    }
    # A button names its period, so that a second click cannot draw the next one.
    sent = request.POST.get("draw", "")
    period = int(sent) if sent.isdecimal() and len(sent) < 4 else context["next"]
    given = posted(request) or request.GET
    try:
        if sent == "super sample":
            return redirect(tasks.start_super_sample(actor=actor, study=study, plan=plan))
        if study.design.addresses and not context["states"]:
            context["preview"] = previews.preview_super_sample(study)
        elif period and study.design.addresses:
            context["form"] = year = forms.YearForm(given, study=study)
            if year.is_valid() and sent:
                chosen = {"year": period, "plan": plan, **year.cleaned_data}
                return redirect(tasks.start_year(actor=actor, study=study, **chosen))
            if year.is_valid():
                context["preview"] = previews.preview_year(study, year.cleaned_data["panels"])
        elif period:
            context["form"] = wave = forms.WaveForm(given, study=study, wave=period)
            if wave.is_valid():
                day, takes = wave.cleaned_data["reference_date"], wave.takes()
                if sent:
                    chosen = {"wave": period, "reference_date": day, "takes": takes, "plan": plan}
                    return redirect(tasks.start_wave(actor=actor, study=study, **chosen))
                context["preview"], takes = previews.preview_wave(study, period, day, takes)
                wave.show(takes)
    except InputError as problem:
        context["problem"] = problem
    return render(request, "registers/sample.html", context)


def _states(study: Study) -> list[str]:
    found: set[str] = set()
    for use in (ListUse.ADDRESSES, ListUse.BENCHMARKS):
        if frame := queries.latest(study, use):
            with suppress(InputError):
                found.update(map(plain, Rows.of(frame)["state"].unique()))
    return sorted(found - {""}, key=natural_order)[:MOST_STATES]


@frame_page(*LISTS, instead="selection")
def settings(request: StudyRequest) -> HttpResponse:
    study = request.study
    form = (
        forms.PeopleSettingsForm(posted(request), study=study)
        if study.design.people
        else forms.AddressSettingsForm(posted(request), study=study, states=_states(study))
    )
    if form.is_valid():
        with refusals_on(form):
            version = form.cleaned_data["version"]
            lists.change_plan(
                actor=request.user, study=study, version=version, settings=form.settings()
            )
            messages.success(request, _("The settings are saved."))
            return redirect(study.url("list_sample"))
    for field in form.fields.values() if study.design_locked and not form.is_bound else ():
        field.disabled = True
    context = {"form": form, "title": _("Settings of the sample"), "locked": study.design_locked}
    return render(request, "registers/form.html", context)


@frame_page("addresses", instead="selection")
def rate(request: StudyRequest, number: int) -> HttpResponse:
    state = get_object_or_404(queries.states_of(request.study), psu__order=number)
    form = forms.RateForm(posted(request), initial={"rate": state.rate, "version": state.version})
    if form.is_valid():
        with refusals_on(form):
            addresses.set_rate(actor=request.user, state=state, **form.cleaned_data)
            messages.success(request, _("The rate is saved, for the years not yet fielded."))
            return redirect(request.study.url("list_sample"))
    lead = _(
        "A higher rate adds clusters and a lower one drops the last to enter, in the years not "
        "yet fielded. The super sample allows up to %(most).12g."
    )
    context = {
        "form": form,
        "title": _("Grow or cut the sample of %(state)s") % {"state": state},
        "lead": lead % {"most": state.highest_rate},
    }
    return render(request, "registers/form.html", context)
