"""What a bundle holds. `surveyops.field` serves it."""

from typing import Any

from django.db.models import Prefetch, Q, QuerySet
from django.utils import timezone
from rest_framework import serializers

from surveyops.api.many_records import ReadsQuickly
from surveyops.fieldwork import starts
from surveyops.fieldwork.api.cases import CaseSerializer
from surveyops.fieldwork.api.codebook import CodebookSerializer
from surveyops.fieldwork.api.contacts import ContactSerializer
from surveyops.fieldwork.api.listing import ListedDwellingSerializer, SegmentSerializer
from surveyops.fieldwork.api.persons import PersonSerializer, persons_shown
from surveyops.fieldwork.api.rosters import MemberSerializer, RosterSerializer
from surveyops.fieldwork.caseload import DwellingCaseload, PersonCaseload
from surveyops.fieldwork.device_rules import DOOR_SECTIONS
from surveyops.fieldwork.device_walks import walks
from surveyops.fieldwork.models import ADDRESS_FIELDS, ContactAttempt, Household, HouseholdMember
from surveyops.fieldwork.sections import Scope, Section
from surveyops.selection.models import Segment

# By their names in the bundle. Apps above this one add theirs when they are ready.
SECTIONS: dict[str, Section] = {
    **DOOR_SECTIONS,
    "to_draw": Section("By location, what a device needs to split, list and draw.", starts.to_draw),
    "walks": Section("By segment, doors that were counted or that open in turn.", walks),
    "misplaced": Section("Your submissions that were made at another dwelling.", starts.misplaced),
}


class CaseRosterSerializer(ReadsQuickly, RosterSerializer):
    members = MemberSerializer(many=True, source="shown_members")
    case = serializers.CharField(source="dwelling.code")


class OpenListingSerializer(SegmentSerializer):
    dwellings = ListedDwellingSerializer(many=True)

    class Meta(SegmentSerializer.Meta):
        fields = (*SegmentSerializer.Meta.fields, "dwellings")


class BundleSerializer(serializers.Serializer[Any]):
    made_at = serializers.DateTimeField(help_text="The server's clock, to check the device's by.")
    design_version = serializers.IntegerField()
    codebook = CodebookSerializer()
    cases = CaseSerializer(many=True)
    rosters = CaseRosterSerializer(many=True)
    persons = PersonSerializer(many=True)
    contacts = ContactSerializer(many=True)
    segments = OpenListingSerializer(many=True, help_text="Those still to be listed.")

    def get_fields(self) -> dict[str, Any]:
        added = {name: serializers.JSONField(help_text=x.help_text) for name, x in SECTIONS.items()}
        return super().get_fields() | added


_OF_A_PERSON = (
    *("member__name", "member__values", "member__address", "member__household__session"),
    *(
        f"member__household__dwelling__{x}"
        for x in ("code", "line", "counted", "phone", *ADDRESS_FIELDS)
    ),
)


def _with(records: QuerySet[Any], *others: str) -> QuerySet[Any]:
    """The records, with only these fields of other tables."""
    own = [each.name for each in records.model._meta.concrete_fields]
    tables = {each.rpartition("__")[0] for each in others}
    return records.select_related(None).select_related(*sorted(tables)).only(*own, *others)


def bundle_of(scope: Scope, segments: QuerySet[Segment]) -> dict[str, Any]:
    """Call it inside `one_moment`."""
    who = scope.actor, scope.study
    cases, persons = scope.case_ids, scope.person_ids
    rosters = Household.objects.filter(dwelling__in=cases).order_by("pk")
    dwellings = DwellingCaseload(*who).with_state().filter(pk__in=cases)
    sampled = persons_shown(PersonCaseload(*who)).filter(pk__in=persons)
    # A dwelling's attempts include its persons'.
    has_dwellings = scope.study.design.frame_kind.has_dwellings
    contacts = ContactAttempt.objects.filter(
        Q(dwelling__in=cases) if has_dwellings else Q(person__in=persons)
    )
    members = _with(HouseholdMember.objects.all(), "sampled__code")
    bundle = {
        "made_at": timezone.now(),
        "design_version": scope.study.version,
        "codebook": scope.study.design,
        "cases": _with(dwellings, "segment__code", "segment__location__code"),
        "rosters": _with(rosters, "dwelling__code").prefetch_related(
            Prefetch("members", members, to_attr="shown_members")
        ),
        "persons": _with(sampled, "location__code", *_OF_A_PERSON),
        "contacts": _with(contacts, "interviewer__username", "dwelling__code", "person__code"),
        "segments": segments.prefetch_related("dwellings"),
    }
    bundle |= {name: section.build(scope) for name, section in SECTIONS.items()}
    return dict(BundleSerializer(bundle).data)
