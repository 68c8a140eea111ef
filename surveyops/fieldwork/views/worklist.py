from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import ngettext

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.caseload import FILTERS, caseload_of
from surveyops.fieldwork.forms import AssignForm
from surveyops.fieldwork.services import assignment
from surveyops.fieldwork.views.base import field_page
from surveyops.fieldwork.visit_forms import CaseFilters
from surveyops.roles.access import StudyRequest
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Role

CASES_A_PAGE, CASES_A_PRINTOUT = 100, 5000


@field_page
def cases(request: StudyRequest) -> HttpResponse:
    study, load = request.study, caseload_of(request.user, request.study)
    supervising, printing = request.role != Role.INTERVIEWER, "print" in request.GET
    filters = CaseFilters(request.GET, load=load, supervising=supervising)
    shown, form = filters.cases(), None
    if supervising and not printing:
        form = AssignForm(posted(request), study=study, cases=load.cases, typed=load.large_staff)
        form.fields["cases"].required = ticked = "everything" not in request.POST
        if form.is_valid():
            chosen = list(form.cleaned_data["cases"] if ticked else shown)
            interviewer = form.cleaned_data["interviewer"]
            with refusals_on(form):
                assignment.assign(actor=request.user, cases=chosen, interviewer=interviewer)
                if chosen:
                    messages.success(
                        request,
                        ngettext(
                            "%(count)s case is assigned to %(name)s.",
                            "%(count)s cases are assigned to %(name)s.",
                            len(chosen),
                        )
                        % {"name": interviewer, "count": len(chosen)},
                    )
                if warning := on_devices.reassignment_warning(chosen, interviewer.user):
                    messages.warning(request, warning)
                query = request.GET.copy()
                if query.get("show") == "unassigned" and not filters.cases().exists():
                    del query["show"]
                return redirect(f"{request.path}?{query.urlencode()}".removesuffix("?"))
    # Ids first, or PostgreSQL works out the state of every case in order to show one page.
    ids = shown.values_list("pk", flat=True)
    page = Paginator(ids, CASES_A_PRINTOUT if printing else CASES_A_PAGE).get_page(
        request.GET.get("page")
    )
    page.object_list = load.with_state().filter(pk__in=list(page))
    for case in page:
        case.interim = case.interim and study.design.fieldwork.contact_result(case.interim).label
    chosen_place = filters.cleaned_data.get("location", "")
    place = locations_for(request.user, study).filter(code=chosen_place).first()
    closed = place and place.closed_at
    context = {
        "page": page,
        "location": place,
        "form": form,
        "ticked": request.POST.getlist("cases"),
        "filters": filters,
        "of_persons": load.of_persons,
        # Someone who asked for certain cases sees those first.
        "showing": FILTERS.get(filters.cleaned_data.get("show", "")),
        "appointments": [] if filters.has_changed() else load.appointments_due(),
        "assignable": form and not closed and load.interviewers.exists(),
        "workloads": load.workloads(filters.team) if form else [],
    }
    template = "fieldwork/case_sheet.html" if printing else "fieldwork/cases.html"
    return render(request, template, context)
