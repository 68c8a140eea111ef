"""What the page of a dwelling and the page of a person from a list have in common."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.design import Design
from surveyops.fieldwork.case_records import (
    members_of,
    outcomes_in,
)
from surveyops.fieldwork.history_words import entries_in_words
from surveyops.fieldwork.models import Household, HouseholdMember, Mode, Outcome
from surveyops.fieldwork.queries import BOOKED, before_corrections, progress_of
from surveyops.fieldwork.services import contacts
from surveyops.fieldwork.views.base import case_of, field_page, keep_paradata, person_of
from surveyops.fieldwork.visit_forms import ContactForm, Subject, contact_aims
from surveyops.roles.access import StudyRequest

# An attempt that is entered later than this is not entered where it was made.
JUST_NOW = timedelta(minutes=15)


def member_row(
    member: HouseholdMember, design: Design, outcomes: Iterable[Outcome] | None = None
) -> dict[str, Any]:
    person = getattr(member, "sampled", None)
    row = {
        "member": member,
        "person": person,
        "attributes": design.describe(member.values, member.family),
        "exclusion": design.exclusion_of(member.values) if member.household_id else None,
    }
    if person and not person.deselected_by_id:
        row["stages"] = progress_of(person, design, outcomes).values()
        samples = [own for name, own in design.samples.labels.items() if name in person.samples]
        subsamples = [e.label for e in design.subsamples if e.name in person.subsamples]
        row["subsamples"] = samples + subsamples
    return row


def roster_rows(household: Household | None, design: Design) -> list[dict[str, Any]]:
    if household is None:
        return []
    members, rows = members_of(household, with_persons=True), []
    is_confirmed = household.confirmed_at is not None
    outcomes = outcomes_in(household.dwelling) if is_confirmed else {}
    for each in members:
        own = outcomes.get(each.sampled.pk, []) if hasattr(each, "sampled") else None
        rows.append(member_row(each, design, own))
    corrected = before_corrections(household) if is_confirmed else {}
    for row in rows:
        if was := corrected.get(row["member"].line):
            row["was"] = entries_in_words(was, design)
    return rows


def case_context(case: Subject) -> dict[str, Any]:
    return {
        "case": case,
        "location": case.location,
        "open_to_contact": bool(contact_aims(case)) and not case.location.closed_at,
    }


def report_outcome(request: StudyRequest, saved: str, *, chosen: bool, changed: bool) -> None:
    """Say what saving the form of an outcome did. `saved` is for the usual case."""
    if changed and chosen:
        messages.success(request, saved)
    elif changed:
        messages.success(request, _("The outcome is cleared, so the work is open again."))
    elif chosen:
        messages.info(request, _("This outcome is already saved. Nothing was changed."))
    else:
        messages.warning(request, _("No outcome was chosen, so nothing was saved."))


@field_page
def contact(request: StudyRequest, case: str) -> HttpResponse:
    return _contact(request, case_of(request, case))


@field_page
def person_contact(request: StudyRequest, person: str) -> HttpResponse:
    return _contact(request, person_of(request, person))


def _contact(request: StudyRequest, case: Subject) -> HttpResponse:
    form = ContactForm(posted(request), case=case)
    if form.is_valid():
        subject, stage, _label = form.aims[form.cleaned_data.pop("aim")]
        with refusals_on(form):
            attempt = contacts.Contact(**form.cleaned_data)
            recorded = contacts.record_contact(
                actor=request.user, subject=subject, stage=stage, contact=attempt
            )
            if timezone.now() - recorded.at < JUST_NOW:
                keep_paradata(request, subject, "attempt", recorded.mode == Mode.VISIT)
            messages.success(request, _("The attempt is recorded."))
            if not recorded.pending and subject.contacts.filter(BOOKED, stage=stage).exists():
                messages.info(request, _("The appointment is still booked."))
            return redirect(case)
    context = {"form": form, "title": _("A contact attempt"), "lead": case.address, "back": case}
    if not form.aims:
        context["nothing_to_do"] = _("Every stage has an outcome, so no attempt can be recorded.")
    context |= {"location": case.location, "is_timed": True}
    return render(request, "fieldwork/form_page.html", context)
