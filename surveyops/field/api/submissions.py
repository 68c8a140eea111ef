from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from surveyops.api.endpoints import Input
from surveyops.field.api.base import DeviceEndpoint, PackedParser
from surveyops.field.bodies import SubmissionInput
from surveyops.field.sections import state_of
from surveyops.field.services.receiving import receive_from
from surveyops.fieldwork.models import Submission
from surveyops.fieldwork.services.inbox.receiving import Sent, receive

MOST_IN_A_BATCH = 1000


class BatchInput(Input):
    submissions = SubmissionInput(many=True, max_length=MOST_IN_A_BATCH)  # type: ignore[call-arg]


class ResultSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    state = serializers.ChoiceField(["applied", "held", "conflict", "refused"])
    reason = serializers.CharField(required=False, help_text="A stable code, unless applied.")
    message = serializers.CharField(required=False, help_text="The reason, for people.")
    warning = serializers.CharField(required=False, help_text="What was wrong with its paradata.")


class ResultsSerializer(serializers.Serializer[Any]):
    results = ResultSerializer(many=True)


def _result(sent: Sent, kept: Submission | None) -> dict[str, str]:
    if kept is None:
        message = _("This case has never been yours.")
        return {"state": "refused", "reason": "not_your_case", "message": message}
    return state_of(kept) | ({"warning": sent.warning} if sent.warning else {})


class Submissions(DeviceEndpoint):
    """Send work that was done on a device. Each piece is stored, and then applied or held."""

    parser_classes = (PackedParser,)

    @extend_schema(operation_id="submit", request=BatchInput, responses=ResultsSerializer)
    def post(self, request: Request, code: str) -> Response:
        batch = [Sent(**each) for each in self.read(BatchInput)["submissions"]]
        if self.device:
            kept = receive_from(self.device, batch)
        else:
            kept = receive(actor=self.actor, study=self.study, batch=batch)
        pairs = zip(batch, kept, strict=True)
        return Response({"results": [{"id": x.id, **_result(x, own)} for x, own in pairs]})
