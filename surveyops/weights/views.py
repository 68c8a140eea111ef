import mimetypes
from collections.abc import Callable
from typing import Any

from csp.decorators import csp_replace
from django.contrib import messages
from django.http import FileResponse, Http404, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted, refusals_as_messages
from surveyops.files.services import open_stored
from surveyops.frames.queries import current_controls
from surveyops.studies import audit
from surveyops.studies.access import StudyRequest, View, study_page
from surveyops.studies.models import Role
from surveyops.weights import readiness, services
from surveyops.weights.archives import stream_member
from surveyops.weights.forms import VarianceForm
from surveyops.weights.models import Release, WeightingRun
from surveyops.weights.tasks import start_weighting

# The report carries its own styles, and may do nothing else.
report_policy: Callable[[Any], View] = csp_replace(
    {"default-src": ["'none'"], "style-src": ["'unsafe-inline'"]}
)


@study_page(Role.ADMINISTRATOR)
def weights(request: StudyRequest) -> HttpResponse:
    study = request.study
    initial = {**study.design.weighting.variance.model_dump(), "version": study.version}
    form = VarianceForm(posted(request), initial=initial)
    if form.is_valid():
        with refusals_on(form):
            services.set_variance_method(actor=request.user, study=study, **form.cleaned_data)
            messages.success(request, _("The replication method is saved."))
            return redirect(request.path)
    context = {
        "form": form,
        "missing": readiness.missing_inputs(study),
        "unfinished": readiness.describe_unfinished(study),
        "controls": current_controls(study).values(),
        "runs": study.runs.select_related("release"),
        "revision": audit.revision(study),
    }
    return render(request, "weights/weights.html", context)


@study_page(Role.ADMINISTRATOR)
@require_POST
def start(request: StudyRequest) -> HttpResponse:
    interim = "interim" in request.POST
    return redirect(start_weighting(actor=request.user, study=request.study, interim=interim))


@study_page(Role.ADMINISTRATOR)
def run(request: StudyRequest, number: int) -> HttpResponse:
    found = get_object_or_404(request.study.runs, number=number)
    if request.method == "POST":
        with refusals_as_messages(request):
            return redirect(services.publish(actor=request.user, run=found))
    return render(request, "weights/run.html", {"run": found})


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
    services.record_download(actor=request.user, source=source, name=name)
    if name == "weights.zip":
        return FileResponse(open_stored(run.folder), as_attachment=True, filename=f"{source}.zip")
    return StreamingHttpResponse(
        stream_member(run.folder, name),
        content_type=f"{mimetypes.guess_type(name)[0] or 'text/plain'}; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(name != "report.html", name)},
    )
