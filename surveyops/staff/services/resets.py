"""Links that set a password. None of them logs anyone in, or touches the second factor."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum, new_secret
from surveyops.common.errors import Refusal
from surveyops.log.actions import Action
from surveyops.staff.queries import account_state, open_reset_link, people, require_manager
from surveyops.staff.services import accounts, lockout
from surveyops.studies.models import Study

HANDED_LIFE = timedelta(days=1)
MAILED_LIFE = timedelta(hours=1)
# Anyone can ask, so this is what keeps a mailbox and the log from being flooded.
MOST_MAILED = 3


@transaction.atomic
def make_link(*, actor: User, user: User, study: Study | None = None) -> str:
    """Make a reset link for an administrator to hand over, and return its secret.

    The user's earlier links stop working.
    """
    require_manager(actor, user)
    user.reset_links.all().delete()
    accounts.record(Action.MAKE_RESET_LINK, user, actor=actor, study=study)
    return _make(user, actor, HANDED_LIFE)


@transaction.atomic
def links_to_mail(*, email: str) -> list[tuple[User, str]]:
    """Make a reset link for each account with this address. Return the accounts and secrets."""
    made = []
    for user in people().exclude(email="").filter(email__iexact=email, is_active=True):
        user.reset_links.filter(expires_at__lte=timezone.now()).delete()
        if user.reset_links.filter(made_by=user).count() < MOST_MAILED:
            accounts.record(Action.MAIL_RESET_LINK, user, actor=user)
            made.append((user, _make(user, user, MAILED_LIFE)))
    return made


@transaction.atomic
def reset_password(*, secret: str, password: str, email: str | None = None) -> None:
    """Set a password through a reset link.

    Without an `email`, the saved address stays. An empty `email` removes it.
    """
    link = open_reset_link(secret)
    # Of two who send it at once, one deletes the row.
    if link is None or not link.delete()[0]:
        raise Refusal(
            _("This link has expired, or has been used or withdrawn."), reason="link_expired"
        )
    user = link.user
    accounts.record(
        Action.USE_RESET_LINK, user, actor=user, after={"made_by": link.made_by.username}
    )
    accounts.change_password(user=user, password=password)
    if email is not None:
        accounts.change_email(user=user, email=email)
    user.reset_links.all().delete()
    lockout.forget_wrong_passwords(user)


def _make(user: User, actor: User, life: timedelta) -> str:
    secret = new_secret()
    user.reset_links.create(
        digest=checksum(secret),
        made_by=actor,
        account_state=account_state(user),
        expires_at=timezone.now() + life,
    )
    return secret
