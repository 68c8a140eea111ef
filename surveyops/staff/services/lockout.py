"""Limits on guessing. They count by the name typed, so they do not show which accounts exist."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from math import ceil
from typing import NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.log.actions import Action
from surveyops.staff.models import FailedLogin, LoginFactor
from surveyops.staff.queries import people, require_manager
from surveyops.staff.services.accounts import record
from surveyops.studies.models import Study


class Limit(NamedTuple):
    failures: int
    within: timedelta


# Low for one address and higher for all, so that one stranger cannot shut the owner out.
FROM_ONE_ADDRESS = Limit(5, timedelta(minutes=15))
FROM_ANYWHERE = {
    LoginFactor.PASSWORD: Limit(30, timedelta(hours=1)),
    # Only someone who has the password gets this far, and a code has just six digits.
    LoginFactor.CODE: Limit(10, timedelta(days=1)),
}
DOUBLE_CLICK = timedelta(seconds=10)
KEPT_FOR = max(limit.within for limit in FROM_ANYWHERE.values())


def attempt(
    *,
    username: str,
    address: str,
    factor: LoginFactor,
    check: Callable[[], object],
    sending: str = "",
) -> bool:
    """Run a login `check` under the lockout's limits, and return whether it passed.

    Call this outside a transaction, or a rollback could erase the record of a failure.
    """
    now, address = timezone.now(), _digest(address)
    FailedLogin.objects.filter(at__lt=now - KEPT_FOR).delete()
    twins = _failures(username).filter(sending=sending, factor=factor, at__gt=now - DOUBLE_CLICK)
    if sending and twins.exists():
        # It gets the first one's answer unchecked, so it is no further guess.
        return False
    # Counted before it is checked, so that guesses sent together see each other.
    own = FailedLogin.objects.create(
        name=_digest(username), address=address, factor=factor, at=now, sending=sending
    )
    failures = _failures(username).filter(factor=factor)
    earlier = list(failures.exclude(pk=own.pk))
    if until := _locked_until(earlier, address, factor):
        own.delete()
        raise Refusal(
            _("Too many failed attempts. Wait %(minutes)s min, or ask an administrator to unlock.")
            % {"minutes": ceil((until - now).total_seconds() / 60)},
            reason="locked_out",
        )
    if check():
        failures.filter(address=address).delete()
        return True
    user = people().filter(username=username).first()
    if user and _locked_until([*earlier, own], address, factor):
        with transaction.atomic():
            record(Action.LOCK_OUT, user, actor=user, after={"wrong": factor})
    return False


def is_locked(user: User) -> bool:
    """Say whether the user is locked out at any address."""
    failures = list(_failures(user.username))
    places = {(each.address, LoginFactor(each.factor)) for each in failures}
    return any(_locked_until(failures, *place) for place in places)


@transaction.atomic
def unlock(*, actor: User, user: User, study: Study | None = None) -> None:
    """End a user's lockout.

    This needs the same rights as a password reset, since whoever can unlock an account can guess
    its password without limit.
    """
    require_manager(actor, user)
    if _failures(user.username).delete()[0]:
        record(Action.UNLOCK, user, actor=actor, study=study)


def forget_wrong_passwords(user: User) -> None:
    _failures(user.username).filter(factor=LoginFactor.PASSWORD).delete()


def _failures(username: str) -> QuerySet[FailedLogin]:
    return FailedLogin.objects.filter(name=_digest(username))


def _locked_until(
    failures: Sequence[FailedLogin], address: str, factor: LoginFactor
) -> datetime | None:
    anywhere = [each for each in failures if each.factor == factor]
    here = [each for each in anywhere if each.address == address]
    ends = [
        sorted(each.at for each in counted)[-limit.failures] + limit.within
        for counted, limit in ((here, FROM_ONE_ADDRESS), (anywhere, FROM_ANYWHERE[factor]))
        if len(counted) >= limit.failures
    ]
    return max((end for end in ends if end > timezone.now()), default=None)


def _digest(text: str) -> str:
    return salted_hmac("surveyops.lockout", text, algorithm="sha256").hexdigest()
