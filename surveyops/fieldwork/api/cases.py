from functools import cached_property
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_serializer
from rest_framework import serializers
from rest_framework.mixins import ListModelMixin
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.api.endpoints import Input
from surveyops.api.many_records import ReadsQuickly
from surveyops.common.errors import Refusal
from surveyops.common.lookup import find
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.api.base import LISTING, SUPERVISING, CaseFilters, FieldEndpoint
from surveyops.fieldwork.bodies import (
    AddressInput,
    HouseholdValuesField,
    MissedInput,
    VersionedInput,
)
from surveyops.fieldwork.caseload import DwellingCaseload, caseload_of
from surveyops.fieldwork.models import ADDRESS_FIELDS, DwellingUnit, Review
from surveyops.fieldwork.services import assignment, missed, quality, screener_outcomes, screening
from surveyops.fieldwork.services.listing import Address


class CaseSerializer(ReadsQuickly, serializers.ModelSerializer[DwellingUnit]):
    location = serializers.CharField(source="segment.location.code")
    segment = serializers.CharField(source="segment.code")
    outcome = serializers.CharField(source="disposition", help_text="Empty until it is screened.")
    open = serializers.BooleanField(help_text="Whether any work on it is due.")
    interviewer = serializers.CharField(allow_null=True)
    interim = serializers.CharField(allow_null=True, help_text="The last attempt's result.")
    appointment = serializers.DateTimeField(allow_null=True)
    place = serializers.CharField(help_text="Such as `12th dwelling`, where they are counted.")
    subsamples = serializers.ListField(
        child=serializers.CharField(), help_text="The household subsamples that it is in."
    )
    review = serializers.CharField(help_text="`approved`, `returned` or empty.")

    class Meta:
        model = DwellingUnit
        fields = (
            *("code", "location", "segment", *ADDRESS_FIELDS, "released_at", "interviewer"),
            *("open", "interim", "appointment", "outcome", "screened_at", "converted"),
            *("review", "review_note", "version", "place", "subsamples"),
        )


class EndingInput(VersionedInput):
    outcome = serializers.CharField(allow_blank=True, help_text="Empty to reopen the stage.")
    reason = serializers.CharField(
        default="",
        allow_blank=True,
        max_length=500,
        help_text="Needed to reopen or replace an outcome, but not to convert a refusal.",
    )


@extend_schema_serializer(component_name="EndingInput")  # As released.
class ScreenerEndingInput(EndingInput):
    values = HouseholdValuesField(
        help_text="In a survey of households, the answers of a completed case. They replace "
        "those on record."
    )


class ReviewInput(VersionedInput):
    verdict = serializers.ChoiceField(Review.choices)
    note = serializers.CharField(default="", allow_blank=True, max_length=500)


class MissedSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    address = serializers.CharField()
    is_case = serializers.BooleanField(help_text="Past the study's limit, only some are taken.")
    serial = serializers.IntegerField()
    withdrawn = serializers.BooleanField(source="is_withdrawn")
    version = serializers.IntegerField()


class ConfirmedInput(Input):
    confirmed = serializers.BooleanField(
        default=False,
        help_text="Answers `needs_confirming`: it is a separate dwelling from any that it is like.",
    )


@extend_schema_serializer(component_name="MissedInput")  # As released.
class MissedAdditionInput(ConfirmedInput, MissedInput):
    pass


class MissedCorrectionInput(VersionedInput, ConfirmedInput):
    address = AddressInput(help_text="What it leaves out stays as it is.")


class WithdrawalInput(Input):
    reason = serializers.CharField(max_length=500)


@extend_schema_serializer(component_name="Assignment")
class AssignmentInput(Input):
    interviewer = serializers.CharField(help_text="A username.")
    cases = serializers.ListField(
        child=serializers.CharField(),
        min_length=1,
        max_length=1000,
        help_text="Codes of dwellings or, in a study of a list, of persons.",
    )


class AssignmentSerializer(AssignmentInput):
    warning = serializers.CharField(
        required=False, help_text="If another interviewer's device still has one."
    )


class DwellingFilters(CaseFilters):
    location = django_filters.CharFilter("segment__location__code")
    segment = django_filters.CharFilter("segment__code")
    outcome = django_filters.CharFilter("disposition")


class CaseEndpoint(FieldEndpoint):
    queryset = DwellingUnit.objects.none()

    @cached_property
    def load(self) -> DwellingCaseload:
        return DwellingCaseload(self.actor, self.study)

    def get_queryset(self) -> QuerySet[DwellingUnit]:
        return self.load.with_state()

    def show(self, case: str) -> Response:
        return Response(CaseSerializer(get_object_or_404(self.get_queryset(), code=case)).data)


