"""What a run keeps for its methods report: the design, and counts that its tables do not hold.

The database does the counting. Nothing here is personal, so an erasure leaves it as it is.
"""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict
from functools import cache
from typing import Any

from django.db.models import Count, F, Max, Min, Q, QuerySet, TextField
from django.db.models.functions import Cast

from surveyops.design import SCREENER
from surveyops.fieldwork.door_counts import door_counts
from surveyops.fieldwork.models import (
    IS_CASE,
    ContactAttempt,
    DwellingUnit,
    HouseholdMember,
    Informant,
    Outcome,
    Recontact,
    Review,
    SampledPerson,
    Voiding,
)
from surveyops.fieldwork.rules.samples import samples_open_to
from surveyops.questionnaires.queries import forms_ever_published
from surveyops.selection.models import Location, Segment, SegmentKind
from surveyops.studies.models import Study
from surveyops.weights import absences, readiness
from surveyops.weights.notes import scope_notes
from surveyops.weights.readiness import Periods
from surveyops.weights.recipe_answers import answers_to_keep
from surveyops.weights.weighing import Weighing

Facts = dict[str, Any]


def run_record(study: Study, periods: Periods) -> str:
    design, weighted = study.design, readiness.locations_in(study, periods)
    document, segments = design.to_dict(), Segment.objects.filter(location__in=weighted)
    # The values that a list's rules name may be addresses.
    document.get(design.frame_kind.key, {}).pop("rule", None)
    added = segments.exclude(kind=SegmentKind.AREA)
    split = segments.exclude(split_part=None)
    record = {
        "design": document,
        "answers": {name: asdict(each) for name, each in answers_to_keep(study).items()},
        "public_notes": list(public_notes(study, periods)),
        "frame": Weighing.of(design).frame_record(study, periods),
        "locations": _locations(study, periods),
        "segments": list(
            segments.order_by("location__code", "kind")
            .values("kind", place=F("location__code"))
            .annotate(count=Count("pk"))
        ),
        "added_segments": dict(added.values_list("code", "kind")),
        "split": list(split.values("code", "split_counts", "split_part", "split_probability")),
        "dwellings": _dwellings(weighted),
        "thinned": SampledPerson.objects.filter(location__in=weighted)
        .exclude(deselected_by=None)
        .count(),
        **(_rosters(study, weighted) if design.has_rosters else {}),
        **_collection(study, weighted),
    }
    if design.dwellings.until_complete:
        counts = door_counts(study, readiness.selected_locations(study, periods))
        record["doors"] = {name: int(count) for name, count in counts.sum().items()}
    return json.dumps(record, default=str)


def public_notes(study: Study, periods: Periods) -> Iterator[str]:
    """Those of a run's notes that name no place."""
    yield from scope_notes(study, periods)
    yield from absences.general_notes(study, periods)


def _locations(study: Study, periods: Periods) -> list[Facts]:
    """Of every period. Where locations can be lost, those of the run have their `fate`."""
    of_psu = ("name", "stratum", "probability", "hits", "expected_hits", "measure_of_size")
    rows = study.locations.values(
        "code", "period", unit=F("psu__code"), **{name: F(f"psu__{name}") for name in of_psu}
    )
    fates: dict[Any, dict[Any, Any]] = {}
    if study.design.frame_kind.loses_locations:
        made = absences.made_up_in(study, periods).locations
        fates = made[["fate", "lost_factor"]].to_dict("index")
    return [{**row, **fates.get(row["code"], {})} for row in rows]


def _dwellings(locations: QuerySet[Location]) -> dict[str, int]:
    listed = Q(found_at=None, not_found=False)
    screened = IS_CASE & ~Q(disposition="")
    kinds = {
        "listed": listed,
        "sampled": listed & Q(draw__isnull=False),
        "released": listed & Q(released_at__isnull=False),
        "deselected": listed & Q(deselected_by__isnull=False),
        "missed": IS_CASE & Q(found_at__isnull=False),
        "approved": screened & Q(review=Review.APPROVED),
        "by_proxy": screened & Q(household__informant=Informant.PROXY),
    }
    dwellings = DwellingUnit.objects.filter(segment__location__in=locations)
    found = dwellings.aggregate(**{f"n_{name}": Count("pk", filter=q) for name, q in kinds.items()})
    return {name: found[f"n_{name}"] for name in kinds}


def _rosters(study: Study, locations: QuerySet[Location]) -> Facts:
    """`eligible` counts those who could be selected, by their values and domain or samples."""
    design, dwelling = study.design, "household__dwelling__"
    names = [each.name for each in design.required_attributes]
    cases = DwellingUnit.objects.filter(
        IS_CASE, segment__location__in=locations, disposition__in=design.screener.responses
    )
    rows = (
        HouseholdMember.objects.filter(household__dwelling__in=cases)
        .order_by()
        .values_list(
            f"{dwelling}segment__location__code",
            f"{dwelling}segment__kind",
            Cast("values", TextField()),
        )
        .annotate(Count("pk"))
    )

    @cache
    def described(text: str) -> tuple[Any, ...] | None:
        values = json.loads(text)
        domain = design.domain_of(values)
        groups = [domain.name] if domain else samples_open_to(design, values)
        return (tuple(groups), *(values.get(name) for name in names)) if groups else None

    members, by_values, by_place = 0, Counter[tuple[Any, ...]](), Counter[tuple[str, str]]()
    for place, kind, text, count in rows:
        members += count
        if key := described(text):
            by_values[key] += count
            by_place[place, kind] += count
    return {
        "members": members,
        "eligible": [
            {"groups": groups, "values": dict(zip(names, values, strict=True)), "count": count}
            for (groups, *values), count in sorted(by_values.items(), key=repr)
        ],
        "eligible_in": [[*key, count] for key, count in sorted(by_place.items())],
    }


def _collection(study: Study, locations: QuerySet[Location]) -> Facts:
    """When and how the fieldwork was done, and how it was checked."""

    def dated(at: str) -> Facts:
        converted = Count("pk", filter=Q(converted=True))
        return {"first": Min(at), "last": Max(at), "conversions": converted}

    cases = DwellingUnit.objects.filter(IS_CASE, segment__location__in=locations)
    outcomes = Outcome.objects.filter(person__location__in=locations, person__deselected_by=None)
    stages = [
        {"stage": SCREENER, **cases.exclude(disposition="").aggregate(**dated("screened_at"))},
        *outcomes.order_by("stage").values("stage").annotate(**dated("recorded_at")),
    ]
    attempts = ContactAttempt.objects.filter(location__in=locations).order_by("mode")
    checks = Recontact.objects.filter(dwelling__in=cases).order_by("finding")
    voided = Voiding.objects.filter(location__in=locations)
    mailings = study.mailings.annotate(count=Count("cases")).order_by("number")
    published = Q(versions__published_at__isnull=False)
    forms = study.questionnaires.filter(pk__in=forms_ever_published(study).values("pk"))
    return {
        "stages": {
            each["stage"]: {
                "conversions": each["conversions"],
                **{end: study.day_of(each[end]) for end in ("first", "last")},
            }
            for each in stages
            if each["first"]
        },
        "attempts": dict(attempts.values_list("mode").annotate(Count("pk"))),
        "recontacts": dict(checks.values_list("finding").annotate(Count("pk"))),
        "voided": voided.order_by().values("location", "case").distinct().count(),
        "mailings": list(mailings.values("name", "sent_on", "count")),
        "forms": list(
            forms.annotate(count=Count("versions", filter=published))
            .order_by("pk")
            .values("title", "stage", "count")
        ),
    }
