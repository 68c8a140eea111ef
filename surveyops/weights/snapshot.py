"""A study's fieldwork, as the tables that its recipe weighs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd
from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from surveyops.common.database import one_moment
from surveyops.common.errors import Refusal
from surveyops.fieldwork.models import DwellingUnit, HouseholdMember, Outcome, SampledPerson
from surveyops.files.services import read_stored_table
from surveyops.frames.queries import current_controls, current_frame
from surveyops.selection.kinds import SECOND_PHASE
from surveyops.selection.models import Location, PsuFrame, Segment, SegmentKind
from surveyops.studies import audit
from surveyops.studies.design import Design
from surveyops.studies.design.names import FAMILY, FAMILY_ID, HOUSEHOLD_SIZE
from surveyops.studies.models import Study
from surveyops.studies.study_file import StudyFile
from surveyops.weights import frame_variables, list_records, omissions, readiness
from surveyops.weights.list_tables import pooling_factor
from surveyops.weights.readiness import Periods
from surveyops.weights.sample_tables import PERSONS as PERSONS
from surveyops.weights.sample_tables import UNITS as UNITS
from surveyops.weights.sample_tables import Records, sample_tables, weigh_dwellings
from surveyops.weights.tables import table_of


@dataclass(frozen=True)
class Snapshot:
    revision: int
    design: StudyFile
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    periods: list[int]
    controls: list[str]


def take_snapshot(study: Study, *, interim: bool, periods: Periods = ()) -> Snapshot:
    """Of the locations in some periods, or else of all."""
    with one_moment():
        study = Study.objects.get(pk=study.pk)
        design, periods = study.design, readiness.chosen_periods(study, periods)
        if problems := readiness.missing_inputs(study, periods):
            raise Refusal(" ".join(problems))
        if not interim and (unfinished := readiness.describe_unfinished(study, periods)):
            advice = _("Finish them, or make an interim run, which counts them as nonresponse.")
            raise Refusal(" ".join([_("Fieldwork is unfinished."), *unfinished, advice]))
        controls = current_controls(study)
        tables = {
            name: read_stored_table(controls[name].table)
            for name in design.weighting.control_tables()
        }
        tables |= sample_tables(design, _records(study, periods))
        notes = list(_notes(study, periods))
        used = [str(each) for each in controls.values() if each.name in tables]
        return Snapshot(audit.revision(study, periods), design, tables, notes, periods, used)


def _records(study: Study, periods: Periods) -> Records:
    persons = _persons(study, periods)
    outcomes = table_of(
        Outcome.objects.filter(person__location__in=readiness.locations_in(study, periods)),
        person="person__code",
        stage="stage",
        disposition="disposition",
        values="values",
    )
    if study.design.people:
        return Records(persons, outcomes, list_records.listed_people(study))
    read = list_records.clusters if study.design.addresses else _locations
    drawn = read(study, periods)
    sampled = _sampled(study, periods, readiness.locations_in(study, periods))
    return Records(persons, outcomes, drawn, sampled, not periods, _segments(study, periods))


def _segments(study: Study, periods: Periods) -> pd.DataFrame | None:
    """Each with its variables, from the frame that it was drawn from."""
    if not (names := study.design.weighting.frame_variables):
        return None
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


def _period_factor(study: Study, periods: Periods) -> float:
    if study.design.addresses:
        return pooling_factor(
            readiness.locations_in(study, periods).values_list("period", flat=True)
        )
    # Every location had the same chance of each period.
    return study.design.periods / len(periods) if periods else 1.0


def _locations(study: Study, periods: Periods) -> pd.DataFrame:
    """In selection order. Segments that were kept or dropped together count as one."""
    areas = Count("segments", filter=Q(segments__kind=SegmentKind.AREA))
    locations = table_of(
        readiness.started_locations(study, periods).annotate(parts=areas),
        location="code",
        psu="psu__code",
        stratum="psu__stratum",
        major="psu__major_stratum",
        psu_probability="psu__probability",
        stands_for="stands_for",
        segments="parts",
    )
    second = study.draws.filter(kind=SECOND_PHASE.name, voided_at=None)
    kept = {
        code: result["passes"][0]["n"] for code, result in second.values_list("scope", "result")
    }
    return locations.assign(segments=locations["location"].map(kept).fillna(locations["segments"]))


def _unstarted_factor(study: Study, periods: Periods) -> float:
    """In an interim run, the locations that have started stand in for those that have not."""

    def represented(locations: QuerySet[Any]) -> float:
        return math.fsum(locations.values_list("stands_for", flat=True))

    started = readiness.started_locations(study, periods)
    return represented(readiness.locations_in(study, periods)) / represented(started)


def weighted_dwellings(study: Study, locations: QuerySet[Location]) -> pd.DataFrame:
    """Some locations' cases, with their base weights in a run of every period."""
    return weigh_dwellings(study.design, _sampled(study, (), locations))


