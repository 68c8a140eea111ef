from collections.abc import Iterable

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.queries import held_in
from surveyops.fieldwork.services.locks import lock_case, lock_location, lock_person
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.selection.services.locks import hold
from surveyops.studies.models import Membership, Role, Study


@transaction.atomic
def assign(
    *, actor: User, cases: Iterable[DwellingUnit | SampledPerson], interviewer: Membership
) -> None:
    """Give cases to an interviewer. Earlier assignments end, and stay on record."""
    # Locations are always locked in one order, so two such calls cannot deadlock.
    for case in sorted(cases, key=lambda each: each.code):
        lock_location(case.location, actor=actor)
        if isinstance(case, DwellingUnit):
            lock_case(case, actor=actor)
        elif lock_person(case, actor=actor).dwelling:
            raise Refusal(
                _("%(code)s cannot be assigned alone. Assign the dwelling where this person lives.")
                % {"code": case},
                reason="assign_the_dwelling",
            )
        if (interviewer.study_id, interviewer.role) != (case.study.pk, Role.INTERVIEWER):
            raise Refusal(
                _("%(user)s is not an interviewer in this study.") % {"user": interviewer},
                reason="not_an_interviewer",
            )
        current = case.assignments.filter(ended_at=None)
        before = current.values_list("interviewer__username", flat=True).first()
        if before != interviewer.user.username:
            current.update(ended_at=timezone.now())
            case.assignments.create(interviewer=interviewer.user)
            after = interviewer.user.username
            log_assignments(actor, case.study, [(case, before, after)])


@transaction.atomic
def end_assignments(*, actor: User, study: Study, interviewer: User) -> None:
    """End all of an interviewer's assignments, so that those cases are unassigned."""
    require_role(actor, study, Role.ADMINISTRATOR)
    held = held_in(study, interviewer)
    found = held.select_related("dwelling__segment__location", "person__location")
    cases = [case for each in found if (case := each.dwelling or each.person)]
    for location in sorted({each.location for each in cases}, key=lambda each: each.code):
        hold(location, even_if_closed=True)
    held.update(ended_at=timezone.now())
    log_assignments(actor, study, ((case, interviewer.username, None) for case in cases))


def log_assignments(
    actor: User,
    study: Study,
    changes: Iterable[tuple[DwellingUnit | SampledPerson, str | None, str | None]],
) -> None:
    """Log changes of assignment. Each is a case, its earlier username and its new username."""
    audit.log_all(
        audit.entry(
            Action.ASSIGN,
            case,
            actor=actor,
            study=study,
            before=before,
            after=after,
            affects_weights=False,
        )
        for case, before, after in changes
    )
