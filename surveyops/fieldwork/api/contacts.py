from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.api.many_records import ReadsQuickly
from surveyops.common.lookup import find
from surveyops.fieldwork import queries
from surveyops.fieldwork.api.base import FieldEndpoint, since_filter
from surveyops.fieldwork.bodies import AttemptBody, MomentField
from surveyops.fieldwork.models import ContactAttempt, DwellingUnit, SampledPerson
from surveyops.fieldwork.services.contacts import Contact, record_contact


class ContactInput(AttemptBody):
    case = serializers.CharField(required=False, help_text="A dwelling, for its screener.")
    person = serializers.CharField(required=False, help_text="A person, for a later stage.")
    at = MomentField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if ("case" in attrs) == ("person" in attrs):
            raise serializers.ValidationError("Give either a case or a person.")
        return attrs


class ContactSerializer(ReadsQuickly, serializers.ModelSerializer[ContactAttempt]):
    case = serializers.CharField(source="dwelling.code", allow_null=True)
    person = serializers.CharField(source="person.code", allow_null=True)
    interviewer = serializers.CharField(source="interviewer.username")

    class Meta:
        model = ContactAttempt
        fields = (
            *("id", "case", "person", "stage", "interviewer", "at", "mode", "result"),
            *("appointment_at", "cancels_appointment", "note", "pending"),
        )


class ContactFilters(django_filters.FilterSet):  # type: ignore[misc]
    location = django_filters.CharFilter("location__code")
    case = django_filters.CharFilter("dwelling__code")
    person = django_filters.CharFilter("person__code")
    stage = django_filters.CharFilter()
    result = django_filters.CharFilter()
    interviewer = django_filters.CharFilter("interviewer__username")
    pending = django_filters.BooleanFilter()
    since = since_filter("at")


class Contacts(ListModelMixin, FieldEndpoint):
    queryset = ContactAttempt.objects.none()
    serializer_class = ContactSerializer
    filterset_class = ContactFilters

    def get_queryset(self) -> QuerySet[ContactAttempt]:
        return queries.contacts_for(self.actor, self.study).order_by("id")

    @extend_schema(operation_id="list_contacts", responses=ContactSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        """The attempts on your cases, in the order in which they were recorded."""
        return self.list(request)

    @extend_schema(
        operation_id="record_contact", request=ContactInput, responses={201: ContactSerializer}
    )
    def post(self, request: Request, code: str) -> Response:
        """Record an attempt that did not end its stage. The same attempt twice is one."""
        given, who = self.read(ContactInput), (self.actor, self.study)
        subject: DwellingUnit | SampledPerson
        if "case" in given:
            subject = find(queries.cases_for(*who), "case", code=given.pop("case"))
        else:
            subject = find(queries.persons_for(*who), "sampled person", code=given.pop("person"))
        stage = given.pop("stage")
        attempt = record_contact(
            actor=self.actor, subject=subject, stage=stage, contact=Contact(**given)
        )
        return Response(ContactSerializer(attempt).data, 201)
