"""A map of a user's locations, or of one location's cases."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from django.db.models import Avg, Count, Max, Min, Q, QuerySet
from django.utils.translation import gettext as _

from surveyops.common.charts.dots import Dot, DotMap, dot_map
from surveyops.common.charts.parts import Row, number
from surveyops.fieldwork.maps import state_of
from surveyops.fieldwork.models import DwellingUnit
from surveyops.overview.dashboard.response import name_of
from surveyops.overview.dashboard.standing import Standing
from surveyops.selection.models import Draw, Location

Point = tuple[float, float]
ALL = "locations"
MOST_DWELLINGS, MOST_OFFERED = 500, 6


@dataclass(frozen=True)
class Placed:
    """`unplaced` counts those that have no coordinates."""

    chart: DotMap
    unplaced: int
    of_cases: bool


@lru_cache(maxsize=16)
def _psu_points(draw: int, _checksum: str, codes: frozenset[str]) -> dict[str, Point]:
    """Kept, since a draw's input never changes and can be as long as its frame."""
    candidates = Draw.objects.values_list("candidates", flat=True).get(pk=draw)
    return {
        each["code"]: (each["latitude"], each["longitude"])
        for each in candidates
        if each["code"] in codes and each.get("latitude") is not None
    }


class Maps:
    def __init__(self, standing: Standing, late: Collection[Location]) -> None:
        self.standing, self.late = standing, late

    @cached_property
    def _centres(self) -> dict[int, tuple[Point, int]]:
        """By location, the middle of its cases that have coordinates, and their number."""
        load = self.standing.load
        if load.of_persons:
            return {}
        # Coordinates are personal details, so only which locations have any is kept.
        rows = self._placed_in(list(self.standing.kept("placed", self._count_placed)))
        rows = rows.values_list(load.location).annotate(
            Avg("latitude"), Avg("longitude"), Min("longitude"), Max("longitude"), Count("pk")
        )
        # The mean of longitudes on both sides of 180° is on the other side of the world.
        return {
            place: ((north, east if most - least < 180 else least), count)
            for place, north, east, least, most, count in rows
        }

    def _placed_in(self, locations: Any) -> QuerySet[Any]:
        return self.standing.cases_in(locations).exclude(Q(latitude=None) | Q(longitude=None))

    def _count_placed(self, locations: QuerySet[Location]) -> dict[int, int]:
        placed = self._placed_in(locations).values_list(self.standing.load.location)
        return dict(placed.annotate(Count("pk")))

    def _from_the_frame(self) -> dict[str, Point]:
        study = self.standing.study
        if not study.design.frame_kind.draws_psus:
            return {}
        drawn = study.psus.filter(frame__columns__has_key="latitude")
        rows = list(drawn.values_list("draw", "draw__checksum", "code"))
        return _psu_points(*rows[0][:2], frozenset(row[2] for row in rows)) if rows else {}

    def choices(self) -> dict[str, str]:
        """The first is the usual one: for an interviewer, where most work is left."""
        standing = self.standing
        near = [
            each
            for each in standing.locations
            if each.pk in self._centres and self._centres[each.pk][1] <= MOST_DWELLINGS
        ]
        if not standing.supervising:
            near = sorted(near, key=lambda each: -standing.count("open", each))[:MOST_OFFERED]
        single = {each.code: each.code for each in near} if len(near) <= MOST_OFFERED else {}
        if single and (len(standing.locations) == 1 or not standing.supervising):
            return single
        return {ALL: _("All"), **single}

    def placed(self, choice: str) -> Placed | None:
        if choice == ALL:
            return self._of_locations()
        return self._of_cases(next(each for each in self.standing.locations if each.code == choice))

    def _of_locations(self) -> Placed | None:
        standing, framed = self.standing, self._from_the_frame()
        keys = {
            "urgent": _("Late"),
            "failed": _("Lost"),
            "working": _("In the field"),
            "waiting": _("No cases yet"),
            "done": _("Finished"),
        }
        dots = []
        for each in standing.locations:
            point = (
                self._centres[each.pk][0] if each.pk in self._centres else framed.get(each.psu.code)
            )
            if point:
                tone = self._state(each)
                counts = [
                    number(standing.count(key, each) if tone != "failed" else None)
                    for key in ("cases", "open")
                ]
                page = each.get_absolute_url() if standing.supervising else ""
                dots.append(
                    Dot(Row(name_of(each), [keys[tone], *counts], page), *point, tone, each.code)
                )
        if not dots:
            return None
        headings = [_("Location"), _("State"), _("Cases"), _("Unfinished")]
        chart = dot_map(_("Map of the locations"), headings, dots, keys)
        return Placed(chart, len(standing.locations) - len(dots), of_cases=False)

    def _state(self, location: Location) -> str:
        if location.lost_at:
            return "failed"
        if self.standing.count("open", location):
            return "urgent" if location in self.late else "working"
        return "done" if location.closed_at or self.standing.count("cases", location) else "waiting"

    def _of_cases(self, location: Location) -> Placed:
        standing = self.standing
        keys = {
            "working": _("Unfinished"),
            "failed": _("No response"),
            "done": _("Responded"),
            "apart": _("Not eligible"),
            "waiting": _("Not followed up"),
        }
        cases = standing.load.with_state().filter(segment__location=location)
        dots = []
        for case in cases.exclude(Q(latitude=None) | Q(longitude=None)):
            tone = _state_of(case, unfinished=case.open)
            row = Row(case.code, [case.address, keys[tone]], case.get_absolute_url())
            dots.append(Dot(row, case.latitude, case.longitude, tone))
        title = _("Map of the cases in %s") % name_of(location)
        chart = dot_map(title, [_("Case"), _("Address"), _("State")], dots, keys)
        return Placed(chart, standing.count("cases", location) - len(dots), of_cases=True)


def _state_of(case: DwellingUnit, *, unfinished: bool) -> str:
    if unfinished:
        return "working"
    if not case.disposition:
        return "waiting"
    return {"screened": "done", "ineligible": "apart"}.get(state_of(case), "failed")
