from typing import Any

from django.contrib.auth.views import PasswordChangeView
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.utils.http import content_disposition_header
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from surveyops.accounts.forms import PasswordForm
from surveyops.accounts.models import UserRequest
from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.studies import audit, forms, services
from surveyops.studies.access import StudyRequest, is_administrator, study_page
from surveyops.studies.design_pages.views import save_design
from surveyops.studies.models import Role


class PasswordChange(PasswordChangeView):
    form_class = PasswordForm
    template_name = "accounts/password.html"
    success_url = reverse_lazy("home")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        audit.log("change password", form.user, actor=form.user, study=None)
        return super().form_valid(form)


def new_study(request: UserRequest) -> HttpResponse:
    if not is_administrator(request.user):
        raise PermissionDenied
    form = forms.NewStudyForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            study = services.create_study(
                actor=request.user,
                code=form.cleaned_data["code"].lower(),
                name=form.cleaned_data["name"],
                design=form.design(),
                seed=form.cleaned_data["seed"],
            )
            return redirect(study)
    return render(request, "studies/new.html", {"form": form})


@study_page(Role.ADMINISTRATOR)
def edit_study_file(request: StudyRequest) -> HttpResponse:
    initial = {"text": request.study.design.to_toml(), "version": request.study.version}
    form = forms.StudyFileForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        with refusals_on(form):
            return save_design(request, form.design(), form, "design")
    return render(request, "studies/study_file.html", {"form": form})


@study_page(Role.ADMINISTRATOR)
def download_study_file(request: StudyRequest) -> HttpResponse:
    disposition = content_disposition_header(True, f"{request.study.code}.toml")
    return HttpResponse(
        request.study.design.to_toml(),
        content_type="application/toml",
        headers={"Content-Disposition": disposition},
    )


@never_cache
@study_page(Role.ADMINISTRATOR)
def staff(request: StudyRequest) -> HttpResponse:
    form, new_login = forms.MemberForm(posted(request)), None
    if form.is_valid():
        with refusals_on(form):
            password = services.add_member(
                actor=request.user, study=request.study, **form.cleaned_data
            )
            if password is None:
                return redirect(request.path)
            # Rendered at once: a message would keep the password in a cookie.
            new_login = {"username": form.cleaned_data["username"], "password": password}
            form = forms.MemberForm()
    members = request.study.memberships.select_related("user")
    context = {"form": form, "members": members, "new_login": new_login}
    return render(request, "studies/staff.html", context)


@study_page(Role.ADMINISTRATOR)
@require_POST
def remove_member(request: StudyRequest, member: int) -> HttpResponse:
    membership = get_object_or_404(request.study.memberships, pk=member)
    with refusals_as_messages(request):
        services.remove_member(actor=request.user, membership=membership)
    return redirect(request.study.url("staff"))
