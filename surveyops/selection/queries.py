from django.db.models import Q, QuerySet

from surveyops.accounts.models import User
from surveyops.selection.models import Location
from surveyops.studies.access import studies_for
from surveyops.studies.models import Role, Study


def locations_for(user: User) -> QuerySet[Location]:
    """The locations that a user runs: all of an administrator's study, a supervisor's own."""
    supervised = Location.supervisors.through.objects.filter(
        membership__user=user, membership__user__is_active=True, membership__role=Role.SUPERVISOR
    )
    return Location.objects.filter(
        Q(study__in=studies_for(user, Role.ADMINISTRATOR)) | Q(pk__in=supervised.values("location"))
    )


def undrawn_locations(study: Study, period: int | None = None) -> QuerySet[Location]:
    """Those that have no segments yet."""
    drawn = study.draws.filter(kind="segments", voided_at=None).values("scope")
    locations = study.locations.exclude(code__in=drawn).select_related("psu__frame")
    return locations.filter(period=period) if period else locations
