"""What the page that fills a form fetches: the XForm, and its pictures and tables."""

import mimetypes
from urllib.parse import urlencode

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.cache import get_conditional_response
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from surveyops.files.services import read_stored
from surveyops.questionnaires.models import FormVersion
from surveyops.questionnaires.services.receiving import SENDERS
from surveyops.roles.access import StudyRequest, study_page
from surveyops.studies.models import Role


def version_of(request: StudyRequest, form: str, number: int) -> FormVersion:
    """Until it is published, it is for administrators alone."""
    versions = FormVersion.objects.filter(questionnaire__study=request.study).defer("definition")
    if request.role != Role.ADMINISTRATOR:
        versions = versions.exclude(published_at=None)
    return get_object_or_404(versions, questionnaire__code=form, number=number)


def source_of(version: FormVersion) -> dict[str, object]:
    form = version.questionnaire
    address = form.study.url("form_source", form.code, version.number)
    names = version.files.values_list("name", flat=True)
    files = {name: f"{address}?{urlencode({'file': name})}" for name in names}
    return {"version": version.number, "xform": address, "files": files}


@gzip_page
@require_safe
@study_page(*SENDERS)
def form_source(request: StudyRequest, form: str, number: int) -> HttpResponseBase:
    version, name = version_of(request, form, number), request.GET.get("file", "")
    stored = version.xform
    if name:
        stored = get_object_or_404(version.files, name=name).file
    kind = mimetypes.guess_type(name)[0] or ""
    is_media = kind.startswith(("image/", "audio/", "video/"))
    tag = f'"{stored.sha256}"'
    response = get_conditional_response(request, etag=tag) or HttpResponse(
        read_stored(stored), content_type=kind if is_media else "application/octet-stream"
    )
    # Never a page of ours, whatever was uploaded.
    response["Content-Disposition"] = "attachment"
    response["ETag"], response["Cache-Control"] = tag, "no-cache"
    return response