def _sampled(study: Study, periods: Periods, locations: QuerySet[Location]) -> pd.DataFrame:
    sampled = table_of(
        DwellingUnit.objects.filter(segment__location__in=locations, draw__isnull=False),
        dwelling="code",
        segment="segment__code",
        location="segment__location__code",
        stratum="segment__location__psu__stratum",
        period="segment__location__period",
        release_group="release_group__name",
        psu_probability="segment__location__psu__probability",
        segment_probability="segment__probability",
        second_phase_probability="segment__second_phase_probability",
        dwelling_probability="probability",
        new_construction_factor="segment__new_construction_factor",
        missed_factor="missed_factor",
        retention="retention",
        deselected="deselected_by",
        screener="disposition",
        half="segment__half",
        release_order="release_order",
        released="released_at",
        missed="found_at",
    )
    flags = {name: sampled[name].notna() for name in ("released", "missed", "deselected")}
    return sampled.assign(
        **flags,
        period_factor=_period_factor(study, periods),
        unstarted_factor=_unstarted_factor(study, periods),
    )


def _persons(study: Study, periods: Periods) -> pd.DataFrame:
    weighted = readiness.locations_in(study, periods)
    persons = table_of(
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
        **({FAMILY: "member__family"} if study.design.persons.families else {}),
    )
    return persons.assign(**{HOUSEHOLD_SIZE: persons["dwelling"].map(_household_sizes(study))})


def _household_sizes(study: Study) -> pd.Series:
    members = table_of(
        HouseholdMember.objects.filter(household__dwelling__segment__location__study=study),
        dwelling="household__dwelling__code",
        values="values",
    )
    # A correction can leave a sampled person's household with no member.
    counted = members["values"].map(study.design.is_member)
    return counted.groupby(members["dwelling"]).sum().clip(lower=1)


def analysis_variables(design: Design, persons: pd.DataFrame) -> pd.DataFrame:
    """What goes to analysts beside the weights: nothing that names a person or a place."""
    grouping = "wave" if design.people else HOUSEHOLD_SIZE
    return persons[["person", "domain", grouping, *design.variable_names]]


def scope_notes(study: Study, periods: Periods) -> Iterator[str]:
    """The notes that name no place, so can go with a public release."""
    if study.synthetic:
        yield _("Synthetic data: these weights describe no real population.")
    if periods:
        facts = {"periods": ", ".join(map(str, periods)), "count": study.design.periods}
        yield _("Periods weighted: %(periods)s, of the design's %(count)s.") % facts


def _notes(study: Study, periods: Periods) -> Iterator[str]:
    yield from scope_notes(study, periods)
    for kind, codes in readiness.unfinished_work(study, periods):
        yield f"{kind}: {len(codes):,}."
    yield from omissions.describe(study, periods)
    yield from _family_doubts(study.design)


def _family_doubts(design: StudyFile) -> Iterator[str]:
    for stage in design.weighting.stages:
        if stage.family == "dwelling" and design.persons.families:
            message = _(
                "The stage '%(stage)s' gives a weight to each household. For one to each family "
                'that the rosters record, set its family to "%(column)s".'
            )
            yield message % {"stage": stage.name, "column": FAMILY_ID}
        if stage.family in ("dwelling", FAMILY_ID) and design.persons.method != "all":
            message = _(
                "The stage '%(stage)s' gives a group the weight of one member. That can overstate "
                "the number of groups, since this design does not select every member."
            )
            yield message % {"stage": stage.name}
