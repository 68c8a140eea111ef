"""Giving, changing and taking away roles."""

import secrets

from django.core.exceptions import ValidationError
from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from surveyops.accounts.models import COMMAND_LINE, User
from surveyops.common.errors import Refusal
from surveyops.fieldwork.services.assignment import end_assignments
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.archive import even_if_archived
from surveyops.roles.locks import lock_study
from surveyops.staff.duties import Duties
from surveyops.staff.services.duties import take_back
from surveyops.studies.models import Membership, Role, Study

# Sent inside the transaction, for `leaving` to end what the old role set going.
role_changed = Signal()


@transaction.atomic
def add_member(*, actor: User, study: Study, username: str, role: Role) -> str | None:
    """Give someone a role. If their account is new, return its generated password."""
    study = lock_study(study, actor=actor)
    user, password = User.objects.filter(username__iexact=username).first(), None
    if user is None or user.username == COMMAND_LINE:
        user, password = User(username=username), secrets.token_urlsafe(12)
        user.set_password(password)
        try:
            user.full_clean(validate_unique=False)
        except ValidationError as error:
            raise Refusal(" ".join(error.messages), reason="invalid_username") from None
        user.save()
    _set_role(actor, study, user, role, new_account=password is not None)
    return password


@transaction.atomic
def change_role(*, actor: User, membership: Membership, role: Role) -> Duties | None:
    """Change a member's role, and return the duties of the old role, or None if it is the same."""
    study = lock_study(membership.study, actor=actor)
    if not study.memberships.filter(pk=membership.pk).exists():
        raise Refusal(
            _("%(user)s is no longer in this study.") % {"user": membership}, reason="not_a_member"
        )
    return _set_role(actor, study, membership.user, role, new_account=False)


def _set_role(
    actor: User, study: Study, user: User, role: Role, *, new_account: bool
) -> Duties | None:
    before = study.memberships.filter(user=user).values("role").first()
    if before == {"role": role}:
        return None
    _refuse_own_role(user, actor=actor)
    membership, is_new = study.memberships.update_or_create(user=user, defaults={"role": role})
    if is_new:
        # Cases are held by the account. All else is held by a membership, and a new one has none.
        end_assignments(actor=actor, study=study, interviewer=user)
    lost = None if is_new else take_back(actor=actor, member=membership)
    audit.log(
        Action.SET_ROLE,
        membership,
        actor=actor,
        study=study,
        before=before,
        after={"role": role, "new_account": new_account},
        affects_weights=False,
    )
    role_changed.send(Membership, actor=actor, user=user, study=study)
    return lost


@transaction.atomic
def remove_member(*, actor: User, membership: Membership) -> None:
    study = lock_study(membership.study, actor=actor)
    _refuse_own_role(membership.user, actor=actor)
    if not study.memberships.filter(pk=membership.pk).exists():
        return
    with even_if_archived():
        take_back(actor=actor, member=membership)
    before = {"role": membership.role}
    audit.log(
        Action.REMOVE_MEMBER,
        membership,
        actor=actor,
        study=study,
        before=before,
        affects_weights=False,
    )
    membership.delete()
    role_changed.send(Membership, actor=actor, user=membership.user, study=study)


def _refuse_own_role(user: User, *, actor: User) -> None:
    """So that a study is never left without an administrator."""
    if user == actor and not actor.is_superuser:
        raise Refusal(_("Ask another administrator to change your own role."), reason="own_role")
