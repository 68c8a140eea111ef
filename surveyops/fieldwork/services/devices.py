"""Revoking devices, and calling cases back from them."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Forbidden, Refusal
from surveyops.fieldwork import on_devices
from surveyops.fieldwork.device_rights import is_warranted, may_manage
from surveyops.fieldwork.models import Device, DwellingUnit, Recall
from surveyops.fieldwork.services.locks import lock_location
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Draw, Location
from surveyops.selection.queries import RECORDED, WHOLE_SAMPLE
from surveyops.selection.services.locks import hold


@transaction.atomic
def revoke_device(*, actor: User, device: Device) -> None:
    """Revoke a device, so that it gets no more data and the office no longer waits for it.

    Work that the device still sends is stored and held.
    """
    if not may_manage(actor, device.study, device.user, device.role):
        raise Forbidden(_("You cannot revoke the devices of %(user)s.") % {"user": device.user})
    if Device.objects.filter(pk=device.pk).exclude(revoked_at=None).exists():
        _give_up(actor, device.holdings.all())
    _revoke(actor, device, None)
    device.holdings.all().delete()


@transaction.atomic
def log_out(device: Device) -> None:
    """Log out a device that has nothing left to send, and forget which cases it had.

    The app on a revoked device also logs out, before it removes its data.
    """
    _revoke(device.user, device, {"because": "logged out"}, logged_out=True, waiting=0)
    device.holdings.all().delete()


@transaction.atomic
def revoke_unwarranted_devices(*, actor: User, user: User) -> None:
    """Revoke the devices that a user may no longer have, or may no longer give to others.

    Call this after a change of role or account, so that undoing the change restores no device.
    """
    own = Device.objects.filter(Q(user=user) | Q(made_by=user), revoked_at=None, token=None)
    for device in own:
        if not is_warranted(device):
            _revoke(actor, device, {"because": "role or account changed"})


@transaction.atomic
def revoke_own_devices(*, actor: User, user: User, reason: str) -> None:
    """Revoke the devices that a user set up for their own use.

    Devices that they set up for others stay, so a supervisor's new password stops no team.
    """
    for device in Device.objects.filter(user=user, made_by=user, revoked_at=None):
        _revoke(actor, device, {"because": reason})


def _revoke(actor: User, device: Device, after: object, **more: object) -> None:
    """Its holdings stay. After a new password or role, it may well have work to send."""
    live = Device.objects.filter(pk=device.pk, revoked_at=None)
    if live.update(revoked_at=timezone.now(), bundles={}, tag="", **more):
        facts = {"actor": actor, "study": device.study, "after": after}
        audit.log(Action.REVOKE_DEVICE, device, **facts, affects_weights=False)


@transaction.atomic
def call_back(*, actor: User, location: Location, codes: Collection[str]) -> int:
    """Call cases or segments back from all devices, and return the number of new recalls.

    Each device gives them up at its next sync.
    """
    lock_location(location, actor=actor, even_if_closed=True)
    known = {
        *DwellingUnit.objects.filter(segment__location=location).values_list("code", flat=True),
        *location.persons.values_list("code", flat=True),
        *location.segments.values_list("code", flat=True),
    }
    if unknown := sorted(set(codes) - known):
        message = _("%(code)s is not a case or a segment of location %(location)s.")
        raise Refusal(message % {"code": unknown[0], "location": location}, reason="wrong_case")
    new = sorted(set(codes) - set(location.recalls.values_list("code", flat=True)))
    Recall.objects.bulk_create(Recall(location=location, code=code, by=actor) for code in new)
    _log_recall(Action.CALL_BACK, actor, location, new)
    return len(new)


@transaction.atomic
def end_recall(*, actor: User, location: Location, only: str = "") -> int:
    """Let devices have a location's called-back cases again, and return how many there were.

    `only` limits this to the case with that code.
    """
    lock_location(location, actor=actor, even_if_closed=True)
    return lift_recall(actor, location, only)


def lift_recall(actor: User, location: Location, only: str = "") -> int:
    """End a location's recalls, after the step for which the cases were called back.

    The caller must have locked the location. Return the number of recalls that ended.
    """
    recalls = location.recalls.filter(code=only) if only else location.recalls.all()
    if codes := sorted(recalls.values_list("code", flat=True)):
        recalls.delete()
        _log_recall(Action.END_RECALL, actor, location, codes)
    return len(codes)


@transaction.atomic
def stop_waiting(*, actor: User, holdings: on_devices.Holdings) -> None:
    """Record that devices no longer have these cases, when the devices cannot confirm it."""
    for location in Location.objects.filter(pk__in=holdings.values("location")).order_by("code"):
        lock_location(location, actor=actor, even_if_closed=True)
    _give_up(actor, holdings)


def _give_up(actor: User, holdings: on_devices.Holdings) -> None:
    for device in on_devices.holders(holdings):
        own = holdings.filter(device=device)
        after = {"cases": sorted(own.values_list("code", flat=True))}
        facts = {"actor": actor, "study": device.study, "after": after}
        audit.log(Action.STOP_WAITING, device, **facts, affects_weights=False)
        own.delete()


def before_voiding(actor: User, draw: Draw) -> Refusal | None:
    """Prepare to void a draw: lock its locations, and end their recalls.

    Return a refusal if devices still have the draw's cases, and otherwise None.
    """
    locations = draw.study.locations.order_by("code")
    if draw.kind not in (WHOLE_SAMPLE, RECORDED):
        locations = locations.filter(code=draw.scope)
    for location in locations:
        hold(location, even_if_closed=True)
        lift_recall(actor, location)
    holdings = on_devices.holdings_in(locations)
    if draw.kind == "dwellings":
        # A device's own draw of a segment does not rest on the server's, and may need it to go.
        holdings = holdings.exclude(code__in=locations.values("segments__code"))
    return on_devices.refusal_for(holdings)


def _log_recall(action: Action, actor: User, location: Location, codes: list[str]) -> None:
    if codes:
        facts = {"actor": actor, "study": location.study, "after": {"cases": codes}}
        audit.log(action, location, **facts, affects_weights=False)
