from functools import cached_property
from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.api.many_records import ReadsQuickly
from surveyops.fieldwork import queries
from surveyops.fieldwork.api.base import CaseFilters, FieldEndpoint, since_filter
from surveyops.fieldwork.api.cases import EndingInput
from surveyops.fieldwork.bodies import ValuesField, check_names
from surveyops.fieldwork.caseload import PersonCaseload
from surveyops.fieldwork.models import Outcome, SampledPerson
from surveyops.fieldwork.services.outcomes import record_outcome


class OutcomeInput(EndingInput):
    values = ValuesField(default=dict)

    def validate_values(self, values: dict[str, Any]) -> dict[str, Any]:
        view = self.context["view"]
        stage = view.study.design.person_stage(view.kwargs["stage"])
        return check_names(values, [e.name for e in view.study.design.attributes_of(stage.name)])


class OutcomeSerializer(ReadsQuickly, serializers.ModelSerializer[Outcome]):
    person = serializers.CharField(source="person.code")
    outcome = serializers.CharField(source="disposition")
    values = ValuesField()
    interviewer = serializers.CharField(source="interviewer.username")

    class Meta:
        model = Outcome
        fields = ("person", "stage", "outcome", "values", "interviewer", "recorded_at", "converted")


class PersonSerializer(ReadsQuickly, serializers.ModelSerializer[SampledPerson]):
    location = serializers.CharField(source="location.code")
    case = serializers.CharField(
        source="dwelling.code", allow_null=True, help_text="Null for someone from a list."
    )
    name = serializers.CharField(source="member.name")
    address = serializers.CharField()
    values = ValuesField(source="member.values")
    session = serializers.CharField(source="member.household.session", allow_null=True)
    subsamples = serializers.ListField(child=serializers.CharField())
    samples = serializers.ListField(
        child=serializers.CharField(), help_text="The person samples that they are in."
    )
    open = serializers.BooleanField(help_text="Whether an outcome is due.")
    interviewer = serializers.CharField(allow_null=True)
    interim = serializers.CharField(allow_null=True, help_text="The last attempt's result.")
    appointment = serializers.DateTimeField(allow_null=True)
    outcomes = OutcomeSerializer(many=True, source="shown_outcomes")

    class Meta:
        model = SampledPerson
        fields = (
            *("code", "location", "case", "name", "address", "values", "domain", "session"),
            *("subsamples", "interviewer", "open", "interim", "appointment", "outcomes", "version"),
            "samples",
        )


class PersonFilters(CaseFilters):
    location = django_filters.CharFilter("location__code")
    case = django_filters.CharFilter("member__household__dwelling__code")
    domain = django_filters.CharFilter()
    due = django_filters.CharFilter(method="due_at", help_text="A stage that awaits its outcome.")

    def due_at(self, persons: QuerySet[Any], name: str, stage: str) -> QuerySet[Any]:
        design = self.load.design
        return persons.filter(queries.due_at(design, design.person_stage(stage)))


class OutcomeFilters(django_filters.FilterSet):  # type: ignore[misc]
    location = django_filters.CharFilter("person__location__code")
    person = django_filters.CharFilter("person__code")
    stage = django_filters.CharFilter()
    outcome = django_filters.CharFilter("disposition")
    interviewer = django_filters.CharFilter("interviewer__username")
    since = since_filter("recorded_at")


def persons_shown(load: PersonCaseload) -> QuerySet[SampledPerson]:
    # Into a list, or Django would make a queryset for each person.
    outcomes = Prefetch("outcomes", to_attr="shown_outcomes")
    return load.with_state().prefetch_related(outcomes, "shown_outcomes__interviewer")


class PersonEndpoint(FieldEndpoint):
    queryset = SampledPerson.objects.none()

    @cached_property
    def load(self) -> PersonCaseload:
        return PersonCaseload(self.actor, self.study)

    def get_queryset(self) -> QuerySet[SampledPerson]:
        return persons_shown(self.load)

    def person(self, code: str) -> SampledPerson:
        return get_object_or_404(self.get_queryset(), code=code)


class Persons(ListModelMixin, PersonEndpoint):
    """The sampled persons of your cases, with their outcomes."""

    serializer_class = PersonSerializer
    filterset_class = PersonFilters

    @extend_schema(operation_id="list_persons", responses=PersonSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.list(request)


class Person(PersonEndpoint):
    """A sampled person, with their outcomes."""

    @extend_schema(operation_id="read_person", responses=PersonSerializer)
    def get(self, request: Request, code: str, person: str) -> Response:
        return Response(PersonSerializer(self.person(person)).data)


class StageOutcome(PersonEndpoint):
    """Record, replace or clear a person's outcome at a stage. The version is the person's."""

    @extend_schema(operation_id="record_outcome", request=OutcomeInput, responses=PersonSerializer)
    def put(self, request: Request, code: str, person: str, stage: str) -> Response:
        sampled, given = self.person(person), self.read(OutcomeInput)
        record_outcome(
            actor=self.actor, person=sampled, stage=stage, disposition=given.pop("outcome"), **given
        )
        return Response(PersonSerializer(self.person(person)).data)


class Outcomes(ListModelMixin, FieldEndpoint):
    """The outcomes of your sampled persons."""

    queryset = Outcome.objects.none()
    serializer_class = OutcomeSerializer
    filterset_class = OutcomeFilters

    def get_queryset(self) -> QuerySet[Outcome]:
        persons = queries.persons_for(self.actor, self.study)
        return Outcome.objects.filter(person__in=persons).select_related("person", "interviewer")

    @extend_schema(operation_id="list_outcomes", responses=OutcomeSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.list(request)
