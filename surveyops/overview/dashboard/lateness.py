"""Which locations are late. A study has no deadlines, so this goes by their own record."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from statistics import median
from typing import Any

from django.db.models import Max, Min, QuerySet

from surveyops.fieldwork.models import ContactAttempt, MailedCase, Outcome
from surveyops.overview.dashboard.standing import Standing
from surveyops.selection.models import Location

PATIENCE_DAYS = 7
FEWEST_COMPARED = 3


@dataclass(frozen=True)
class Record:
    """A location's cases, the day of their first release, and that of the last work or release."""

    location: Location
    cases: int
    unfinished: int
    began: date
    last: date

    def pace(self, today: date) -> float:
        """The share of its cases finished in a day, for as long as it has had any to do."""
        days = ((today if self.unfinished else self.last) - self.began).days
        return (1 - self.unfinished / self.cases) / max(days, 1)


@dataclass(frozen=True)
class Late:
    """With no `idle_days`, it is at work but slow."""

    location: Location
    unfinished: int
    idle_days: int | None


def late_among(records: Sequence[Record], today: date) -> list[Late]:
    """Those with no work for a week, or a week in and at under half the median pace."""
    compared = len(records) >= FEWEST_COMPARED
    usual = median(each.pace(today) for each in records) if compared else 0
    found = []
    for each in sorted(records, key=lambda each: -each.unfinished):
        if not each.unfinished or (today - each.began).days < PATIENCE_DAYS:
            continue
        if (idle := (today - each.last).days) >= PATIENCE_DAYS:
            found.append(Late(each.location, each.unfinished, idle))
        elif each.pace(today) < usual / 2:
            found.append(Late(each.location, each.unfinished, None))
    return found


def late_locations(standing: Standing) -> list[Late]:
    if not (standing.supervising and standing.count("open")):
        return []
    days = standing.kept("days at work", partial(_first_and_last_days, standing))
    records = [
        Record(each, count, standing.count("open", each), *days[each.pk])
        for each in standing.locations
        if (count := standing.count("cases", each))
    ]
    return late_among(records, standing.study.day_of())


def _first_and_last_days(
    standing: Standing, locations: QuerySet[Location]
) -> dict[int, tuple[date, date]]:
    load, study = standing.load, standing.study
    released = "draw__created_at" if load.of_persons else "released_at"
    screened = [] if load.of_persons else [Max("screened_at")]
    cases = standing.cases_in(locations).values_list(load.location)
    began, moments = dict[int, date](), defaultdict[int, list[Any]](list)
    for key, first, *latest in cases.annotate(Min(released), Max(released), *screened):
        began[key], moments[key] = study.day_of(first), latest
    events: list[tuple[Any, str, str]] = [
        (ContactAttempt.objects, "location", "at"),
        (Outcome.objects, "person__location", "recorded_at"),
        (MailedCase.objects, f"{load.link}__{load.location}", "mailing__sent_on"),
    ]
    for rows, place, when in events:
        own = rows.filter(**{f"{place}__in": locations}).order_by()
        for key, moment in own.values_list(place).annotate(Max(when)):
            moments[key].append(moment)

    def day_of(moment: date) -> date:
        return study.day_of(moment) if isinstance(moment, datetime) else moment

    return {key: (day, max(map(day_of, filter(None, moments[key])))) for key, day in began.items()}
