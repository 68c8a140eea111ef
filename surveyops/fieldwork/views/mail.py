"""The pages of mailings, and of the follow-up of nonrespondents."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from surveyops.common.forms import refusals_on
from surveyops.common.languages.speaking import in_english
from surveyops.common.pages import posted, refusals_as_messages, table_download
from surveyops.fieldwork import mailing_lists, phases
from surveyops.fieldwork.caseload import caseload_of
from surveyops.fieldwork.mail_forms import FollowUpForm, MailingForm
from surveyops.fieldwork.rules.follow_up import number_to_follow
from surveyops.fieldwork.services import follow_up as follow_ups
from surveyops.fieldwork.services import mailings as mailing
from surveyops.fieldwork.views.base import supervisors_page
from surveyops.roles.access import StudyRequest, study_page
from surveyops.studies.models import Role


def _whole(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 10 else 0


@supervisors_page
def mailings(request: StudyRequest) -> HttpResponseBase:
    actor, study = request.user, request.study
    if "file" in request.GET:
        number, kind = _whole(request.GET["file"]), "xlsx" if "xlsx" in request.GET else "csv"
        with refusals_as_messages(request), in_english():
            table = mailing.download_merge_table(actor=actor, study=study, number=number)
            return table_download(table, f"{study.code}-mailing-{number}", kind)
    load = caseload_of(actor, study)
    form = MailingForm(posted(request), load=load)
    if form.is_valid() and "log" in request.POST:
        with refusals_on(form):
            logged, new = mailing.log_mailing(actor=actor, study=study, **form.cleaned_data)
            messages.success(request, mailing.describe(logged, new=new))
            return redirect(request.path)
    context = {
        "form": form,
        "count": mailing_lists.recipients(load, **form.audience()).count(),
        "mailings": mailing_lists.mailings_for(load),
    }
    return render(request, "fieldwork/mailings.html", context)


@study_page(Role.ADMINISTRATOR)
def follow_up(request: StudyRequest) -> HttpResponse:
    """The button that draws carries the numbers that were shown beside it."""
    study, form = request.study, FollowUpForm(posted(request))
    cases, still_open = phases.cases_in(study, study.locations.all()), phases.open_cases(study)
    context: dict[str, Any] = {"form": form, "open": still_open.count()}
    if form.is_valid():
        fraction = form.cleaned_data["fraction"]
        seen, _colon, shown = request.POST.get("draw", "").partition(":")
        with refusals_on(form):
            if shown == repr(fraction):
                draw, new = follow_ups.draw_follow_up(
                    actor=request.user, study=study, fraction=fraction, expected=_whole(seen)
                )
                messages.success(request, follow_ups.describe(draw, new=new))
                return redirect(request.path)
            keep = number_to_follow(fraction, context["open"])
            context["preview"] = {
                "keep": keep,
                "left": context["open"] - keep,
                "factor": context["open"] / keep,
                "token": f"{context['open']}:{fraction!r}",
            }
    first_phase = cases.filter(follow_up=None)
    context |= {
        "answered": first_phase.filter(phases.ended(study, classes=("I", "P"))).count(),
        "unanswered": first_phase.filter(
            phases.ended(study, classes=("R", "NC", "O", "U"))
        ).count(),
        "draws": [(each, follow_ups.describe(each)) for each in follow_ups.follow_up_draws(study)],
    }
    return render(request, "fieldwork/follow_up.html", context)
