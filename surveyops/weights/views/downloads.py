import mimetypes
from collections.abc import Callable
from typing import Any

from csp.decorators import csp_replace
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header

from surveyops.files.services import open_stored
from surveyops.studies.access import StudyRequest, View, study_page
from surveyops.studies.models import Role
from surveyops.weights.archives import stream_member
from surveyops.weights.models import Release, WeightingRun
from surveyops.weights.services.releases import record_download

# The report carries its own styles, and may do nothing else.
report_policy: Callable[[Any], View] = csp_replace(
    {"default-src": ["'none'"], "style-src": ["'unsafe-inline'"]}
)


@study_page(Role.ADMINISTRATOR, Role.ANALYST)
def releases(request: StudyRequest) -> HttpResponse:
    context = {"releases": request.study.releases.select_related("run")}
    return render(request, "weights/releases.html", context)


@study_page(Role.ADMINISTRATOR)
@report_policy
def run_file(request: StudyRequest, number: int, name: str) -> HttpResponseBase:
    return _download(request, get_object_or_404(request.study.runs, number=number), name)


@study_page(Role.ADMINISTRATOR, Role.ANALYST)
@report_policy
def release_file(request: StudyRequest, number: int, name: str) -> HttpResponseBase:
    return _download(request, get_object_or_404(request.study.releases, number=number), name)


def _download(request: StudyRequest, source: WeightingRun | Release, name: str) -> HttpResponseBase:
    run = source.run if isinstance(source, Release) else source
    if name not in ("weights.zip", *run.summary["files"]):
        raise Http404
    record_download(actor=request.user, source=source, name=name)
    if name == "weights.zip":
        return FileResponse(open_stored(run.folder), as_attachment=True, filename=f"{source}.zip")
    return StreamingHttpResponse(
        stream_member(run.folder, name),
        content_type=f"{mimetypes.guess_type(name)[0] or 'text/plain'}; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(name != "report.html", name)},
    )
