"""An invitation names no account: its holder makes one, or logs in to their own and joins."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.accounts.services import command_line_user
from surveyops.common.checksums import checksum, new_secret
from surveyops.common.errors import Refusal
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.locks import lock_study
from surveyops.selection.models import Location
from surveyops.selection.services.supervisors import add_supervisor
from surveyops.staff.models import Invitation, InvitationQuerySet
from surveyops.staff.queries import is_unclaimed, open_invitation
from surveyops.staff.services.accounts import details_of, record
from surveyops.staff.services.duties import take_back
from surveyops.studies.models import Role, Study

LIFE = timedelta(days=7)
FIRST_ACCOUNT_LIFE = timedelta(days=1)


@transaction.atomic
def invite(
    *, actor: User, study: Study, name: str, role: Role, locations: Collection[Location] = ()
) -> str:
    """Make an invitation, and return its link's secret. The secret cannot be read again."""
    study = lock_study(study, actor=actor)
    if locations and role != Role.SUPERVISOR:
        raise Refusal(
            _("Only a supervisor has locations. An interviewer is assigned cases."),
            reason="not_a_supervisor",
        )
    if any(each.study_id != study.pk for each in locations):
        raise Refusal(_("Choose locations of this study."), reason="unknown_location")
    if Invitation.objects.pending().filter(study=study, name=name).exists():
        raise Refusal(
            _("%(name)s is already invited. To make a new link, withdraw that invitation.")
            % {"name": name},
            reason="already_invited",
        )
    return _make(actor, LIFE, locations, study=study, name=name, role=role)


@transaction.atomic
def offer_first_account() -> str | None:
    """Make a link that creates the first superuser, and end any earlier such link.

    Return the link's secret, or None if no first account is needed.
    """
    if not is_unclaimed():
        return None
    actor = command_line_user()
    withdraw_all(Invitation.objects.filter(study=None), actor=actor)
    return _make(actor, FIRST_ACCOUNT_LIFE, (), name="first account", role=Role.ADMINISTRATOR)


@transaction.atomic
def withdraw(*, actor: User, study: Study, invitation: Invitation) -> None:
    study = lock_study(study, actor=actor)
    withdraw_all(Invitation.objects.filter(study=study, pk=invitation.pk), actor=actor)


def withdraw_all(invitations: InvitationQuerySet, *, actor: User) -> None:
    for invitation in invitations.pending():
        if _end(invitation):
            _log(Action.WITHDRAW_INVITATION, invitation, actor)


@transaction.atomic
def sign_up(*, secret: str, username: str, password: str, email: str = "") -> User:
    """Make an account, and accept the invitation with it."""
    invitation = _claim(secret)
    try:
        user = User.objects.create_user(
            username, email, password, is_superuser=invitation.study is None
        )
    except IntegrityError:
        raise Refusal(_("That username is taken."), reason="name_taken") from None
    record(Action.SAVE_ACCOUNT, user, actor=user, after=details_of(user))
    _admit(user, invitation)
    return user


@transaction.atomic
def join(*, user: User, secret: str) -> None:
    """Accept an invitation with an account that exists, and change nothing else about it."""
    invitation = _claim(secret)
    if invitation.study is None:
        raise Refusal(
            _("This link makes a new account. Log out, and open it again."), reason="log_out_first"
        )
    if user.is_superuser or invitation.study.memberships.filter(user=user).exists():
        raise Refusal(
            _("You already have a role in this study. The link is still unused."),
            reason="already_a_member",
        )
    _admit(user, invitation)


def _make(actor: User, life: timedelta, locations: Collection[Location], **fields: Any) -> str:
    secret = new_secret()
    invitation = Invitation.objects.create(
        digest=checksum(secret), made_by=actor, expires_at=timezone.now() + life, **fields
    )
    invitation.locations.set(locations)
    _log(
        Action.INVITE,
        invitation,
        actor,
        role=invitation.role,
        locations=sorted(map(str, locations)),
    )
    return secret


def _claim(secret: str) -> Invitation:
    invitation = open_invitation(secret)
    if invitation and invitation.study:
        lock_study(invitation.study, actor=invitation.made_by)
    if invitation is None or not _end(invitation):
        raise Refusal(
            _("This link has expired, or has been used or withdrawn."), reason="link_expired"
        )
    return invitation


def _end(invitation: Invitation) -> int:
    """Of two who try at once, one changes the row."""
    return Invitation.objects.pending().filter(pk=invitation.pk).update(ended_at=timezone.now())


def _admit(user: User, invitation: Invitation) -> None:
    _log(Action.ACCEPT_INVITATION, invitation, user, role=invitation.role)
    if invitation.study:
        member = invitation.study.memberships.create(user=user, role=invitation.role)
        # They may have had cases here before they were removed.
        take_back(actor=invitation.made_by, member=member)
        member.kept_locations.set(invitation.kept_locations.all())
        locations = invitation.locations.all()
        add_supervisor(actor=invitation.made_by, supervisor=member, locations=locations)


def _log(action: Action, invitation: Invitation, actor: User, **after: object) -> None:
    study = invitation.study
    audit.log(
        action, invitation, actor=actor, study=study, after=after or None, affects_weights=False
    )
