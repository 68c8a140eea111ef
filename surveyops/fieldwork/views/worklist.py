from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.fieldwork import queries, worklist
from surveyops.fieldwork.forms import AssignForm
from surveyops.fieldwork.services import assignment
from surveyops.fieldwork.views.base import field_page
from surveyops.fieldwork.visit_forms import CaseFilters
from surveyops.studies.access import StudyRequest
from surveyops.studies.models import Role

CASES_A_PAGE, CASES_A_PRINTOUT = 100, 5000


@field_page
def cases(request: StudyRequest) -> HttpResponse:
    user, study, filters = request.user, request.study, CaseFilters(request.GET)
    mine = queries.cases_for(user, study)
    shown = worklist.with_state(mine, study.design)
    filters.full_clean()
    given = filters.cleaned_data
    if location := given.get("location"):
        shown = shown.filter(segment__location__code=location)
    if need := given.get("show"):
        shown = shown.filter(worklist.needing(study.design)[need])
    if text := given.get("search"):
        # The hyphen keeps segment S1 apart from S10.
        shown = shown.filter(
            Q(code__iexact=text) | Q(code__istartswith=f"{text}-") | Q(street__icontains=text)
        )
    if name := given.get("interviewer"):
        shown = shown.filter(interviewer=name)

    printing, form = "print" in request.GET, None
    if request.role != Role.INTERVIEWER and not printing:
        form = AssignForm(posted(request), study=study, cases=mine)
        form.fields["cases"].required = ticked = "everything" not in request.POST
        if form.is_valid():
            chosen = form.cleaned_data["cases"] if ticked else shown
            with refusals_on(form):
                assignment.assign(
                    actor=user, cases=chosen, interviewer=form.cleaned_data["interviewer"]
                )
                messages.success(request, _("The cases are assigned."))
                return redirect(request.get_full_path())
    page = Paginator(shown, CASES_A_PRINTOUT if printing else CASES_A_PAGE).get_page(
        request.GET.get("page")
    )
    for case in page:
        case.interim = case.interim and study.design.fieldwork.contact_result(case.interim).label
    context = {
        "page": page,
        "form": form,
        "filters": filters,
        "location": location,
        "appointments": worklist.appointments_due(user, study),
        "workloads": worklist.workloads(user, study) if form else [],
    }
    return render(request, "fieldwork/cases.html", context)
