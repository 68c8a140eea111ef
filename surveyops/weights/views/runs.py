from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from surveyops.frames.queries import current_controls
from surveyops.studies import audit
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.models import Role
from surveyops.weights import readiness
from surveyops.weights.forms import METHODS
from surveyops.weights.services.runs import try_weighting
from surveyops.weights.tasks import start_weighting
from tabular import InputError


@study_page(Role.ADMINISTRATOR)
def weights(request: StudyRequest) -> HttpResponse:
    study = request.study
    context = {
        "method": METHODS[study.design.weighting.variance.method],
        "missing": readiness.missing_inputs(study),
        "unfinished": readiness.describe_unfinished(study),
        "controls": current_controls(study).values(),
        "runs": study.runs.prefetch_related("releases"),
        "revision": audit.revision(study),
    }
    return render(request, "weights/weights.html", context)


@study_page(Role.ADMINISTRATOR)
def check(request: StudyRequest) -> HttpResponse:
    """A part of the weights page that loads after it, since it weights the whole study."""
    try:
        warnings = try_weighting(actor=request.user, study=request.study)
    except InputError as problem:
        return render(request, "weights/check.html", {"problem": problem})
    return render(request, "weights/check.html", {"warnings": warnings})


@study_page(Role.ADMINISTRATOR)
@require_POST
def start(request: StudyRequest) -> HttpResponse:
    interim = "interim" in request.POST
    return redirect(start_weighting(actor=request.user, study=request.study, interim=interim))


@study_page(Role.ADMINISTRATOR)
def run(request: StudyRequest, number: int) -> HttpResponse:
    found = get_object_or_404(request.study.runs, number=number)
    return render(request, "weights/run.html", {"run": found})
