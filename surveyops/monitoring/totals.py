"""Cases that stand alike, counted together by the database and kept by location."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd
from django.db.models import Count, QuerySet

from surveyops.accounts.models import User
from surveyops.common.database import ROWS_A_QUERY
from surveyops.design import Stage
from surveyops.fieldwork.kept import Kept
from surveyops.monitoring.case_weights import Weights, sample_factors, shared_by_weights
from surveyops.monitoring.rates import RESPONSES
from surveyops.monitoring.states import Facts, cases_in, classifier, place_of, with_facts
from surveyops.selection.models import Location
from surveyops.studies.models import Study


class Total(NamedTuple):
    """A case that is not followed up has `ended` too. `days` counts the completed by their day."""

    stage: str
    interviewer: int | None
    domain: str
    aapor: str
    ended: bool
    not_followed_up: bool
    samples: Mapping[str, float]
    cases: int
    weight: float
    days: Mapping[date, int]


# By the id of an area.
Totals = dict[int, list[Total]]


def counted(study: Study, stage: Stage, cases: QuerySet[Any], area: str) -> Totals:
    """Some dwellings or persons as they are now, by the field `area`. Each weighs 1."""
    rows = with_facts(study, stage, cases).values_list(area, *Facts._fields).annotate(Count("pk"))
    return _added_up(study, stage, ((row[:-1], row[-1], row[-1], 1) for row in rows))


def totals_of(kept: Kept, *, weighted: bool = False) -> Totals:
    """By location, at every stage."""
    if not weighted:
        return kept.get("totals", partial(_of_locations, kept.study, False))
    shared = shared_by_weights(kept.study)
    return kept.get("weighted totals", partial(_of_locations, kept.study, True), given=shared)


def _of_locations(study: Study, weighted: bool, locations: QuerySet[Location]) -> Totals:
    weights, found = Weights(study, locations) if weighted else None, Totals()
    for stage in study.design.worked_stages:
        cases, area = cases_in(locations, stage), place_of(stage)
        if weights:
            rows = weights.of(stage, with_facts(study, stage, cases), area)
            own = _added_up(study, stage, ((row, 1, *rest) for row, *rest in rows))
        else:
            own = counted(study, stage, cases, area)
        for place, totals in own.items():
            found.setdefault(place, []).extend(totals)
    return found


def _added_up(study: Study, stage: Stage, rows: Iterable[tuple[Any, ...]]) -> Totals:
    """Each row has an area with its `Facts`, its cases, their weight and their chance."""
    class_of, factors = (
        classifier(study.design, stage),
        cache(partial(sample_factors, study.design, stage)),
    )
    sums = defaultdict[tuple[Any, ...], list[Any]](lambda: [0, 0, {}])
    dates, by_sample = dict[date, date](), bool(study.design.samples.labels)
    for (area, worker, domain, sampled, day, ending, interim, shown), cases, weight, chance in rows:
        aapor, ended = class_of(ending, interim, shown), day is not None
        state = area, worker, domain, aapor, ended, ended and not ending
        own = sums[*state, sampled, chance if by_sample else 1]
        own[0] += cases
        own[1] += weight
        if ended and aapor in RESPONSES:
            # Equal days share one object, since they are kept.
            day = dates.setdefault(day, day)
            own[2][day] = own[2].get(day, 0) + cases
    found = Totals()
    for (area, *standing, sampled, chance), own in sums.items():
        total = Total._make([stage.name, *standing, factors(sampled, chance), *own])
        found.setdefault(area, []).append(total)
    return found


def usernames(ids: Collection[int | None]) -> dict[int | None, str]:
    """Names are not kept, since a change of name is not in a study's log."""
    known, names = [each for each in ids if each], dict[int | None, str]({None: ""})
    for start in range(0, len(known), ROWS_A_QUERY):
        users = User.objects.filter(pk__in=known[start : start + ROWS_A_QUERY])
        names.update(users.values_list("pk", "username"))
    return names


def as_table(
    totals: Totals, codes: Mapping[int, str], names: Mapping[int | None, str]
) -> pd.DataFrame:
    """A row for each total of the locations that have `codes`, for `summaries`."""
    rows = [each for place in codes for each in totals.get(place, ())]
    table = pd.DataFrame(rows, columns=Total._fields).astype(
        {"ended": bool, "not_followed_up": bool, "cases": int, "weight": float}
    )
    return table.assign(
        location=[code for place, code in codes.items() for _ in totals.get(place, ())],
        interviewer=[names[each.interviewer] for each in rows],
    )


def added_days(days: Iterable[Mapping[date, int]]) -> dict[date, int]:
    """In their order."""
    added = Counter[date]()
    for each in days:
        for day, count in each.items():
            added[day] += count
    return dict(sorted(added.items()))
