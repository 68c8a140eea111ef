"""Reading what a study has drawn and recorded, for `sample_tables`."""

import json
import math
from collections.abc import Sequence
from typing import Any

import pandas as pd
from django.db.models import Count, JSONField, Q, QuerySet, TextField
from django.db.models.functions import Cast

from surveyops.design.names import FAMILY, HOUSEHOLD_SIZE
from surveyops.fieldwork.models import (
    DwellingUnit,
    Household,
    HouseholdMember,
    Outcome,
    SampledPerson,
)
from surveyops.fieldwork.phases import follow_up_factors
from surveyops.files.services import read_stored_table
from surveyops.frames.queries import current_frame
from surveyops.registers.clusters import cluster_chances
from surveyops.registers.models import Cluster, ListedPerson
from surveyops.registers.services.draw_kinds import CLUSTERS
from surveyops.selection.models import Location, PsuFrame, Segment, SegmentKind
from surveyops.selection.services.draw_kinds import SECOND_PHASE
from surveyops.studies.models import Study
from surveyops.weights import frame_variables, readiness
from surveyops.weights.absences import made_up_in
from surveyops.weights.follow_up import with_follow_up
from surveyops.weights.list_tables import pooling_factor
from surveyops.weights.readiness import Periods
from surveyops.weights.sample_tables import Records, weigh_dwellings
from surveyops.weights.weighing import Weighing


def records_of(study: Study, periods: Periods) -> Records:
    sizes = household_sizes(study, study.locations.all())
    persons = _persons(study, periods, sizes)
    outcomes = _table_of(
        Outcome.objects.filter(person__location__in=readiness.locations_in(study, periods)),
        person="person__code",
        stage="stage",
        disposition="disposition",
        values="values",
    )
    kind = Weighing.of(study.design)
    drawn = kind.drawn(study, periods)
    followed = follow_up_factors(study)
    if not kind.has_dwellings:
        return Records(with_follow_up(persons, followed), outcomes, drawn)
    sampled = _sampled(study, periods, readiness.locations_in(study, periods))
    sampled = with_follow_up(sampled, followed)
    segments, households = _segments(study, periods), _households(study, periods, sizes)
    return Records(persons, outcomes, drawn, sampled, not periods, segments, households)


def weighted_dwellings(study: Study, locations: QuerySet[Location]) -> pd.DataFrame:
    """Some locations' cases, with their base weights in a run of every period."""
    return weigh_dwellings(study.design, _sampled(study, (), locations))


def clusters(study: Study, periods: Periods) -> pd.DataFrame:
    started = readiness.started_locations(study, periods)
    segments = _table_of(
        Cluster.objects.filter(segment__location__in=started),
        segment="segment__code",
        cluster="name",
        run="run",
        position="position",
        stratum="stratum",
        area="area",
        panel="panel",
        size="stands_for",
        state="segment__location__psu__code",
        batch="batch",
        location="segment__location__code",
    )
    draws = study.draws.filter(kind=CLUSTERS.name, voided_at=None)
    chances = {
        code: cluster_chances(given) for code, given in draws.values_list("scope", "parameters")
    }
    by_location = pd.DataFrame.from_dict(chances, orient="index")
    return segments.join(by_location, on="location").drop(columns="location")


def listed_people(study: Study) -> pd.DataFrame:
    return _table_of(
        ListedPerson.objects.filter(person__location__study=study),
        person="person__code",
        location="person__location__code",
        wave="person__location__period",
        order="order",
        area="area",
        batch="subset_draw__scope",
        available_probability="available_probability",
        take_probability="take_probability",
    )


def drawn_locations(study: Study, periods: Periods) -> pd.DataFrame:
    """In selection order. Segments that were kept or dropped together count as one."""
    areas = Count("segments", filter=Q(segments__kind=SegmentKind.AREA))
    locations = _table_of(
        readiness.started_locations(study, periods).annotate(parts=areas),
        location="code",
        psu="psu__code",
        stratum="psu__stratum",
        major="psu__major_stratum",
        psu_probability="psu__probability",
        psu_hits="psu__hits",
        stands_for="stands_for",
        segments="parts",
    )
    second = study.draws.filter(kind=SECOND_PHASE.name, voided_at=None)
    kept = {
        code: result["passes"][0]["n"] for code, result in second.values_list("scope", "result")
    }
    segments = locations["location"].map(kept).fillna(locations["segments"])
    return made_up_in(study, periods).as_units(locations.assign(segments=segments))


def _segments(study: Study, periods: Periods) -> pd.DataFrame | None:
    names = study.design.weighting.frame_variables
    return segment_variables(study, periods, names) if names else None


def segment_variables(study: Study, periods: Periods, names: Sequence[str]) -> pd.DataFrame:
    """Each segment with some variables, from the frame that it was drawn from."""
    used = PsuFrame.objects.filter(psu__study=study).values_list("psu", "kind", "frame")
    frame_of = {(psu, kind): frame for psu, kind, frame in used}
    segments = Segment.objects.filter(location__in=readiness.locations_in(study, periods))
    by_frame: dict[int, dict[str, list[str]]] = {}
    for code, areas, psu, kind in segments.values_list("code", "areas", "location__psu", "kind"):
        by_frame.setdefault(frame_of[psu, kind], {})[code] = areas
    first = current_frame(study)
    first_stage, found = read_stored_table(first.table), []
    for frame in study.frames.filter(pk__in=by_frame):
        table = first_stage if frame == first else read_stored_table(frame.table)
        areas = frame_variables.of_areas(table, first_stage, names)
        found.append(frame_variables.of_segments(by_frame[frame.pk], areas))
    return pd.concat(found)


