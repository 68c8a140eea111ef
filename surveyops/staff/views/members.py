"""A study's staff, for its administrators."""

from collections.abc import Callable

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from surveyops.common.forms import refusals_on
from surveyops.common.languages.catalogues import ENGLISH
from surveyops.common.languages.speaking import speaking
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.roles.access import StudyRequest, study_page
from surveyops.staff import forms, handover, links
from surveyops.staff.duties import change_in_words, duties_of
from surveyops.staff.models import Invitation
from surveyops.staff.queries import may_manage, open_invitation, open_reset_link
from surveyops.staff.services import invitations, lockout, members, resets
from surveyops.studies.models import Role


def _address(request: StudyRequest, page: str, secret: str) -> str:
    return links.address_of(page, secret, otherwise=request.build_absolute_uri("/"))


def _new_link(request: StudyRequest, page: str, is_open: Callable[[str], object]) -> str:
    """The link that was just made, for as long as it works."""
    if not (secret := handover.shown(request)):
        return ""
    if is_open(secret):
        return _address(request, page, secret)
    messages.info(request, _("That link has been used, withdrawn or replaced."))
    return ""


@never_cache
@study_page(Role.ADMINISTRATOR)
def staff(request: StudyRequest) -> HttpResponse:
    actor, study = request.user, request.study
    form = forms.InvitationForm(posted(request), study=study)
    if form.is_valid():
        given, to = form.cleaned_data, form.cleaned_data.pop("email", "")
        language = given.pop("language", "") or ENGLISH
        with refusals_on(form):
            secret = invitations.invite(actor=actor, study=study, **given)
            if to:
                link = _address(request, "invitation", secret)
                with speaking(language):
                    sent = links.mail_invitation(
                        to=to, link=link, actor=actor, study=study, role=given["role"]
                    )
                if sent:
                    messages.success(request, _("The invitation is sent to %(to)s.") % {"to": to})
                    return redirect(request.path)
                messages.warning(request, _("The mail server did not take the message."))
            return handover.show(request, request.path, secret)
    context = {
        "form": form,
        "link": _new_link(request, "invitation", open_invitation),
        "members": study.memberships.select_related("user"),
        "invitations": Invitation.objects.pending().filter(study=study),
    }
    return render(request, "staff/staff.html", context)


@never_cache
@study_page(Role.ADMINISTRATOR)
def member(request: StudyRequest, member: int) -> HttpResponse:
    found = get_object_or_404(request.study.memberships, pk=member)
    actor, study, user = request.user, request.study, found.user
    form = forms.RoleForm(None, initial={"role": found.role})
    if "reset" in request.POST:
        secret = resets.make_link(actor=actor, user=user, study=study)
        return handover.show(request, request.path, secret)
    if "unlock" in request.POST:
        lockout.unlock(actor=actor, user=user, study=study)
        messages.success(request, _("%(user)s can log in again.") % {"user": user})
        return redirect(request.path)
    if request.method == "POST" and (form := forms.RoleForm(request.POST)).is_valid():
        role = form.cleaned_data["role"]
        with refusals_on(form):
            if lost := members.change_role(actor=actor, membership=found, role=role):
                messages.success(request, change_in_words(found, role, lost))
            else:
                same = _("%(user)s has that role already. Nothing is changed.")
                messages.info(request, same % {"user": user})
            return redirect(study.url("staff"))
    context = {
        "member": found,
        "duties": str(duties := duties_of(found)),
        "unsent": duties.unsent,
        "form": form,
        "link": _new_link(request, "reset", open_reset_link),
        "may_manage": may_manage(actor, user),
        "locked": lockout.is_locked(user),
    }
    return render(request, "staff/member.html", context)


@study_page(Role.ADMINISTRATOR)
@require_POST
def remove_member(request: StudyRequest, member: int) -> HttpResponse:
    membership = get_object_or_404(request.study.memberships, pk=member)
    with refusals_as_messages(request):
        unsent = duties_of(membership).unsent
        members.remove_member(actor=request.user, membership=membership)
        messages.success(request, _("%(user)s is removed from the study.") % {"user": membership})
        if unsent:
            messages.warning(request, unsent)
    return redirect(request.study.url("staff"))


@study_page(Role.ADMINISTRATOR)
@require_POST
def withdraw_invitation(request: StudyRequest, invitation: int) -> HttpResponse:
    found = get_object_or_404(Invitation, study=request.study, pk=invitation)
    invitations.withdraw(actor=request.user, study=request.study, invitation=found)
    messages.success(request, _("The link for %(name)s no longer works.") % {"name": found})
    return redirect(request.study.url("staff"))
