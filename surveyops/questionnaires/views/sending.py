"""Taking what the page that fills a form sends. web/src/device/sending.ts reads the answer."""

from uuid import UUID

from django import forms
from django.http import Http404, JsonResponse
from django.utils.translation import gettext as _

from surveyops.common.languages.retelling import retold
from surveyops.fieldwork.paradata import readable
from surveyops.questionnaires import endings, limits
from surveyops.questionnaires.models import Questionnaire, Revision, Source
from surveyops.questionnaires.services.receiving import receive_answers
from surveyops.roles.access import StudyRequest
from tabular import InputError


class Sent(forms.Form):
    key = forms.UUIDField()
    user = forms.IntegerField()
    at = forms.DateTimeField()
    version = forms.CharField(max_length=20)
    complete = forms.BooleanField(required=False)
    partial = forms.BooleanField(required=False)
    replaces = forms.IntegerField(required=False)
    reason = forms.CharField(required=False)
    xml = forms.FileField()


def _refused(message: str) -> JsonResponse:
    return JsonResponse({"message": message}, status=400)


def take_answers(request: StudyRequest, form: Questionnaire, code: str) -> JsonResponse:
    if not (sent := Sent(request.POST, request.FILES)).is_valid():
        names = ", ".join(sent.errors)
        return _refused(_("These parts are missing or cannot be read: %s.") % names)
    given = sent.cleaned_data
    if given["user"] != request.user.pk:
        return _refused(_("Someone else is logged in now. Log in as yourself, and send again."))
    data = {name: given[name] for name in ("version", "complete", "partial", "replaces", "reason")}
    # One byte too many is enough for it to be refused.
    xml = given["xml"].read(limits.LARGEST_XML + 1).decode(errors="replace")
    try:
        kept = receive_answers(
            actor=request.user,
            study=request.study,
            key=given["key"],
            case=code,
            at=given["at"],
            data={"form": form.code, "xml": xml, "via": Source.BROWSER.value, **data},
            files={str(each.name): each for each in request.FILES.getlist("files")},
            paradata=readable(request.POST.get("paradata", "")),
        )
    except InputError as refusal:
        return _refused(str(refusal))
    if kept is None:
        raise Http404
    message = retold(kept.message)
    if given["partial"] and not message:
        message = _of_the_outcome(form, given["key"])
    return JsonResponse({"key": kept.key, "state": kept.state, "message": message})


def _of_the_outcome(form: Questionnaire, key: UUID) -> str:
    """What came of asking for the partial outcome."""
    design = form.study.design
    partial = endings.partial_outcome(design, design.any_stage(form.stage))
    own = Revision.objects.filter(interview__questionnaire=form, key=key)
    if partial and own.filter(partial=True).exists():
        return _("The outcome '%s' is recorded.") % partial.label
    return _("The outcome was not changed. Check it on the case's page.")
