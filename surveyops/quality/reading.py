"""A study's fieldwork as the plain tables that the checks read, in a fixed number of queries."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import pandas as pd
from django.db.models import Count, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

from surveyops.common.progress import reached
from surveyops.design import SCREENER, Design
from surveyops.fieldwork.models import (
    IS_CASE,
    DwellingUnit,
    Household,
    HouseholdMember,
    Outcome,
    SampledPerson,
)
from surveyops.log.actions import Action
from surveyops.quality.reading_answers import Row, Sittings, read_interviews
from surveyops.quality.reading_paradata import read_paradata
from surveyops.quality.reading_shapes import POINT, metres_outside
from surveyops.quality.rules import ages
from surveyops.quality.rules.tables import COLUMNS, Fieldwork
from surveyops.selection.models import Location, Segment
from surveyops.studies.models import Role, Study

NUMBERS = ("at", "age", "lost", "seconds", "items", "hour")
POSITIONS = ("latitude", "longitude", "within", "accuracy", "outside")


def read_fieldwork(study: Study) -> Fieldwork:
    """Lost locations are left out. Call it inside `one_moment`."""
    locations = study.locations.filter(lost_at=None)
    dwellings = DwellingUnit.objects.filter(IS_CASE, segment__location__in=locations).order_by()
    households = Household.objects.filter(dwelling__in=dwellings).order_by()
    rates = dict(Segment.objects.filter(location__in=locations).values_list("pk", "rates"))
    sittings = Sittings()
    rows: dict[str, list[Row]] = {
        "cases": list(_cases(study, locations, dwellings)),
        "endings": list(_endings(study.design, locations, dwellings)),
    }
    reading = _("Checking the fieldwork")
    reached(0.25, reading)
    rows["members"] = list(_members(study.design, households, rates, sittings))
    rows["edits"] = list(_edits(study, households, rates))
    reached(0.4, reading)
    rows["interviews"] = list(read_interviews(study, locations, sittings))
    reached(0.55, reading)
    rows["timings"], rows["visits"] = read_paradata(study, locations, sittings)
    known = {case for case, *_rest in rows["cases"]}
    tables = {name: _table(name, own, known) for name, own in rows.items()}
    tables["visits"]["outside"] = metres_outside(study, tables["visits"], dwellings)
    return Fieldwork(**tables)


def _table(name: str, rows: Iterable[Row], cases: set[str]) -> pd.DataFrame:
    table = pd.DataFrame([row for row in rows if row[0] in cases], columns=COLUMNS[name])
    table = table.astype({each: float for each in NUMBERS + POSITIONS if each in table})
    if "latitude" in table:
        # A receiver with no fix gives 0°, 0°, which is in the sea.
        table.loc[(table[POINT] == 0).all(axis=1), POINT] = math.nan
    return table


def _cases(
    study: Study, locations: QuerySet[Location], dwellings: QuerySet[DwellingUnit]
) -> Iterator[Row]:
    """A team is whoever works under the same supervisors. Cases from a list are not clustered."""
    strata: dict[str, str] = {}
    supervisors: dict[str, list[str]] = defaultdict(list)
    for code, stratum, name in locations.values_list(
        "code", "psu__stratum", "supervisors__user__username"
    ):
        strata[code] = stratum
        supervisors[code] += [name] if name else []
    teams = {code: ", ".join(sorted(own)) or "–" for code, own in supervisors.items()}
    clustered = study.design.frame_kind.draws_psus
    for code, location, segment, *position in dwellings.values_list(
        "code", "segment__location__code", "segment__code", "latitude", "longitude", "accuracy"
    ):
        cluster = segment if clustered else location
        yield code, strata[location], location, cluster, teams[location], *position
    listed = SampledPerson.objects.filter(location__in=locations, member__household=None)
    for code, location in listed.values_list("code", "location__code"):
        yield code, strata[location], location, location, teams[location], None, None, None


def _endings(
    design: Design, locations: QuerySet[Location], dwellings: QuerySet[DwellingUnit]
) -> Iterator[Row]:
    class_of = cache(lambda stage, code: design.any_stage(stage).disposition(code).aapor)
    for code, worker, outcome in dwellings.exclude(screened_by=None).values_list(
        "code", "screened_by__username", "disposition"
    ):
        yield code, SCREENER, worker, class_of(SCREENER, outcome)
    outcomes = Outcome.objects.filter(person__location__in=locations).order_by()
    case = Coalesce("person__member__household__dwelling__code", "person__code")
    for code, stage, worker, outcome in outcomes.values_list(
        case, "stage", "interviewer__username", "disposition"
    ):
        yield code, stage, worker, class_of(stage, outcome)


def _members(
    design: Design, households: QuerySet[Household], rates: dict[int, Any], sittings: Sittings
) -> Iterator[Row]:
    """Also counts each screener's items. Members who are alike are judged once."""
    for code, values in households.values_list("dwelling__code", "values"):
        sittings.items[code, ""] = len(values)
    age = ages.age_attribute(design)
    groups = [*design.domains, *design.person_samples, *design.exclusions]
    read = sorted({name for each in groups for name in each.where} | ({age.name} if age else set()))
    kinds = {pk: json.dumps(own) for pk, own in rates.items()}
    judged = dict[tuple[object, ...], Row]()
    members = HouseholdMember.objects.filter(household__in=households.exclude(confirmed_at=None))
    for code, worker, segment, values in members.order_by().values_list(
        "household__dwelling__code",
        "household__dwelling__screened_by__username",
        "household__dwelling__segment",
        "values",
    ):
        if (kind := (kinds[segment], *map(values.get, read))) not in judged:
            judged[kind] = (
                values.get(age.name, math.nan) if age else math.nan,
                design.is_member(values),
                ages.chance_of(design, rates[segment], values) > 0,
                *ages.place_of_age(design, rates[segment], values),
            )
        sittings.items[code, ""] += len(values) + 1
        if worker:
            yield code, worker, *judged[kind]


