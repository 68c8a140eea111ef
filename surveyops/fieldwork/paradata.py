"""What a page or a device measured of a piece of work."""

import json
import math
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext_lazy
from rest_framework import serializers

from surveyops.api.endpoints import Input
from surveyops.api.errors import faults_in_words

LARGEST = 10**7
POSITION = ("latitude", "longitude", "accuracy")
POSITIONS_RECORDED = gettext_lazy(
    "This study records where you are when you save this work, and how long it takes."
)

Measured = Mapping[str, float | None]


def _number(low: int, high: int, about: str) -> serializers.FloatField:
    return serializers.FloatField(
        min_value=low, max_value=high, required=False, allow_null=True, help_text=about
    )


class ParadataInput(Input):
    """A position is kept only if the study records positions."""

    seconds = _number(0, LARGEST, "How long the work took. It ended at `at`.")
    latitude = _number(-90, 90, "Where it was done.")
    longitude = _number(-180, 180, "Where it was done.")
    accuracy = _number(0, LARGEST, "Of the position, in metres.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if any(each is not None and math.isnan(each) for each in attrs.values()):
            raise serializers.ValidationError("Each part must be a number.")
        if (attrs.get("latitude") is None) != (attrs.get("longitude") is None):
            raise serializers.ValidationError("Give both 'latitude' and 'longitude', or neither.")
        return attrs


def sifted(given: object) -> tuple[Measured, str]:
    """What is sound, and the faults in the rest. Work is never refused for a fault in these."""
    if (whole := ParadataInput(data=given)).is_valid():
        return dict(whole.validated_data), ""
    sound: dict[str, float | None] = {}
    if isinstance(given, Mapping):
        for names in (("seconds",), POSITION):
            part = ParadataInput(data={name: given[name] for name in names if name in given})
            sound |= part.validated_data if part.is_valid() else {}
    return sound, faults_in_words(whole.errors)


def readable(given: object) -> Measured:
    """What our own pages and ODK Collect measured."""
    try:
        return sifted(json.loads(given) if isinstance(given, str) else given)[0]
    except (ValueError, RecursionError):
        return {}
