"""What the log says of whether a location has changed.

Every change is logged in its own transaction, and no entry is ever removed. So a location whose
entries are the same as before, in a study whose own entries are the same too, has not changed.
"""

from collections.abc import Collection

from django.db.models import Count, Max

from surveyops.common.database import ROWS_A_QUERY
from surveyops.log.actions import Action, Logged
from surveyops.studies.models import WHOLE_STUDY, Study

# How many entries there are, and the digest of the last.
Stamp = tuple[int, str]

# These move the weights of other locations.
REACHING_FURTHER = frozenset((Action.LOSE_LOCATION, Action.REGAIN_LOCATION))
# These are frequent, and change no fieldwork.
CHANGING_NONE = frozenset(
    (
        *(Action.DOWNLOAD, Action.EXPORT, Action.EXPORT_ANSWERS, Action.WEIGHT),
        *(Action.MAKE_SETUP_CODE, Action.SET_UP_DEVICE, Action.MAKE_COLLECT_LINK),
    )
)


def location_changed(action: Logged, subject: object) -> int | None:
    """A subject that has no `location_id` may have changed any location."""
    if action in CHANGING_NONE:
        return None
    own = None if action in REACHING_FURTHER else getattr(subject, "location_id", None)
    return own or WHOLE_STUDY


def stamps_of(study: Study, locations: Collection[int]) -> dict[int, Stamp]:
    """Of the `WHOLE_STUDY` and at least these locations, as far as they have entries.

    The count shows an entry that commits after one with a higher id. The digest tells apart two
    logs of one length, such as before and after a restore.
    """
    entries = study.log.filter(location__isnull=False).order_by()
    if len(locations) < ROWS_A_QUERY:
        entries = entries.filter(location__in=[WHOLE_STUDY, *locations])
    rows = list(entries.values_list("location").annotate(Count("pk"), Max("pk")))
    digests = study.log.model.objects.order_by().values_list("pk", "digest")
    last = dict[int, str]()
    for start in range(0, len(rows), ROWS_A_QUERY):
        last.update(digests.filter(pk__in=[row[2] for row in rows[start : start + ROWS_A_QUERY]]))
    return {location: (count, last[pk]) for location, count, pk in rows}
