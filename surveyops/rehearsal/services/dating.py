"""Earlier dates for the office's steps in a synthetic study.

A visit brings its own time, as from a device. A draw or a release never does, so no real study can
be backdated. The log keeps the time at which each step was really taken.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Min, OuterRef, Q, Subquery
from django.db.models.functions import Coalesce

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.services.rows import as_time, update_values
from surveyops.fieldwork.models import Assignment, DwellingUnit
from surveyops.fieldwork.services.missed import MISSED
from surveyops.fieldwork.services.persons import PERSONS
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.selection.models import Draw, ReleaseGroup, Segment
from surveyops.studies.models import Role, Study


@transaction.atomic
def date_start(*, actor: User, study: Study, at: datetime) -> None:
    require_synthetic(actor, study)
    Study.objects.filter(pk=study.pk).update(created_at=at)
    study.frames.update(created_at=at)
    _log(actor, study, {"started": at.isoformat()})


@transaction.atomic
def date_steps(*, actor: User, study: Study, since: datetime, at: datetime) -> None:
    """Move to `at` the draws, listings, losses and close-outs that were made `since`."""
    require_synthetic(actor, study)
    # As two ranges of the index, since "is not" would read every household's draw.
    others = Q(study=study, kind__lt=PERSONS.name) | Q(study=study, kind__gt=PERSONS.name)
    draws = Draw.objects.filter(others, created_at__gte=since)
    segments = Segment.objects.filter(location__study=study, listed_at__gte=since)
    moved = {"draws": draws.update(created_at=at), "listings": segments.update(listed_at=at)}
    if closed := study.locations.filter(closed_at__gte=since).update(closed_at=at):
        study.locations.filter(lost_at__gte=since).update(lost_at=at)
    if closed or any(moved.values()):
        _log(actor, study, {"at": at.isoformat(), **moved, "locations closed": closed})


@transaction.atomic
def date_cases(*, actor: User, study: Study, released: Mapping[datetime, Sequence[int]]) -> None:
    """Date the release of dwellings, by their ids, and with it their groups and assignments.

    A draw of persons or of missed dwellings takes the time of its visit.
    """
    require_synthetic(actor, study)
    dwellings = DwellingUnit.objects.filter(segment__location__study=study)
    # Read once: for each long list of ids, SQLite would go through the whole study again.
    own = set(dwellings.exclude(released_at=None).order_by().values_list("pk", flat=True))
    for at, ids in released.items():
        time = as_time(at)
        update_values(DwellingUnit, ("released_at",), [(time, pk) for pk in ids if pk in own])
    dealt = DwellingUnit.objects.filter(release_group=OuterRef("pk")).order_by()
    first = dealt.values("release_group").annotate(at=Min("released_at")).values("at")
    drawn = Draw.objects.filter(pk=OuterRef("draw")).values("created_at")
    groups = ReleaseGroup.objects.filter(location__study=study).exclude(released_at=None)
    groups.update(released_at=Coalesce(Subquery(first), Subquery(drawn)))
    case = DwellingUnit.objects.filter(pk=OuterRef("dwelling")).values("released_at")
    Assignment.objects.filter(dwelling__in=dwellings).update(started_at=Subquery(case))
    for kind, visit in ((PERSONS, "screened_at"), (MISSED, "found_at__screened_at")):
        made = Subquery(dwellings.filter(code=OuterRef("scope")).values(visit))
        study.draws.filter(kind=kind.name).update(created_at=Coalesce(made, "created_at"))
    _log(actor, study, {"dwellings released": sum(map(len, released.values()))})


def require_synthetic(actor: User, study: Study) -> None:
    require_role(actor, study, Role.ADMINISTRATOR)
    if not study.synthetic:
        raise Refusal("Only a synthetic study can be given earlier dates.", reason="not_synthetic")


def _log(actor: User, study: Study, after: Mapping[str, object]) -> None:
    audit.log(
        Action.DATE_SYNTHETIC, study, actor=actor, study=study, after=after, affects_weights=False
    )
