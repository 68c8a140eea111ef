from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.fieldwork.api.base import FieldEndpoint


class CodeSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    aapor = serializers.CharField()


class StageSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    after = serializers.CharField()
    sample = serializers.CharField(
        allow_null=True, help_text="If set, it is due only for this person sample."
    )
    dispositions = CodeSerializer(many=True)


class LimitField(serializers.FloatField):
    def to_representation(self, value: float) -> Any:
        """A whole number stays one."""
        return value


class AttributeSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    stage = serializers.CharField()
    choices = serializers.ListField(child=serializers.CharField(), help_text="Empty for a number.")
    unit = serializers.CharField(help_text="`person` or `household`.")
    min = LimitField()
    max = LimitField()
    decimals = serializers.IntegerField(help_text="The most that a number may have.")
    required = serializers.BooleanField(  # type: ignore[assignment]
        help_text="Whether every member of a roster, or every household, must have it."
    )


def _texts() -> serializers.DictField:
    return serializers.DictField(child=serializers.CharField())


class TranslationSerializer(serializers.Serializer[Any]):
    """Labels by name or code. One that is missing has no translation."""

    language = serializers.CharField()
    attributes = _texts()
    choices = serializers.DictField(child=_texts(), help_text="By attribute.")
    stages = _texts()
    dispositions = serializers.DictField(child=_texts(), help_text="By stage.")
    contact_results = _texts()
    subsamples = _texts()
    sessions = _texts()


class SampleSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    label = serializers.CharField(allow_null=True)  # type: ignore[assignment]


class CodebookSerializer(serializers.Serializer[Any]):
    stages = StageSerializer(many=True)
    person_samples = SampleSerializer(many=True)
    household_subsamples = SampleSerializer(many=True)
    attributes = AttributeSerializer(many=True, source="all_attributes")
    has_persons = serializers.BooleanField(
        help_text="If not, it is a survey of households: a screener has `values` and no `members`."
    )
    families = serializers.BooleanField(
        source="persons.families", help_text="Whether a roster's members take a `family`."
    )
    contact_results = CodeSerializer(many=True, source="fieldwork.contact_results")
    translations = TranslationSerializer(many=True)


class Codebook(FieldEndpoint):
    """The study's stages, outcomes, attributes and contact results, with their translations."""

    @extend_schema(operation_id="read_codebook", responses=CodebookSerializer)
    def get(self, request: Request, code: str) -> Response:
        return Response(CodebookSerializer(self.study.design).data)
