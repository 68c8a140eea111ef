from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from surveyops.api.endpoints import Input
from surveyops.fieldwork.bodies import MomentField
from surveyops.fieldwork.paradata import ParadataInput, sifted
from surveyops.fieldwork.services.inbox.handlers import HANDLERS


class SubmissionInput(Input):
    id = serializers.UUIDField(help_text="Made by the device, and the same each time it is sent.")
    kind = serializers.CharField(max_length=30, help_text=f"One of: {', '.join(HANDLERS)}.")
    case = serializers.CharField(max_length=50, help_text="A dwelling, a person or a segment.")
    at = MomentField(help_text="The time of the visit.")
    after = serializers.UUIDField(
        required=False, allow_null=True, help_text="A submission that must be applied first."
    )
    paradata = ParadataInput(required=False, allow_null=True)
    data = serializers.JSONField(help_text="Depends on the kind.")  # type: ignore[assignment]

    def to_internal_value(self, data: Any) -> Any:
        if not isinstance(data, Mapping) or data.get("paradata") is None:
            return super().to_internal_value(data)
        work = super().to_internal_value({**data, "paradata": None})
        work["paradata"], faults = sifted(data["paradata"])
        if faults:
            said = _("Faulty paradata of %(case)s were left out. The work is not affected. %(why)s")
            # The name of an unknown field is repeated, and may not be Unicode.
            why = faults.encode(errors="replace").decode()
            work["warning"] = said % {"case": work["case"], "why": why}
        return work
