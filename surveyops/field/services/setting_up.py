"""Set-up codes, and the devices that they make."""

import re
import secrets
from base64 import b64encode
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.api.models import Token
from surveyops.common.checksums import checksum, new_secret
from surveyops.common.errors import Forbidden, Refusal
from surveyops.field.models import SetupCode
from surveyops.fieldwork.device_rights import is_warranted, may_manage
from surveyops.fieldwork.models import Device
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import FIELD_STAFF, role_of
from surveyops.studies.models import Role, Study

LASTS = timedelta(minutes=15)
# It can be typed, since an app on an iPhone's home screen is not opened by the camera.
# Twelve of these are 59 bits, and no two look alike.
LETTERS, LENGTH = "23456789ABCDEFGHJKMNPQRSTVWXYZ", 12


def digest_of(code: str) -> str:
    return checksum(re.sub(r"[\s-]", "", code).upper())


@transaction.atomic
def make_code(*, actor: User, study: Study, user: User) -> str:
    """Make a code that sets up a device, and return it. The code cannot be read again."""
    role = role_of(user, study)
    if role is None or role not in FIELD_STAFF or not may_manage(actor, study, user, role):
        raise Forbidden(_("You cannot set up a device for %(user)s.") % {"user": user})
    if user.owes_second_factor:
        message = _("%(user)s must first log in to the website and set up two-factor login.")
        raise Refusal(message % {"user": user}, reason="two_factor_required")
    code = "-".join(re.findall("....", "".join(secrets.choice(LETTERS) for _n in range(LENGTH))))
    made = study.setup_codes.create(
        user=user,
        role=role,
        digest=digest_of(code),
        made_by=actor,
        maker_state=actor.get_session_auth_hash(),
        expires_at=timezone.now() + LASTS,
    )
    audit.log(Action.MAKE_SETUP_CODE, made, actor=actor, study=study, affects_weights=False)
    return code


@transaction.atomic
def set_up(*, code: str, uid: UUID, name: str) -> tuple[Device, str]:
    """Set up a device with a code, and return the device and its new credential.

    A device that is set up again keeps its key.
    """
    given = _use(code, uid)
    device = Device.objects.select_for_update().filter(uid=uid).first()
    if device is None:
        key = b64encode(secrets.token_bytes(32)).decode()
        device = Device(uid=uid, study=given.study, user=given.user, key=key)
    elif (device.study, device.user, device.token) != (given.study, given.user, None):
        raise Refusal(
            _(
                "This device has unsent work of another user or study. Set it up for them, or "
                "save their work as a file and have it uploaded."
            ),
            reason="other_user",
        )
    after = {"again": device.pk is not None}
    secret = new_secret()
    device.name, device.digest = name, checksum(secret)
    device.role, device.made_by, device.made_at = given.role, given.made_by, timezone.now()
    device.revoked_at, device.logged_out = None, False
    device.save()
    facts = {"actor": given.made_by, "study": given.study, "after": after}
    audit.log(Action.SET_UP_DEVICE, device, **facts, affects_weights=False)
    return device, secret


def _use(code: str, uid: UUID) -> SetupCode:
    given = SetupCode.objects.select_for_update().filter(digest=digest_of(code)).first()
    if given is None:
        raise Refusal(_("There is no such code. Check each letter."), reason="unknown_code")
    # A device that was revoked since must not come back with the code that it once used.
    is_spent = given.used_by and (
        given.used_by != uid or Device.objects.filter(uid=uid).exclude(revoked_at=None).exists()
    )
    stands = is_warranted(given) and given.maker_state == given.made_by.get_session_auth_hash()
    if is_spent or not stands or given.expires_at < timezone.now():
        raise Refusal(_("This code is used or too old. Get a new one."), reason="code_ended")
    given.used_by = uid
    given.save(update_fields=["used_by"])
    return given


def device_of_token(token: Token, study: Study, role: Role) -> Device:
    """Return the device that stands for an API token.

    A program that fetches a bundle takes cases away, just as a phone does.
    """
    facts = {"user": token.user, "made_by": token.user, "role": role, "name": token.name}
    return study.devices.update_or_create(token=token, defaults=facts)[0]
