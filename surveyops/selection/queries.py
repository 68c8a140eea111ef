from django.db.models import Q, QuerySet

from surveyops.accounts.models import User
from surveyops.selection.models import Location
from surveyops.studies.access import studies_for
from surveyops.studies.models import Role, Study

# The kinds of draw that fill a location, and fix its rates.
FILLING = ("clusters", "segments", "wave")


def locations_for(user: User) -> QuerySet[Location]:
    """The locations that a user runs: all of an administrator's study, a supervisor's own."""
    supervised = Location.supervisors.through.objects.filter(
        membership__user=user, membership__user__is_active=True, membership__role=Role.SUPERVISOR
    )
    return Location.objects.filter(
        Q(study__in=studies_for(user, Role.ADMINISTRATOR)) | Q(pk__in=supervised.values("location"))
    )


def undrawn_locations(study: Study, period: int | None = None) -> QuerySet[Location]:
    """Those that have no segments or persons yet."""
    drawn = study.draws.filter(kind__in=FILLING, voided_at=None).values("scope")
    locations = study.locations.exclude(code__in=drawn).select_related("psu__frame")
    return locations.filter(period=period) if period else locations


def periods_to_draw(study: Study) -> list[int]:
    """A list's years or waves that have no locations, or one whose draw was voided."""
    begun = set(study.locations.values_list("period", flat=True))
    voided = set(undrawn_locations(study).values_list("period", flat=True))
    return [each for each in range(1, study.design.periods + 1) if each not in begun - voided]
