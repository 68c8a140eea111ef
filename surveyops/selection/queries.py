from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.selection.models import Location
from surveyops.studies.access import role_of
from surveyops.studies.models import Role, Study

# The kinds of draw that fill a location, and fix its rates.
FILLING = ("clusters", "segments", "wave")


def locations_for(user: User, study: Study) -> QuerySet[Location]:
    """The locations that a user runs: all of an administrator's study, a supervisor's own."""
    # The role is asked first. With an OR of the roles, the database reads every location's rows.
    role = role_of(user, study)
    if role == Role.SUPERVISOR:
        own = Location.supervisors.through.objects.filter(
            membership__user=user, membership__study=study
        )
        return study.locations.filter(pk__in=own.values("location"))
    return study.locations.all() if role == Role.ADMINISTRATOR else study.locations.none()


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
