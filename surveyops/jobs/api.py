from typing import Any

from django.db.models import QuerySet
from django.urls import path
from rest_framework import generics, serializers

from surveyops.api.endpoints import StudyEndpoint
from surveyops.jobs.models import Job
from surveyops.jobs.views import ROLES, jobs_for


class JobSerializer(serializers.ModelSerializer[Job]):
    class Meta:
        model = Job
        fields = ("id", "kind", "title", "state", "percent", "message", "created_at", "finished_at")


class JobEndpoint(StudyEndpoint):
    roles = ROLES
    serializer_class = JobSerializer
    queryset = Job.objects.none()

    def get_queryset(self) -> QuerySet[Job]:
        return jobs_for(self.actor, self.study, self.role)


class Jobs(JobEndpoint, generics.ListAPIView[Any]):
    """Your jobs, newest first. An administrator sees everyone's."""

    filterset_fields = ("state", "kind")


class JobDetail(JobEndpoint, generics.RetrieveAPIView[Any]):
    """Ask until `state` is `done` or `failed`."""


urlpatterns = [
    path("jobs/", Jobs.as_view(), name="jobs"),
    path("jobs/<int:pk>/", JobDetail.as_view(), name="job"),
]
