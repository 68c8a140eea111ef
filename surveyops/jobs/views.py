from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from surveyops.accounts.models import User
from surveyops.common.languages.retelling import retold
from surveyops.jobs.models import Job, State
from surveyops.jobs.services import queueing
from surveyops.jobs.workers import workers_alive
from surveyops.roles.access import StudyRequest, study_page
from surveyops.studies.models import Role, Study

ROLES = (Role.ADMINISTRATOR, Role.OFFICE, Role.SUPERVISOR, Role.ANALYST)


def jobs_for(user: User, study: Study, role: Role) -> QuerySet[Job]:
    return study.jobs.all() if role == Role.ADMINISTRATOR else study.jobs.filter(created_by=user)


def _job(request: StudyRequest, pk: int) -> Job:
    return get_object_or_404(jobs_for(request.user, request.study, request.role), pk=pk)


@study_page(*ROLES)
def job(request: StudyRequest, pk: int) -> HttpResponse:
    found = _job(request, pk)
    if found.state == State.DONE and "onward" in request.GET:
        # Each line after the first is a warning.
        done, *warnings = map(retold, found.message.split("\n"))
        messages.success(request, done)
        for warning in warnings:
            messages.warning(request, warning)
        return redirect(found.next_url)
    stranded = found.state == State.QUEUED and not workers_alive()
    context = {"job": found, "stranded": stranded, "limit": round(settings.STALL_SECONDS / 60)}
    context["may_retry"] = not request.study.archived_at or found.kind in queueing.WHILE_ARCHIVED
    return render(request, "jobs/job.html", context)


@study_page(*ROLES)
@require_POST
def retry(request: StudyRequest, pk: int) -> HttpResponse:
    return redirect(queueing.retry(actor=request.user, job=_job(request, pk)))