def _edits(study: Study, households: QuerySet[Household], rates: dict[int, Any]) -> Iterator[Row]:
    """What the screener's own interviewer changed between entering a roster and confirming it."""
    saves = study.log.filter(action=Action.SAVE_ROSTER).order_by()
    twice = saves.values("subject_id").annotate(n=Count("pk")).filter(n__gt=1).values("subject_id")
    office = study.memberships.filter(role=Role.OFFICE).values("user")
    edited = households.filter(pk__in=twice, confirmed_at__isnull=False)
    homes = {
        pk: rest
        for pk, *rest in edited.exclude(dwelling__screened_by__in=office).values_list(
            *("pk", "dwelling__code", "dwelling__segment"),
            *("dwelling__screened_by__username", "confirmed_at"),
        )
    }
    entered = set[int]()
    entries = saves.filter(subject_id__in=twice).order_by("pk")
    for pk, actor, before, after in entries.values_list(
        "subject_id", "actor__username", "before", "after"
    ):
        is_edit = pk in entered
        entered.add(pk)
        if not (is_edit and pk in homes and homes[pk][2] == actor):
            continue
        code, segment, worker, at = homes[pk]
        before, after = before or {}, after or {}
        for line in before | after:
            was, now = before.get(line), after.get(line)
            old, new = (_chance(study.design, rates[segment], each) for each in (was, now))
            if old != new:
                changed = (_changed(study.design, *pair) for pair in ((was, now), (now, was)))
                yield code, code, "", worker, at.timestamp(), line, *changed, old - new


def _chance(design: Design, rates: dict[str, float], logged: dict[str, Any] | None) -> float:
    """An earlier edit on a device may lack a value, and then nobody can say who was eligible."""
    if not logged or any(each.name not in logged for each in design.required_attributes):
        return 0
    return ages.chance_of(design, rates, logged)


def _changed(
    design: Design, line: dict[str, Any] | None, other: dict[str, Any] | None
) -> dict[str, Any] | None:
    """The attributes in which a line differs from its other version. Names are left out."""
    names = [each.name for each in design.attributes_of(SCREENER)]
    return line and {x: line[x] for x in names if x in line and line[x] != (other or {}).get(x)}
