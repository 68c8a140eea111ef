"""One case: its flags, and what a supervisor decides about it."""

import json
from typing import Any

from django.contrib import messages
from django.http import HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import Form, refusals_on
from surveyops.common.pages import posted
from surveyops.fieldwork.case_records import Case
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.models import Household, OrderedRecontact, Paradata, Voiding
from surveyops.fieldwork.services.inbox.handlers import HANDLERS
from surveyops.fieldwork.services.quality import record_recontact
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.fieldwork.views.visits import roster_rows
from surveyops.fieldwork.visit_forms import FindingForm
from surveyops.quality import forms
from surveyops.quality.case_work import CaseWork
from surveyops.quality.queue import STATES, Queue
from surveyops.quality.reading_paradata import ENDED
from surveyops.quality.services import reviewing, voiding
from surveyops.quality.words import length
from surveyops.roles.access import StudyRequest


def _case(request: StudyRequest, code: str) -> Case:
    found: Case = get_object_or_404(caseload_of(request.user, request.study).cases, code=code)
    return found


def _work_of(measured: Paradata, titles: dict[str, str]) -> str:
    if measured.form:
        return titles.get(measured.form, measured.form)
    if measured.kind == "confirmation":
        return _("Roster confirmed")
    return str(known.label) if (known := HANDLERS.get(measured.kind)) else measured.kind


def _decide(request: StudyRequest, case: Case, form: Form, order: OrderedRecontact | None) -> str:
    """Do what a form asks, and say what happened."""
    given, actor = form.cleaned_data, request.user
    match form:
        case forms.ApprovalForm():
            flags = given["flags"].splitlines()
            reviewing.approve(case=case, flags=flags, seen=given["seen"], actor=actor)
            return _("%s is approved.")
        case forms.SendBackForm():
            reviewing.send_back(case=case, actor=actor, **given)
            return _("%s is sent back to its interviewer.")
        case FindingForm() if order:
            record_recontact(recontact=order, actor=actor, **given)
            return _("The re-contact of %s is recorded.")
    reviewing.order_recontact(case=case, actor=actor, **given)
    return _("A re-contact of %s is ordered. Its interviewer is not told.")


@supervisors_page
def review_case(request: StudyRequest, case: str) -> HttpResponseBase:
    found, study = _case(request, case), request.study
    work, location = CaseWork(found), found.location
    queue = Queue(request.user, study, study.locations.filter(pk=location.pk))
    entry = next((each for each in queue.entries() if each.case == case), None)
    flags, orders = entry.flags if entry else [], location.ordered_recontacts.filter(case=case)
    order, seen = orders.last(), {"seen": work.seen()}
    keys = {"flags": "\n".join(each.key for each in flags)}
    chosen = request.POST.get("do", "")

    def options(name: str, initial: dict[str, object]) -> dict[str, Any]:
        data = request.POST if chosen == name else None
        return {"data": data, "initial": initial, "auto_id": f"{name}_%s"}

    offered: dict[str, Form] = {
        "approve": forms.ApprovalForm(**options("approve", {**seen, **keys})),
        "back": forms.SendBackForm(work=work, **options("back", {**seen})),
        "order": forms.OrderForm(**options("order", {})),
    }
    if order:
        offered["finding"] = FindingForm(**options("finding", vars(order)))
    if (form := offered.get(chosen)) and form.is_valid():
        with refusals_on(form):
            messages.success(request, _decide(request, found, form, order) % found)
            return redirect(study.url("review_queue"))
    if isinstance(form, forms.SeenForm):
        # The page now shows the case as it is, so sending the form again is a considered choice.
        form.data = request.POST.dict() | seen | keys
    names = {each.interviewer for each in flags} | {str(work.worker)}
    household = Household.objects.filter(dwelling=work.dwelling).first()
    measured = location.paradata.filter(case=case).annotate(ended=ENDED).select_related("worker")
    context = {
        "case": found,
        "location": location,
        "work": work,
        "state": entry and STATES[entry.state],
        "evidence": queue.evidence(flags),
        "marked": [each for each in queue.marked() if each.name in names],
        "forms": offered,
        "orders": orders,
        "is_ordered": order and not order.finding,
        "household": household,
        "roster": roster_rows(household, study.design),
        "roster_only": True,
        "paradata": [
            (x, _work_of(x, queue.titles), "–" if x.seconds is None else length(x.seconds))
            for x in measured
        ],
        "comments": work.comments().select_related("revision__interview__questionnaire"),
        "voidings": location.voidings.filter(case=case).defer("work"),
    }
    return render(request, "quality/case.html", context)


@supervisors_page
def void_case(request: StudyRequest, case: str) -> HttpResponseBase:
    found = _case(request, case)
    work = CaseWork(found)
    form = forms.VoidForm(posted(request), work=work, initial={"seen": work.seen()})
    if form.is_valid():
        with refusals_on(form):
            subject = form.subjects[form.cleaned_data.pop("subject")]
            voiding.void_work(actor=request.user, subject=subject, **form.cleaned_data)
            told = _("The work on %s is voided. Give the case to another interviewer.")
            messages.success(request, told % subject)
            to_assign = f"?show=unassigned&location={found.location.code}"
            return redirect(request.study.url("cases") + to_assign)
        form.data = request.POST.dict() | form.initial
    context = {
        "form": form,
        "case": found,
        "location": found.location,
        "work": work,
        "counts": {name: len(rows) for name, rows in work.record().items()},
        "missed": work.dwelling and work.dwelling.standing_missed(),
    }
    return render(request, "quality/void.html", context)


@supervisors_page
def voided_work(request: StudyRequest, case: str) -> HttpResponseBase:
    voidings = Voiding.objects.filter(location=_case(request, case).location, case=case)
    records = [
        {
            name: str(getattr(each, name))
            for name in ("subject", "interviewer", "by", "at", "reason")
        }
        | {"work": json.loads(each.work)}
        for each in voidings
    ]
    saved = {"Content-Disposition": 'attachment; filename="voided-work.json"'}
    return JsonResponse({"voided": records}, json_dumps_params={"indent": 1}, headers=saved)
