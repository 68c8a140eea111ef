"""Each location's totals, kept in this process's memory until the log shows that it has changed.

Nothing is stored, so reading takes no lock and an upgrade starts afresh. Keep only codes, ids and
numbers: no personal details, no words for people, and nothing that depends on the time of day.
"""

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import lru_cache
from typing import Any, TypeVar

from django.db import connection
from django.db.models import QuerySet

from surveyops.common.checksums import checksum
from surveyops.common.database import ROWS_A_QUERY
from surveyops.log.stamps import stamps_of
from surveyops.selection.models import Location
from surveyops.studies.models import WHOLE_STUDY, Study

T = TypeVar("T")
# A study has about ten, each with one entry for a location.
MOST_SHELVES = 200


@lru_cache(maxsize=MOST_SHELVES)
def _shelf(_study: int, _name: Hashable) -> dict[int, tuple[Hashable, Any]]:
    return {}


def forget() -> None:
    """For whoever writes to the database without the services, as tests do."""
    _shelf.cache_clear()


class Kept:
    """Some locations' totals. Make and use it inside one `one_moment`, and never in a service."""

    def __init__(self, study: Study, locations: Collection[int]) -> None:
        if not connection.in_atomic_block:
            raise RuntimeError("Totals and their stamps must be read at one moment.")
        self.study, stamps = study, stamps_of(study, locations)
        # The study's own row may have been read before this moment.
        shared = checksum([stamps.get(WHOLE_STUDY), study.definition, study.time_zone])
        self.stamps = {each: (stamps.get(each), shared) for each in locations}

    def get(
        self,
        name: Hashable,
        count: Callable[[QuerySet[Location]], Mapping[int, T]],
        *,
        given: Hashable = None,
    ) -> dict[int, T]:
        """What `count` gives by location, asked only of those that have changed. Do not alter it.

        `given` is whatever else it depends on, in other locations.
        """
        shelf, found, changed = _shelf(self.study.pk, name), dict[int, Any](), list[int]()
        for each, stamp in self.stamps.items():
            was, found[each] = shelf.get(each, (None, None))
            if was != (stamp, given):
                changed.append(each)
        for start in range(0, len(changed), ROWS_A_QUERY):
            some = changed[start : start + ROWS_A_QUERY]
            counted = count(self.study.locations.filter(pk__in=some))
            for each in some:
                found[each] = counted.get(each)
                shelf[each] = (self.stamps[each], given), found[each]
        return {each: own for each, own in found.items() if own is not None}
