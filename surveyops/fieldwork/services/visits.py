"""When fieldwork was done and by whom, which need not be when and by whom it is entered."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Forbidden
from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.case_records import (
    link_to,
)
from surveyops.fieldwork.models import Assignment, DwellingUnit, SampledPerson
from surveyops.fieldwork.queries import current_assignments
from surveyops.fieldwork.rules.times import check_past
from surveyops.log.actions import Action, Logged
from surveyops.log.services import audit
from surveyops.roles.access import role_of
from surveyops.selection.models import Location
from surveyops.studies.models import Role, Study


@Prepared
def _holder(case: Blank, study: Blank, *, link: str) -> models.QuerySet[Assignment, int]:
    return current_assignments(study).filter(**{link: case}).values_list("interviewer", flat=True)


@dataclass(frozen=True)
class Visit:
    """Without `at` it is now. Without `by` it is the work of whoever holds the case.

    A service's `actor` is still the one who must be allowed, and who is logged.
    """

    at: datetime | None = None
    by: User | None = None

    def check(self, actor: User, study: Study) -> None:
        if self.at:
            check_past(self.at, now=timezone.now())
        if self.by not in (None, actor) and role_of(actor, study) == Role.INTERVIEWER:
            raise Forbidden(
                _("Only a supervisor can enter another person's work."), reason="not_your_visit"
            )

    def time(self) -> datetime:
        return self.at or timezone.now()

    def worker_id(self, case: DwellingUnit | SampledPerson, actor: User) -> int:
        """Whose work it is. Office staff and supervisors key in for the assigned interviewer."""
        if self.by:
            return self.by.pk
        return _holder.first(case, case.study, link=link_to(case)) or actor.pk

    def log(self, action: Logged, *subjects: models.Model, actor: User, study: Study) -> None:
        """Follow the entry of an `action` with what was said of its visit, if anything was."""
        log_visits(action, ((each, self) for each in subjects), actor=actor, study=study)


NOW = Visit()


def check_visits(visits: Iterable[Visit], actor: User, study: Study) -> None:
    """As `Visit.check`, with one look at the actor's role for each worker."""
    workers, now = set(), timezone.now()
    for visit in visits:
        if visit.at:
            check_past(visit.at, now=now)
        workers.add(visit.by)
    for worker in workers:
        Visit(by=worker).check(actor, study)


def log_visits(
    action: Logged, visited: Iterable[tuple[models.Model, Visit]], *, actor: User, study: Study
) -> None:
    """As `Visit.log`, for subjects that each had a visit of their own."""
    entries = [
        audit.entry(
            Action.RECORD_VISIT,
            subject,
            actor=actor,
            study=study,
            after=_said(action, visit),
            affects_weights=False,
        )
        for subject, visit in visited
        if visit.at or visit.by
    ]
    if entries:
        audit.log_all(entries)


def log_visits_to(
    action: Logged,
    model: type[models.Model],
    visited: Iterable[tuple[int, str, Visit]],
    *,
    actor: User,
    location: Location,
) -> None:
    """The same, for subjects of one location that are given by their ids and codes."""
    said = (
        (pk, audit.details(code, after=_said(action, visit)))
        for pk, code, visit in visited
        if visit.at or visit.by
    )
    audit.log_all(
        audit.entries(Action.RECORD_VISIT, model, said, actor, location, affects_weights=False)
    )


def _said(action: Logged, visit: Visit) -> dict[str, str]:
    return {"as": str(action), "at": visit.time().isoformat(), "by": str(visit.by or "")}
