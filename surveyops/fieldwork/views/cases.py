from functools import partial

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.common.reading_once import reading_once
from surveyops.fieldwork import forms, queries
from surveyops.fieldwork.case_records import household_of, missed_at
from surveyops.fieldwork.caseload import DwellingCaseload
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.rules.stages import is_open
from surveyops.fieldwork.services import missed, quality, screener_outcomes, screening
from surveyops.fieldwork.views.base import (
    case_of,
    field_and_office_page,
    field_page,
    keep_paradata,
    to_the_office,
)
from surveyops.fieldwork.views.doors import DoorAddressForm, save_address
from surveyops.fieldwork.views.visits import case_context, report_outcome, roster_rows
from surveyops.fieldwork.visit_forms import ReasonForm, ReviewForm
from surveyops.roles.access import StudyRequest
from surveyops.studies.models import Role

# Tells the next page that the copy of a roster on the device is no longer needed.
# It is a cookie, since the session would make that page wait to write.
ROSTER_SAVED = "roster_saved"


@field_and_office_page
def case(request: StudyRequest, case: str) -> HttpResponse:
    dwelling = case_of(request, case)
    if request.role == Role.OFFICE:
        return to_the_office(request, dwelling)
    form = forms.ScreenerForm(posted(request), case=dwelling)
    address, addressed = _address_form(dwelling, posted(request)), False
    if address is not None and address.is_filled_in():
        if not (addressed := save_address(request, dwelling, address)):
            return _show(request, dwelling, form=form, address_form=address)
        dwelling.refresh_from_db()
    if form.is_valid():
        with refusals_on(form):
            changed = screener_outcomes.close_screener(
                actor=request.user,
                dwelling=dwelling,
                disposition=form.cleaned_data["outcome"],
                version=form.cleaned_data["version"],
                reason=form.cleaned_data.get("reason", ""),
                answers=screening.Screener(values=forms.household_values(form.cleaned_data)),
            )
            if changed:
                keep_paradata(request, dwelling, _kind_of(dwelling, form.cleaned_data["outcome"]))
            screens = request.study.design.has_persons
            saved = _("The screener outcome is saved.") if screens else _("The outcome is saved.")
            if changed or not addressed:
                report_outcome(
                    request, saved, chosen=bool(form.cleaned_data["outcome"]), changed=changed
                )
            return redirect(dwelling)
    return _show(request, dwelling, form=form)


def _kind_of(before: DwellingUnit, outcome: str) -> str:
    """The kind of submission that a device would have sent for it."""
    screener = before.study.design.screener
    was_open = not before.disposition or is_open(screener.disposition(before.disposition))
    if not (outcome and was_open):
        return "correction"
    return "screener" if screener.disposition(outcome).responded else "outcome"


def _address_form(dwelling: DwellingUnit, sent: object = None) -> DoorAddressForm | None:
    """Sent with a household's answers, which a visit to another page would lose."""
    if dwelling.counted and not dwelling.study.design.has_persons:
        return DoorAddressForm(sent, door=dwelling, prefix="address")
    return None


def _next_to_review(request: StudyRequest, dwelling: DwellingUnit) -> DwellingUnit | None:
    load = DwellingCaseload(request.user, request.study)
    return load.cases.filter(load.needs()["review"], segment__location=dwelling.location).first()


