from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import BooleanField, ExpressionWrapper, OuterRef, Subquery
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveyops.common.forms import VersionedForm, refusals_on
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.fieldwork import forms, queries
from surveyops.fieldwork.models import Assignment, DwellingUnit, Household
from surveyops.fieldwork.services import assignment, missed, outcomes, screening
from surveyops.fieldwork.services.listing import Address
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.models import Role

CASES_A_PAGE = 100

field_page = study_page(Role.ADMINISTRATOR, Role.SUPERVISOR, Role.INTERVIEWER)


def _case(request: StudyRequest, code: str) -> DwellingUnit:
    return get_object_or_404(queries.cases_for(request.user, request.study), code=code)


@field_page
def cases(request: StudyRequest) -> HttpResponse:
    mine, form = queries.cases_for(request.user, request.study), None
    if request.role != Role.INTERVIEWER:
        form = forms.AssignForm(posted(request), study=request.study, cases=mine)
        if form.is_valid():
            with refusals_on(form):
                assignment.assign(actor=request.user, **form.cleaned_data)
                messages.success(request, _("The cases are assigned."))
                return redirect(request.get_full_path())
    holders = Assignment.objects.filter(dwelling=OuterRef("pk"), ended_at=None)
    shown = mine.annotate(
        open=ExpressionWrapper(queries.unfinished(request.study.design), BooleanField()),
        interviewer=Subquery(holders.values("interviewer__username")),
    )
    if location := request.GET.get("location"):
        shown = shown.filter(segment__location__code=location)
    if "open" in request.GET:
        shown = shown.filter(open=True)
    page = Paginator(shown, CASES_A_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "form": form, "location": location}
    return render(request, "fieldwork/cases.html", context)


@field_page
def case(request: StudyRequest, case: str) -> HttpResponse:
    dwelling, design = _case(request, case), request.study.design
    form = forms.ScreenerForm(posted(request), case=dwelling)
    if form.is_valid():
        with refusals_on(form):
            screening.close_screener(
                actor=request.user,
                dwelling=dwelling,
                disposition=form.cleaned_data["outcome"],
                version=form.cleaned_data["version"],
            )
            messages.success(request, _("The screener outcome is saved."))
            return redirect(dwelling)
    household = Household.objects.filter(dwelling=dwelling).first()
    members = household.members.prefetch_related("sampled__outcomes") if household else []
    roster = [
        {
            "member": member,
            "attributes": design.describe(member.values),
            "person": (person := getattr(member, "sampled", None)),
            "stages": queries.progress_of(person, design).values() if person else [],
        }
        for member in members
    ]
    context = {
        "case": dwelling,
        "form": form,
        "household": household,
        "roster": roster,
        "selected": sum(row["person"] is not None for row in roster),
    }
    return render(request, "fieldwork/case.html", context)


@field_page
def roster(request: StudyRequest, case: str) -> HttpResponse:
    dwelling, design = _case(request, case), request.study.design
    household = Household.objects.filter(dwelling=dwelling).first()
    form = VersionedForm(
        posted(request), initial={"version": household.version if household else 0}
    )
    formset = forms.roster_formset(posted(request), design=design, household=household)
    if form.is_valid() and formset.is_valid():
        rows = [row.cleaned_data for row in formset if row.has_changed()]
        rows = [row for row in rows if row["line"] or not row["remove"]]
        with refusals_on(form):
            screening.save_roster(
                actor=request.user,
                dwelling=dwelling,
                entries=[forms.roster_entry(row, row["line"]) for row in rows],
                version=form.cleaned_data["version"],
            )
            return redirect(dwelling)
        if household:
            merged = forms.with_saved_members(request.POST, household)
            formset = forms.roster_formset(merged, design=design, household=household)
    context = {"case": dwelling, "form": form, "formset": formset, "household": household}
    return render(request, "fieldwork/roster.html", context)


@field_page
@require_POST
def confirm_roster(request: StudyRequest, case: str) -> HttpResponse:
    dwelling, form = _case(request, case), VersionedForm(request.POST)
    if form.is_valid():
        with refusals_as_messages(request):
            screening.confirm_roster(actor=request.user, dwelling=dwelling, **form.cleaned_data)
    return redirect(dwelling)


@field_page
def missed_dwelling(request: StudyRequest, case: str) -> HttpResponse:
    host = _case(request, case)
    form = forms.AddressForm(
        posted(request), initial={"number": host.number, "street": host.street}
    )
    if form.is_valid():
        with refusals_on(form):
            address = Address.among(form.cleaned_data)
            missed.add_missed_dwellings(actor=request.user, found_at=host, addresses=[address])
            return redirect(host)
    context = {
        "form": form,
        "title": _("A dwelling missed at %(address)s") % {"address": host.address},
        "lead": _("For a dwelling here that is not in the listing. It becomes a case for good."),
        "back": host,
    }
    return render(request, "forms/page.html", context)


@field_page
def outcome(request: StudyRequest, person: str, stage: str) -> HttpResponse:
    sampled = get_object_or_404(queries.persons_for(request.user, request.study), code=person)
    design = request.study.design
    now = queries.progress_of(sampled, design).get(stage)
    if now is None:
        raise Http404
    saved = {"outcome": now.outcome.disposition, **now.outcome.values} if now.outcome else {}
    initial = {**saved, "version": sampled.version}
    form = forms.OutcomeForm(posted(request), design=design, stage=now.stage, initial=initial)
    if form.is_valid():
        with refusals_on(form):
            outcomes.record_outcome(
                actor=request.user,
                person=sampled,
                stage=stage,
                disposition=form.cleaned_data["outcome"],
                values=form.cleaned_data,
                version=form.cleaned_data["version"],
            )
            return redirect(sampled.dwelling or sampled)
    context = {
        "form": form,
        "title": f"{now.stage.label}: {sampled.member.name or sampled.code}",
        "lead": design.describe(sampled.member.values),
        "back": sampled.dwelling,
    }
    return render(request, "forms/page.html", context)


@field_page
def person(request: StudyRequest, person: str) -> HttpResponse:
    sampled = get_object_or_404(queries.persons_for(request.user, request.study), code=person)
    return redirect(sampled.dwelling or sampled.location)
