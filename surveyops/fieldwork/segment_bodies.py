"""The `data` of a supervisor's submissions: a split, lines, a count, a draw and a walk."""

from typing import Any

from rest_framework import serializers

from surveyops.api.endpoints import Input
from surveyops.fieldwork.bodies import AddressInput, VersionedInput
from surveyops.fieldwork.models import ADDRESS_FIELDS
from surveyops.fieldwork.rules.doors import MOST_DOORS

LAST_SERIAL = 100_000


def _count(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MOST_DOORS, **options)


def _serial() -> serializers.IntegerField:
    return serializers.IntegerField(min_value=1, max_value=LAST_SERIAL)


class SplitBody(Input):
    counts = serializers.ListField(child=serializers.IntegerField())
    part = serializers.IntegerField(min_value=1, help_text="The part that the device drew.")


class OutlineBody(Input):
    part = serializers.IntegerField()
    points = serializers.JSONField(help_text="Its corners, each a longitude and a latitude.")


class InPart(Input):
    """Which ground the device worked on. Both are left out if it knew of no split."""

    part = serializers.IntegerField(min_value=1, default=None, allow_null=True)
    parts = serializers.IntegerField(min_value=0, default=0)


class LineInput(AddressInput):
    serial = _serial()
    accuracy = serializers.FloatField(min_value=0, max_value=1e7, required=False, allow_null=True)

    class Meta(AddressInput.Meta):
        fields = ("serial", *ADDRESS_FIELDS, "accuracy")


class LinesBody(InPart, VersionedInput):
    order = serializers.ListField(
        child=serializers.ListField(child=_serial(), min_length=2, max_length=2),
        help_text="Every serial, in walking order, as runs: [[1, 3], [7, 7], [4, 6]].",
    )
    dwellings = LineInput(many=True, default=list, help_text="Those that are new or changed.")
    complete = serializers.BooleanField(required=False, help_text="To lock it, or reopen it.")

    def validate_order(self, runs: list[list[int]]) -> list[int]:
        if any(first > last for first, last in runs):
            raise serializers.ValidationError("A run goes from low to high.")
        if sum(last - first + 1 for first, last in runs) > MOST_DOORS:
            raise serializers.ValidationError(f"A listing has at most {MOST_DOORS:,} dwellings.")
        order = [serial for first, last in runs for serial in range(first, last + 1)]
        if len(set(order)) < len(order):
            raise serializers.ValidationError("A dwelling is named twice.")
        return order

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        serials = [each["serial"] for each in attrs["dwellings"]]
        if len(set(serials) & set(attrs["order"])) < len(serials):
            raise serializers.ValidationError("Each dwelling is given once, and is in `order`.")
        return attrs


class CountBody(InPart):
    count = _count(allow_null=True, help_text="Null withdraws it.")
    was = _count(allow_null=True, default=None, help_text="The count that it replaces.")


class DrawnSegmentInput(InPart):
    code = serializers.CharField()
    listed = _count()
    after = serializers.UUIDField(default=None, allow_null=True, help_text="Its last change.")


class DrawnDwellingInput(AddressInput):
    code = serializers.CharField()
    probability = serializers.FloatField()
    turn = serializers.IntegerField(default=None, allow_null=True)
    subsamples = serializers.ListField(child=serializers.CharField(), default=list)

    class Meta(AddressInput.Meta):
        fields = ("code", "probability", "turn", "subsamples", *ADDRESS_FIELDS)


class DrawBody(Input):
    segments = DrawnSegmentInput(many=True, allow_empty=False)
    dwellings = DrawnDwellingInput(many=True, help_text="Those that the device drew.")


class WalkBody(Input):
    found = _count()
    was = _count(help_text="The count that it replaces.")
    reason = serializers.CharField(max_length=500)
    dwellings = DrawnDwellingInput(
        many=True, required=False, help_text="The doors past the count, if the device drew them."
    )
    reach = _count(default=0, help_text="With `dwellings`, the last place that it had before.")