@reading_once()
def _show(request: StudyRequest, dwelling: DwellingUnit, **bound: object) -> HttpResponse:
    """The case's page, with any of its forms as it was sent."""
    design = request.study.design
    household, found = household_of(dwelling), missed_at(dwelling)
    roster = roster_rows(household, design)
    reported = household and household.other_dwellings
    awaits_missed = reported and all(each.is_withdrawn for each in found)
    context = {
        "next_case": dwelling.disposition
        and not awaits_missed
        and queries.next_case(request.user, dwelling),
        "next_to_review": dwelling.review and _next_to_review(request, dwelling),
        **case_context(dwelling),
        "form": bound.get("form") or forms.ScreenerForm(None, case=dwelling),
        "address_form": _address_form(dwelling),
        "confirm": forms.ConfirmForm(
            initial={"version": household and household.version}, auto_id="confirm_%s"
        ),
        "review": ReviewForm(initial={"version": dwelling.version}, auto_id="review_%s"),
        "withdrawal": awaits_missed and ReasonForm(auto_id="withdrawal_%s"),
        "listed_here": partial(queries.listed_at_same_address, dwelling),
        "roster_saved": request.COOKIES.get(ROSTER_SAVED),
        "missed": found,
        "awaits_missed": awaits_missed,
        "refused": dwelling.disposition
        and design.screener.disposition(dwelling.disposition).aapor == "R",
        "household": household,
        "answers": household and design.describe(household.values),
        "roster": roster,
        "selected": sum(row["person"] is not None for row in roster),
    }
    page = render(request, "fieldwork/case.html", context | bound)
    if context["roster_saved"]:
        page.delete_cookie(ROSTER_SAVED, samesite="Lax")
    return page


@field_page
def roster(request: StudyRequest, case: str) -> HttpResponse:
    dwelling, design = case_of(request, case), request.study.design
    if not design.has_persons:
        return redirect(dwelling)
    household = household_of(dwelling)
    form = forms.RosterForm(posted(request), design=design, household=household)
    formset = forms.roster_formset(posted(request), design=design, household=household)
    if form.is_valid() and formset.is_valid():
        rows = [row.cleaned_data for row in formset if row.has_changed()]
        rows = [row for row in rows if row["line"] or not row["remove"]]
        with refusals_on(form):
            screening.save_roster(
                actor=request.user,
                dwelling=dwelling,
                entries=[forms.roster_entry(row, row["line"], design) for row in rows],
                version=form.cleaned_data["version"],
                household_size=form.cleaned_data.get(forms.HOW_MANY),
                values=forms.household_values(form.cleaned_data),
            )
            is_correction = household and household.confirmed_at
            keep_paradata(request, dwelling, "correction" if is_correction else "screener")
            saved, draft = redirect(dwelling), f"{request.user.pk}:{dwelling.pk}"
            secure = settings.SESSION_COOKIE_SECURE
            saved.set_cookie(ROSTER_SAVED, draft, secure=secure, httponly=True, samesite="Lax")
            return saved
        if household:
            merged = forms.with_saved_members(request.POST, len(formset.forms), household)
            formset = forms.roster_formset(merged, design=design, household=household)
    context = {"case": dwelling, "form": form, "formset": formset, "household": household}
    return render(request, "fieldwork/roster.html", context | {"location": dwelling.location})


@field_page
@require_POST
def confirm_roster(request: StudyRequest, case: str) -> HttpResponse:
    dwelling, form = case_of(request, case), forms.ConfirmForm(request.POST, auto_id="confirm_%s")
    if form.is_valid():
        with refusals_on(form):
            screening.confirm_roster(actor=request.user, dwelling=dwelling, **form.cleaned_data)
            if dwelling.disposition not in request.study.design.screener.responses:
                keep_paradata(request, dwelling, "confirmation")
            return redirect(dwelling)
    return _show(request, dwelling, confirm=form)


@field_page
@require_POST
def review(request: StudyRequest, case: str) -> HttpResponse:
    dwelling, form = case_of(request, case), ReviewForm(request.POST, auto_id="review_%s")
    if form.is_valid():
        with refusals_on(form):
            if verdict := request.POST.get("verdict"):
                quality.review_screener(
                    actor=request.user, dwelling=dwelling, verdict=verdict, **form.cleaned_data
                )
            else:
                quality.resubmit_screener(
                    actor=request.user, dwelling=dwelling, version=form.cleaned_data["version"]
                )
            return redirect(dwelling)
    return _show(request, dwelling, review=form)


@field_page
@require_POST
def withdraw_missed(request: StudyRequest, case: str) -> HttpResponse:
    host, form = case_of(request, case), ReasonForm(request.POST, auto_id="withdrawal_%s")
    if form.is_valid():
        with refusals_on(form):
            missed.withdraw_missed_report(actor=request.user, dwelling=host, **form.cleaned_data)
            return redirect(host)
    return _show(request, host, withdrawal=form)
