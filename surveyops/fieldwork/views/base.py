from functools import wraps

from django.db.models import Model
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from surveyops.accounts.views import resend
from surveyops.common.errors import Forbidden
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.paradata import readable
from surveyops.fieldwork.queries import assigned_case, cases_for, persons_for
from surveyops.fieldwork.services import paradata
from surveyops.roles.access import FIELD_STAFF, KEYING, StudyRequest, View, study_page
from surveyops.selection.models import Location
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Role

supervisors_page = study_page(Role.ADMINISTRATOR, Role.SUPERVISOR)
listing_page = study_page(*KEYING, Role.SUPERVISOR)


def field_page(view: View, *others: Role) -> View:
    """A page of a case. If the case was taken away while it was open, what was typed is kept."""

    @wraps(view)
    def keeping(request: StudyRequest, **named: str) -> HttpResponseBase:
        try:
            return view(request, **named)
        except (Http404, Forbidden):
            if request.POST.keys() - {"csrfmiddlewaretoken"}:
                return resend(request, "fieldwork/kept.html")
            raise

    return study_page(*FIELD_STAFF, *others)(keeping)


def field_and_office_page(view: View) -> View:
    return field_page(view, Role.OFFICE)


def keep_paradata(
    request: StudyRequest, subject: DwellingUnit | SampledPerson, kind: str, in_person: bool = True
) -> None:
    """Of work that was just saved. Anyone but an interviewer is keying in another's."""
    if request.role == Role.INTERVIEWER:
        measured = readable(request.POST.get("paradata", ""))
        paradata.keep_of_page(
            actor=request.user, subject=subject, kind=kind, measured=measured, in_person=in_person
        )


def to_the_office(request: StudyRequest, record: Model) -> HttpResponse:
    """A link to a record takes office staff to its page in the admin."""
    if request.method == "POST":
        raise Forbidden(_("Office staff enter this in the office's own pages."))
    return redirect(f"admin:{record._meta.app_label}_{record._meta.model_name}_change", record.pk)


def location_of(request: StudyRequest, code: str) -> Location:
    return get_object_or_404(locations_for(request.user, request.study), code=code)


def case_of(request: StudyRequest, code: str) -> DwellingUnit:
    if request.role != Role.INTERVIEWER:
        return get_object_or_404(cases_for(request.user, request.study), code=code)
    if (case := assigned_case.first(request.user, request.study, code)) is None:
        raise Http404
    return case


def person_of(request: StudyRequest, code: str) -> SampledPerson:
    return get_object_or_404(persons_for(request.user, request.study), code=code)
