from django.db.models import QuerySet
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Forbidden, Refusal
from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.case_records import (
    is_assigned,
)
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.roles.access import role_of
from surveyops.selection.models import Location
from surveyops.selection.services.locks import hold
from surveyops.studies.models import Role


def _runs(actor: User, role: Role | None, location: Location) -> bool:
    if role == Role.SUPERVISOR:
        return location.supervisors.filter(user=actor).exists()
    return role == Role.ADMINISTRATOR


def lock_location(location: Location, *, actor: User, even_if_closed: bool = False) -> None:
    """Lock the location's row, and check that the actor supervises it."""
    hold(location, even_if_closed=even_if_closed)
    if not _runs(actor, role_of(actor, location.study), location):
        raise Forbidden(
            _("You do not supervise location %(code)s.") % {"code": location},
            reason="not_your_location",
        )


def lock_to_key_in(location: Location, *, actor: User) -> None:
    """Lock the location as `lock_location` does, but let office staff enter data too.

    Use this for listings, screeners and outcomes.
    """
    if role_of(actor, location.study) == Role.OFFICE:
        hold(location)
    else:
        lock_location(location, actor=actor)


def _lost_to_deselection(case: DwellingUnit | SampledPerson, actor: User) -> bool:
    """Deselection ends the assignment, and whoever had it should hear the real cause."""
    held = type(case).objects.filter(pk=case.pk, assignments__interviewer=actor)
    return held.exclude(deselected_by=None).exists()


def _hold_case(case: DwellingUnit | SampledPerson, actor: User, visit: Visit) -> None:
    hold(case.location)
    role = role_of(actor, case.study)
    if role == Role.INTERVIEWER:
        # A visit of their own may reach us after the case has gone to someone else.
        allowed = is_assigned(case, actor, or_was=visit.by == actor)
    else:
        allowed = role == Role.OFFICE or _runs(actor, role, case.location)
    if not allowed:
        if _lost_to_deselection(case, actor):
            raise Forbidden(
                _("%(code)s has been deselected.") % {"code": case}, reason="deselected"
            )
        raise Forbidden(_("Case %(code)s is not yours.") % {"code": case}, reason="not_your_case")


@Prepared
def _as_it_is(dwelling: Blank, segment: Blank) -> QuerySet[DwellingUnit]:
    return DwellingUnit.objects.filter(pk=dwelling, segment=segment).order_by()


def lock_case(dwelling: DwellingUnit, *, actor: User, visit: Visit = NOW) -> DwellingUnit:
    """Lock a dwelling's location, and check that the actor may work on the case.

    Return the dwelling, read again under the lock. Refuse if it is not a case in the field.
    """
    _hold_case(dwelling, actor, visit)
    if (current := _as_it_is.first(dwelling, dwelling.segment)) is None:
        raise DwellingUnit.DoesNotExist
    current.segment = dwelling.segment
    if current.not_found:
        raise Refusal(
            _("The walk ended before %(code)s, so there is no such dwelling.") % {"code": dwelling},
            reason="door_not_found",
        )
    if current.released_at is None:
        raise Refusal(
            _("Dwelling %(code)s has not been released.") % {"code": dwelling},
            reason="not_released",
        )
    if current.is_withdrawn:
        raise Refusal(
            _("Dwelling %(code)s was added by mistake, and has been withdrawn.")
            % {"code": dwelling},
            reason="withdrawn",
        )
    if not current.is_case:
        raise Refusal(
            _("Dwelling %(code)s has been deselected.") % {"code": dwelling}, reason="deselected"
        )
    return current


def lock_person(person: SampledPerson, *, actor: User, visit: Visit = NOW) -> SampledPerson:
    """Lock a person's location, and check that the actor may work on the case.

    Return the person, read again under the lock. Refuse if the person was deselected.
    """
    if dwelling := person.dwelling:
        lock_case(dwelling, actor=actor, visit=visit)
    else:
        _hold_case(person, actor, visit)
    current = person.location.persons.get(pk=person.pk)
    if current.deselected_by_id:
        raise Refusal(_("%(code)s has been deselected.") % {"code": person}, reason="deselected")
    return current
