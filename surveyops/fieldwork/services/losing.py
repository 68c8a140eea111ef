"""Recording that a location cannot be visited, and taking that back.

A lost location is closed too, so that all that respects a close-out leaves its work as it is.
"""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.services.devices import lift_recall
from surveyops.fieldwork.services.inbox.applying import TO_TRY, settle_case
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Location
from surveyops.selection.services.locks import hold

LONGEST_REASON = 500


def _checked(reason: str) -> str:
    if len(reason := reason.strip()) > LONGEST_REASON:
        message = _("A reason has up to %(most)s characters.")
        raise Refusal(message % {"most": LONGEST_REASON}, reason="reason_too_long")
    return reason


@transaction.atomic
def lose_location(*, actor: User, location: Location, reason: str) -> bool:
    """Record that a location cannot be visited, and return whether anything changed.

    If the location is already lost, the new reason replaces the old one.
    """
    lock_location(location, actor=actor, even_if_closed=True)
    if not location.study.design.frame_kind.loses_locations:
        message = _(
            "In this study, other locations cannot represent a lost one. Give its cases "
            "outcomes instead: the recipe makes up for them, as for any nonresponse."
        )
        raise Refusal(message, reason="other_frame_kind")
    if not (reason := _checked(reason)):
        raise Refusal(_("Say why the location cannot be visited."), reason="reason_needed")
    itself = Location.objects.filter(pk=location.pk)
    was = itself.get()
    if not was.lost_at:
        hold(location)
        on_devices.refuse_if_any(on_devices.holdings_in([location]))
        lift_recall(actor, location)
    elif was.lost_because == reason:
        return False
    since = was.lost_at or timezone.now()
    itself.update(lost_at=since, closed_at=since, lost_because=reason)
    audit.log(
        Action.LOSE_LOCATION,
        location,
        actor=actor,
        study=location.study,
        before={"lost": bool(was.lost_at), "reason": was.lost_because},
        after={"lost": True, "reason": reason},
        affects_weights=not was.lost_at,
    )
    return True


@transaction.atomic
def regain_location(*, actor: User, location: Location, reason: str = "") -> bool:
    """Take back a location's loss, and apply the work that arrived while it was lost.

    Return False if the location was not lost.
    """
    lock_location(location, actor=actor, even_if_closed=True)
    lost, reason = Location.objects.filter(pk=location.pk).exclude(lost_at=None), _checked(reason)
    if not lost.update(lost_at=None, closed_at=None, lost_because=""):
        return False
    audit.log(
        Action.REGAIN_LOCATION,
        location,
        actor=actor,
        study=location.study,
        before={"lost": True},
        after={"lost": False, "reason": reason},
    )
    for case in sorted(set(location.submissions.filter(TO_TRY).values_list("case", flat=True))):
        settle_case(location, case)
    return True
