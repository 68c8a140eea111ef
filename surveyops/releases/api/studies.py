from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.api.endpoints import StudyEndpoint
from surveyops.api.root import StudyRoleSerializer
from surveyops.jobs.models import Job
from surveyops.jobs.views import ROLES, jobs_for
from surveyops.studies.models import Role


class StudyDetail(StudyEndpoint):
    """A study, and your role in it."""

    roles = tuple(Role)

    @extend_schema(operation_id="study", tags=["studies"], responses=StudyRoleSerializer)
    def get(self, request: Request, code: str) -> Response:
        return Response(StudyRoleSerializer({**vars(self.study), "role": self.role}).data)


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
