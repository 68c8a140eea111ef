from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.api.many_records import ReadsQuickly
from surveyops.fieldwork.api.base import FieldEndpoint
from surveyops.fieldwork.bodies import (
    RosterInput,
    ValuesField,
    VersionedInput,
    roster_changes,
)
from surveyops.fieldwork.models import DwellingUnit, Household, HouseholdMember, Informant
from surveyops.fieldwork.services import screening


class ConfirmationInput(VersionedInput):
    informant = serializers.ChoiceField(Informant.choices)
    other_dwellings = serializers.BooleanField(help_text="Is an unlisted dwelling at this address?")


class MemberSerializer(ReadsQuickly, serializers.ModelSerializer[HouseholdMember]):
    values = ValuesField()
    person = serializers.CharField(
        source="sampled.code", allow_null=True, help_text="Their code, if they were selected."
    )

    class Meta:
        model = HouseholdMember
        fields = ("line", "name", "birth_date", "family", "values", "added_late", "person")


class RosterSerializer(serializers.Serializer[Any]):
    version = serializers.IntegerField(help_text="0 for a roster that has not been started.")
    confirmed_at = serializers.DateTimeField(allow_null=True)
    informant = serializers.CharField()
    other_dwellings = serializers.BooleanField(allow_null=True)
    session = serializers.CharField()
    values = ValuesField(help_text="The household's own attributes.")
    members = MemberSerializer(many=True)


def _show(dwelling: DwellingUnit) -> Response:
    household = Household.objects.filter(dwelling=dwelling).first() or Household()
    members = household.members.select_related("sampled") if household.pk else []
    return Response(RosterSerializer({**vars(household), "members": members}).data)


class Roster(FieldEndpoint):
    @extend_schema(operation_id="read_roster", responses=RosterSerializer)
    def get(self, request: Request, code: str, case: str) -> Response:
        """A dwelling's roster and, once that is confirmed, who is selected."""
        return _show(self.dwelling(case))

    @extend_schema(operation_id="save_roster", request=RosterInput, responses=RosterSerializer)
    def post(self, request: Request, code: str, case: str) -> Response:
        """Add, change or remove members. What is left out stays, and nobody is selected again."""
        dwelling, given = self.dwelling(case), self.read(RosterInput)
        screening.save_roster(
            actor=self.actor,
            dwelling=dwelling,
            version=given["version"],
            **roster_changes(dwelling, given),
        )
        return _show(dwelling)


class Confirmation(FieldEndpoint):
    """Complete the screener with the roster of this version, and select persons, once."""

    @extend_schema(
        operation_id="confirm_roster", request=ConfirmationInput, responses=RosterSerializer
    )
    def post(self, request: Request, code: str, case: str) -> Response:
        dwelling, given = self.dwelling(case), self.read(ConfirmationInput)
        screening.confirm_roster(actor=self.actor, dwelling=dwelling, **given)
        return _show(dwelling)
