from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from surveyops.jobs import services
from surveyops.jobs.models import Job
from surveyops.studies.access import StudyRequest, study_page
from surveyops.studies.models import Role


def _job(request: StudyRequest, pk: int) -> Job:
    jobs = request.study.jobs.all()
    if request.role != Role.ADMINISTRATOR:
        jobs = jobs.filter(created_by=request.user)
    return get_object_or_404(jobs, pk=pk)


@study_page(Role.ADMINISTRATOR, Role.SUPERVISOR)
def job(request: StudyRequest, pk: int) -> HttpResponse:
    return render(request, "jobs/job.html", {"job": _job(request, pk)})


@study_page(Role.ADMINISTRATOR, Role.SUPERVISOR)
@require_POST
def retry(request: StudyRequest, pk: int) -> HttpResponse:
    return redirect(services.retry(actor=request.user, job=_job(request, pk)))