class Cases(ListModelMixin, CaseEndpoint):
    """Released dwellings: those of your locations or, for an interviewer, your own."""

    serializer_class = CaseSerializer
    filterset_class = DwellingFilters

    @extend_schema(operation_id="list_cases", responses=CaseSerializer(many=True))
    def get(self, request: Request, code: str) -> Response:
        return self.list(request)


class Case(CaseEndpoint):
    """A released dwelling."""

    @extend_schema(operation_id="read_case", responses=CaseSerializer)
    def get(self, request: Request, code: str, case: str) -> Response:
        return self.show(case)


class ScreenerOutcome(CaseEndpoint):
    """End a screener that gave no roster, or reopen it. In a survey of households, any screener."""

    @extend_schema(
        operation_id="end_screener", request=ScreenerEndingInput, responses=CaseSerializer
    )
    def put(self, request: Request, code: str, case: str) -> Response:
        dwelling, given = self.dwelling(case), self.read(ScreenerEndingInput)
        answers = screening.Screener(values=given.pop("values", None))
        screener_outcomes.close_screener(
            actor=self.actor,
            dwelling=dwelling,
            disposition=given.pop("outcome"),
            answers=answers,
            **given,
        )
        return self.show(case)


class ScreenerReview(CaseEndpoint):
    """Approve a finished screener, or send it back."""

    roles = SUPERVISING

    @extend_schema(operation_id="review_screener", request=ReviewInput, responses=CaseSerializer)
    def put(self, request: Request, code: str, case: str) -> Response:
        dwelling, given = self.dwelling(case), self.read(ReviewInput)
        quality.review_screener(actor=self.actor, dwelling=dwelling, **given)
        return self.show(case)


class MissedDwellings(FieldEndpoint):
    """Record the dwellings at this address that the listing missed, all at once."""

    pagination_class, filter_backends = None, ()

    @extend_schema(operation_id="list_missed_dwellings", responses=MissedSerializer(many=True))
    def get(self, request: Request, code: str, case: str) -> Response:
        """The missed dwellings that were found at this case."""
        return Response(MissedSerializer(self.dwelling(case).missed.all(), many=True).data)

    @extend_schema(
        operation_id="add_missed_dwellings",
        request=MissedAdditionInput,
        responses=MissedSerializer(many=True),
    )
    def post(self, request: Request, code: str, case: str) -> Response:
        host, given = self.dwelling(case), self.read(MissedAdditionInput)
        addresses = [Address.among(each) for each in given["addresses"]]
        found = missed.add_missed_dwellings(
            actor=self.actor, found_at=host, addresses=addresses, confirmed=given["confirmed"]
        )
        return Response(MissedSerializer(found, many=True).data)


class MissedEndpoint(FieldEndpoint):
    roles = LISTING

    def found_at(self, case: str, serial: int) -> DwellingUnit:
        found = self.dwelling(case).missed.filter(serial=serial).first()
        if found is None:
            message = f"No missed dwelling with the serial {serial} was found at this case."
            raise Refusal(message, reason="not_missed")
        return found


class MissedCorrection(MissedEndpoint):
    """Correct how the address of a missed dwelling is written."""

    @extend_schema(
        operation_id="correct_missed_dwelling",
        request=MissedCorrectionInput,
        responses=MissedSerializer,
    )
    def put(self, request: Request, code: str, case: str, serial: int) -> Response:
        dwelling, given = self.found_at(case, serial), self.read(MissedCorrectionInput)
        address = Address.among(vars(dwelling) | given.pop("address"))
        missed.correct_missed_dwelling(
            actor=self.actor, dwelling=dwelling, address=address, **given
        )
        return Response(MissedSerializer(self.found_at(case, serial)).data)


class MissedWithdrawal(MissedEndpoint):
    """Withdraw a missed dwelling that was added by mistake. It stays on record."""

    @extend_schema(
        operation_id="withdraw_missed_dwelling", request=WithdrawalInput, responses=MissedSerializer
    )
    def post(self, request: Request, code: str, case: str, serial: int) -> Response:
        dwelling, given = self.found_at(case, serial), self.read(WithdrawalInput)
        missed.withdraw_missed_dwelling(actor=self.actor, dwelling=dwelling, **given)
        return Response(MissedSerializer(self.found_at(case, serial)).data)


class Assignments(FieldEndpoint):
    """Give cases to an interviewer. Earlier assignments end, and stay on record."""

    roles = SUPERVISING

    @extend_schema(
        operation_id="assign_cases", request=AssignmentInput, responses=AssignmentSerializer
    )
    def post(self, request: Request, code: str) -> Response:
        given, load = self.read(AssignmentInput), caseload_of(self.actor, self.study)
        cases = [find(load.cases, "case", code=each) for each in given["cases"]]
        to = find(load.interviewers, "interviewer", user__username=given["interviewer"])
        assignment.assign(actor=self.actor, cases=cases, interviewer=to)
        warning = on_devices.reassignment_warning(cases, to.user)
        return Response(given | {"warning": warning} if warning else given)
