"""Codes from an authenticator app (RFC 6238), and recovery codes for when it is lost."""

import re
import secrets
from base64 import b32decode, b32encode

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.oath import TOTP

from surveyops.accounts.models import Authenticator, User
from surveyops.api.services.tokens import revoke_tokens
from surveyops.common.checksums import checksum
from surveyops.common.errors import Forbidden, Refusal
from surveyops.fieldwork.services.devices import revoke_own_devices
from surveyops.log.actions import Action
from surveyops.questionnaires.services.links import revoke_own_links
from surveyops.staff.services.accounts import end_sessions, record

RECOVERY_CODES = 10


def new_key() -> str:
    return b32encode(secrets.token_bytes(20)).decode()


@transaction.atomic
def turn_on(*, user: User, key: str, code: str) -> list[str]:
    """Turn on two-factor login, and return the recovery codes.

    This ends the sessions and tokens that were opened with only a password.
    """
    step = _step_of(key, _plain(code), after=0)
    if step is None:
        raise Refusal(
            _("That is not the app's code. Check the phone's clock, and try again."),
            reason="wrong_code",
        )
    fields = {"key": key, "last_step": step}
    if not Authenticator.objects.get_or_create(user=user, defaults=fields)[1]:
        raise Refusal(_("Two-factor login is already on."), reason="two_factor_already_on")
    record(Action.TURN_ON_TWO_FACTOR, user, actor=user)
    end_sessions(user)
    revoke_tokens(actor=user, user=user, reason="two-factor login turned on")
    revoke_own_links(actor=user, user=user, reason="two-factor login turned on")
    revoke_own_devices(actor=user, user=user, reason="two-factor login turned on")
    return renew_recovery_codes(user=user)


@transaction.atomic
def renew_recovery_codes(*, user: User) -> list[str]:
    # 80 bits each, which is enough for a plain checksum to be safe to store.
    codes = [b32encode(secrets.token_bytes(10)).decode() for _code in range(RECOVERY_CODES)]
    Authenticator.objects.filter(user=user).update(recovery_digests=list(map(checksum, codes)))
    record(Action.MAKE_RECOVERY_CODES, user, actor=user)
    return [in_fours(code) for code in codes]


@transaction.atomic
def use_code(*, user: User, code: str) -> bool:
    """Accept the app's code or a recovery code, each only once."""
    held = Authenticator.objects.select_for_update().filter(user=user).first()
    if held is None:
        return False
    if step := _step_of(held.key, code := _plain(code), after=held.last_step):
        held.last_step = step
    elif checksum(code) in held.recovery_digests:
        held.recovery_digests.remove(checksum(code))
        record(
            Action.USE_RECOVERY_CODE, user, actor=user, after={"left": len(held.recovery_digests)}
        )
    else:
        return False
    held.save()
    return True


@transaction.atomic
def turn_off(*, actor: User, user: User) -> None:
    """Turn off two-factor login. Only the user or a superuser may.

    A study's administrator may not: they can reset the password, and would then hold both factors.
    """
    if actor != user and not actor.is_superuser:
        raise Forbidden(_("Only a superuser can remove someone's second factor."))
    if Authenticator.objects.filter(user=user).delete()[0]:
        record(Action.TURN_OFF_TWO_FACTOR, user, actor=actor)
        end_sessions(user)


def unused(held: Authenticator, codes: list[str]) -> list[str]:
    """Return those of the recovery `codes` that still work."""
    return [code for code in codes if checksum(_plain(code)) in held.recovery_digests]


def in_fours(text: str) -> str:
    return " ".join(re.findall(".{1,4}", text))


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).upper()


def _step_of(key: str, code: str, *, after: int) -> int | None:
    """The half minute whose code this is, allowing one either way for the phone's clock."""
    if not re.fullmatch("[0-9]{6}", code):
        return None
    totp = TOTP(b32decode(key))
    totp.time = timezone.now().timestamp()
    return int(totp.t()) if totp.verify(int(code), tolerance=1, min_t=after + 1) else None