def _sampled(study: Study, periods: Periods, locations: QuerySet[Location]) -> pd.DataFrame:
    segments = _table_of(
        Segment.objects.filter(location__in=locations),
        pk="pk",
        segment="code",
        location="location__code",
        stratum="location__psu__stratum",
        period="location__period",
        psu_probability="location__psu__probability",
        psu_hits="location__psu__hits",
        psu_expected_hits="location__psu__expected_hits",
        segment_probability="probability",
        second_phase_probability="second_phase_probability",
        split_probability="split_probability",
        new_construction_factor="new_construction_factor",
        half="half",
        segment_size="measure_of_size",
    )
    dwellings = _table_of(
        DwellingUnit.objects.filter(segment__location__in=locations, draw__isnull=False),
        dwelling="code",
        pk="segment",
        release_group="release_group__name",
        dwelling_probability="probability",
        missed_factor="missed_factor",
        retention="retention",
        deselected="deselected_by",
        screener="disposition",
        release_order="release_order",
        released="released_at",
        missed="found_at",
        walk="walk",
        not_found="not_found",
        **({"subsamples": "subsamples"} if study.design.household_subsamples else {}),
    )
    sampled = dwellings.join(segments.set_index("pk"), on="pk").drop(columns="pk")
    flags = {name: sampled[name].notna() for name in ("released", "missed", "deselected")}
    sampled = sampled.assign(**flags, period_factor=_period_factor(study, periods))
    if study.design.frame_kind.draws_psus:
        return made_up_in(study, periods).with_factors(sampled)
    return sampled.assign(lost_factor=1.0, unstarted_factor=_unstarted_factor(study, periods))


def _period_factor(study: Study, periods: Periods) -> float:
    if study.design.frame_kind.periods_stand_alone:
        return pooling_factor(
            readiness.locations_in(study, periods).values_list("period", flat=True)
        )
    # Every location had the same chance of each period.
    return study.design.periods / len(periods) if periods else 1.0


def _unstarted_factor(study: Study, periods: Periods) -> float:
    """In an interim run of a list, the locations that have started stand in for the others."""

    def represented(locations: QuerySet[Any]) -> float:
        return math.fsum(locations.values_list("stands_for", flat=True))

    started = readiness.started_locations(study, periods)
    return represented(readiness.locations_in(study, periods)) / represented(started)


def _households(study: Study, periods: Periods, sizes: pd.Series) -> pd.DataFrame:
    weighted = readiness.locations_in(study, periods)
    households = _table_of(
        Household.objects.filter(dwelling__segment__location__in=weighted),
        dwelling="dwelling__code",
        values="values",
    )
    return households.assign(**{HOUSEHOLD_SIZE: households["dwelling"].map(sizes)})


def _persons(study: Study, periods: Periods, sizes: pd.Series) -> pd.DataFrame:
    weighted = readiness.locations_in(study, periods)
    persons = _table_of(
        SampledPerson.objects.filter(location__in=weighted, deselected_by=None),
        person="code",
        dwelling="member__household__dwelling__code",
        domain="domain",
        person_probability="probability",
        values="member__values",
        retention="retention",
        session="member__household__session",
        random_group="random_group",
        subsamples="subsamples",
        **({"samples": "samples"} if study.design.person_samples else {}),
        **({FAMILY: "member__family"} if study.design.persons.families else {}),
    )
    return persons.assign(**{HOUSEHOLD_SIZE: persons["dwelling"].map(sizes)})


def household_sizes(study: Study, locations: QuerySet[Location]) -> pd.Series:
    rows = HouseholdMember.objects.filter(household__dwelling__segment__location__in=locations)
    if all(each.member for each in study.design.exclusions):
        counts = _table_of(
            rows.values("household__dwelling__code").annotate(size=Count("pk")),
            dwelling="household__dwelling__code",
            size="size",
        )
        return counts.set_index("dwelling")["size"]
    members = _table_of(rows, dwelling="household__dwelling__code", values="values")
    # A correction can leave a sampled person's household with no member.
    counted = members["values"].map(study.design.is_member)
    return counted.groupby(members["dwelling"]).sum().clip(lower=1)


def _table_of(rows: QuerySet[Any], **columns: str) -> pd.DataFrame:
    """Sorted here by the first column, since databases differ in how they order text.

    Parsing JSON would take most of the time, so equal cells are parsed once and share one object.
    """
    query = rows.all().query
    encoded = [
        name
        for name, path in columns.items()
        if isinstance(query.resolve_ref(path).output_field, JSONField)
    ]
    read = (Cast(path, TextField()) if name in encoded else path for name, path in columns.items())
    table = pd.DataFrame(list(rows.order_by().values_list(*read)), columns=list(columns))
    for name in encoded:
        positions, texts = pd.factorize(table[name])
        # A null has position -1.
        parsed = pd.Series([*map(json.loads, texts), None], dtype=object)
        table[name] = parsed.to_numpy()[positions]
    return table.sort_values(next(iter(columns)), ignore_index=True)
