from collections.abc import Callable

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from surveyops.accounts.models import UserRequest
from surveyops.common.forms import refusals_on
from surveyops.common.languages.speaking import turn_to_english
from surveyops.common.pages import posted
from surveyops.designer.forms import studies
from surveyops.designer.services.designs import create_study
from surveyops.designer.services.time_zones import set_time_zone
from surveyops.designer.views.parts import save_design
from surveyops.roles.access import StudyRequest, is_administrator, study_page
from surveyops.studies.models import Role, Study


def new_study(request: UserRequest) -> HttpResponse:
    return starting_page(request, create_study)


def starting_page(
    request: UserRequest, create: Callable[..., Study], *, practice_name: str = ""
) -> HttpResponse:
    if not is_administrator(request.user):
        raise PermissionDenied
    turn_to_english()
    initial = {"name": practice_name}
    form = studies.NewStudyForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        with refusals_on(form), transaction.atomic():
            study = create(
                actor=request.user,
                code=form.cleaned_data["code"],
                name=form.cleaned_data["name"],
                design=form.design(),
                seed=form.cleaned_data["seed"],
            )
            if zone := form.cleaned_data["time_zone"]:
                set_time_zone(actor=request.user, study=study, name=zone)
            message = _("The study is created. You can change its design until the draw.")
            messages.success(request, message)
            return redirect(study.url(study.design.frame_kind.frame_page))
    return render(request, "designer/new.html", {"form": form, "practice": bool(practice_name)})


@study_page(Role.ADMINISTRATOR)
def time_zone(request: StudyRequest) -> HttpResponse:
    study = request.study
    form = studies.TimeZoneForm(posted(request), initial={"time_zone": study.time_zone})
    if form.is_valid():
        if set_time_zone(actor=request.user, study=study, name=form.cleaned_data["time_zone"]):
            message = _("The time zone is now %(zone)s.")
        else:
            message = _("The time zone was already %(zone)s.")
        messages.success(request, message % {"zone": study.time_zone})
        return redirect(study)
    context = {
        "form": form,
        "title": _("The study's time zone"),
        "lead": _(
            "Recorded visits and appointments keep their moment, and are shown in the new zone: "
            "09:00 in UTC becomes 12:00 in Nairobi. Recorded ages and weights do not change."
        ),
    }
    return render(request, "forms/page.html", context)


@study_page(Role.ADMINISTRATOR)
def edit_study_file(request: StudyRequest) -> HttpResponse:
    initial = {"text": request.study.design.to_toml(), "version": request.study.version}
    form = studies.StudyFileForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        with refusals_on(form):
            return save_design(request, form.design(), form, "design")
    return render(request, "designer/study_file.html", {"form": form})


@study_page(Role.ADMINISTRATOR)
def download_study_file(request: StudyRequest) -> HttpResponse:
    disposition = content_disposition_header(True, f"{request.study.code}.toml")
    return HttpResponse(
        request.study.design.to_toml(),
        content_type="application/toml",
        headers={"Content-Disposition": disposition},
    )
