import io
import zipfile
from typing import Any

from django.http import FileResponse, Http404, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

import weighting
from surveyops.common.forms import refusals_on
from surveyops.common.pages import posted
from surveyops.design.labels import stage_label
from surveyops.roles.access import StudyRequest, study_page
from surveyops.studies.models import Role
from surveyops.weights.models import WeightingRun
from surveyops.weights.nonresponse import RunNonresponse
from surveyops.weights.nonresponse_forms import AnalysisForm, BenchmarkFileForm
from surveyops.weights.services.downloads import record_download
from tabular.reports.blocks import Block, Report
from weighting.nonresponse.report import analysis_blocks, analysis_files
from weighting.output.folder import INTERIM


@study_page(Role.ADMINISTRATOR)
def nonresponse(request: StudyRequest, number: int) -> HttpResponseBase:
    """The query holds all that was chosen. With only a stage, its usual variables are taken."""
    run = get_object_or_404(request.study.runs, number=number)
    asked, upload = request.GET.copy(), BenchmarkFileForm(posted(request), request.FILES or None)
    download = asked.pop("download", [""])[-1]
    if upload.is_valid():
        with refusals_on(upload):
            asked["benchmarks"] = upload.as_typed()
            return redirect(f"{request.path}?{asked.urlencode()}")
    frozen = RunNonresponse(run)
    context: dict[str, Any] = {"run": run, "stages": frozen.stages, "upload": upload}
    if not frozen.stages:
        return render(request, "weights/nonresponse.html", context)
    if (stage := asked.setdefault("stage", frozen.stages[-1])) not in frozen.stages:
        raise Http404
    offer = frozen.offer(stage)
    if asked.keys() == {"stage"}:
        asked.setlist("variables", offer.usual_variables)
        asked.setlist("outcomes", offer.usual_outcomes)
    form = AnalysisForm(asked, offer=offer, labels=frozen.labels)
    context |= {
        "stage": stage,
        "form": form if offer.variables else None,
        "query": asked.urlencode(),
    }
    if form.is_valid():
        with refusals_on(form):
            analysis = frozen.analyse(**form.cleaned_data)
            blocks = analysis_blocks(analysis, frozen.labels)
            if download:
                return _download(request, run, analysis, blocks, download)
            context |= {
                "analysis": analysis,
                "blocks": blocks,
                "percent": 100 * analysis.overall["rate"],
            }
    return render(request, "weights/nonresponse.html", context)


def _download(
    request: StudyRequest,
    run: WeightingRun,
    analysis: weighting.NonresponseAnalysis,
    blocks: list[Block],
    kind: str,
) -> FileResponse:
    if kind not in ("docx", "zip"):
        raise Http404
    stage = analysis.sample.asked.name
    report = Report(
        _("%(study)s: nonresponse bias analysis") % {"study": run.study.name},
        blocks,
        _("%(stage)s, in run %(number)s")
        % {"stage": stage_label(run.study.design, stage), "number": run.number},
        banner=INTERIM if run.interim else "",
    )
    files, name = analysis_files(analysis, report), f"{run}-nonresponse-{stage}.{kind}"
    content = io.BytesIO(files["report.docx"] if kind == "docx" else b"")
    if kind == "zip":
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for own, written in files.items():
                archive.writestr(own, written)
        content.seek(0)
    record_download(actor=request.user, run=run, name=name)
    return FileResponse(content, as_attachment=True, filename=name)
