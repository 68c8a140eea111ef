"""Closing a location out, which locks everything in it."""

from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.design.labels import awaiting_screener
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, Review
from surveyops.fieldwork.queries import (
    AWAITS_MISSED,
    AWAITS_SCREENER,
    PURSUED_PERSON,
    RETURNED_ANSWERS,
    due_at,
    held_cases,
)
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.selection.models import Location
from surveyops.selection.services.locks import hold
from surveyops.studies.models import Role
from tabular.errors import some


@dataclass(frozen=True)
class Unfinished:
    """Work of one kind: the codes concerned, and the name of the page that each has, if any."""

    what: str
    page: str
    codes: list[str]


def unfinished_in(location: Location) -> list[Unfinished]:
    """List the unfinished work that stops a location from being closed."""
    design = location.study.design
    dwellings = DwellingUnit.objects.filter(segment__location=location)
    cases = dwellings.filter(IS_CASE)
    persons = location.persons.filter(deselected_by=None)
    itself = Location.objects.filter(pk=location.pk)
    idle = dwellings.exclude(draw=None).exists() and not cases.exists()
    undrawn = itself if location.study.design.frame_kind.has_dwellings else itself.none()
    kinds: list[tuple[str, str, QuerySet[Any]]] = [
        (_("Segments to list"), "segment", location.segments.filter(listed_at=None)),
        (_("Dwellings not drawn"), "location", undrawn.filter(release_groups=None)),
        (_("Nothing released"), "location", itself if idle else itself.none()),
        (awaiting_screener(design), "case", cases.filter(AWAITS_SCREENER)),
        (_("Missed dwellings reported but not added"), "case", cases.filter(AWAITS_MISSED)),
        *(
            (
                _("Persons with no outcome: %(stage)s") % {"stage": stage.label},
                "person",
                location.persons.filter(due_at(design, stage), PURSUED_PERSON),
            )
            for stage in design.person_stages
        ),
        (_("Screeners sent back"), "case", cases.filter(review=Review.RETURNED)),
        (_("Households' answers sent back"), "case", cases.filter(RETURNED_ANSWERS).distinct()),
        (_("Persons' answers sent back"), "person", persons.filter(RETURNED_ANSWERS).distinct()),
        (_("Re-contacts to make"), "recontact", cases.filter(recontact__finding="")),
    ]
    found = (
        Unfinished(what, page, list(rows.values_list("code", flat=True)))
        for what, page, rows in kinds
    )
    held = Unfinished(_("Work from devices that is held"), "", held_cases([location]))
    orders = location.ordered_recontacts.filter(finding="").values_list("case", flat=True)
    ordered = Unfinished(_("Ordered re-contacts to make"), "review_case", list(orders))
    return [each for each in (*found, ordered, held) if each.codes]


def _refuse_if_lost(location: Location) -> None:
    if Location.objects.filter(pk=location.pk).exclude(lost_at=None).exists():
        hold(location)


@transaction.atomic
def close_out(*, actor: User, location: Location) -> None:
    """Close a location. Refuse if it is lost, has unfinished work, or must wait for devices."""
    lock_location(location, actor=actor, even_if_closed=True)
    _refuse_if_lost(location)
    still_open = Location.objects.filter(pk=location.pk, closed_at=None)
    if not still_open.exists():
        return
    if unfinished := unfinished_in(location):
        faults = (f"{each.what}: {some(each.codes)}." for each in unfinished)
        raise Refusal(
            " ".join([_("The location is not finished."), *faults]), reason="location_unfinished"
        )
    on_devices.refuse_if_any(on_devices.stopping_closure(location.study, [location]))
    lift_recall(actor, location)
    still_open.update(closed_at=timezone.now())
    audit.log(
        Action.CLOSE_OUT,
        location,
        actor=actor,
        study=location.study,
        before={"closed": False},
        after={"closed": True},
        affects_weights=False,
    )


@transaction.atomic
def reopen_location(*, actor: User, location: Location, reason: str) -> None:
    """Reopen a closed location. Only an administrator may, and must give a reason."""
    hold(location, even_if_closed=True)
    require_role(actor, location.study, Role.ADMINISTRATOR)
    _refuse_if_lost(location)
    if not reason.strip():
        raise Refusal(_("Give the reason for reopening the location."), reason="reason_needed")
    if Location.objects.filter(pk=location.pk).exclude(closed_at=None).update(closed_at=None):
        after = {"closed": False, "reason": reason.strip()}
        audit.log(
            Action.REOPEN_LOCATION,
            location,
            actor=actor,
            study=location.study,
            before={"closed": True},
            after=after,
            affects_weights=False,
        )
