"""Making and revoking the links that ODK Collect uses."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum, new_secret
from surveyops.common.errors import Forbidden, Refusal
from surveyops.common.write_lock import unless_locked
from surveyops.fieldwork.device_rights import is_warranted, may_manage
from surveyops.fieldwork.models import Device
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.questionnaires.models import CollectLink
from surveyops.roles.access import FIELD_STAFF, role_of
from surveyops.studies.models import Study

# One update of a phone's forms is many requests, and need not be as many writes.
NOTED_EVERY = timedelta(minutes=1)


@transaction.atomic
def make_link(*, actor: User, study: Study, user: User) -> str:
    """Return the secret, which cannot be read again. The user's earlier links go on working."""
    # So that a change of role comes wholly before this, or sees the new link.
    study = Study.objects.select_for_update(no_key=True).get(pk=study.pk)
    role = role_of(user, study)
    if role is None or role not in FIELD_STAFF:
        message = _("%(user)s is not an interviewer, supervisor or administrator of this study.")
        raise Refusal(message % {"user": user}, reason="not_field_staff")
    _require_right(actor, study, user, role)
    if user.owes_second_factor:
        message = _("%(user)s must first log in and set up two-factor login.")
        raise Refusal(message % {"user": user}, reason="two_factor_required")
    secret = new_secret()
    link = study.collect_links.create(user=user, role=role, digest=checksum(secret), made_by=actor)
    audit.log(Action.MAKE_COLLECT_LINK, link, actor=actor, study=study, affects_weights=False)
    return secret


@transaction.atomic
def revoke_link(*, actor: User, link: CollectLink) -> None:
    _require_right(actor, link.study, link.user, link.role)
    _revoke(actor, link, None)


@transaction.atomic
def revoke_unwarranted_links(*, actor: User, user: User) -> None:
    """After a change to someone's role or account, so that changing it back revives none."""
    for link in CollectLink.objects.filter(Q(user=user) | Q(made_by=user), revoked_at=None):
        if not is_warranted(link):
            _revoke(actor, link, {"because": "role or account changed"})


@transaction.atomic
def revoke_own_links(*, actor: User, user: User, reason: str) -> None:
    """Those that the account made for itself. A team's phones outlast its supervisor's password."""
    for link in CollectLink.objects.filter(user=user, made_by=user, revoked_at=None):
        _revoke(actor, link, {"because": reason})


def note_use(link: CollectLink) -> None:
    now = timezone.now()
    if link.used_at is None or now - link.used_at > NOTED_EVERY:
        with unless_locked():
            CollectLink.objects.filter(pk=link.pk).update(used_at=now)


def _require_right(actor: User, study: Study, user: User, role: str) -> None:
    if not may_manage(actor, study, user, role):
        raise Forbidden(_("You cannot make or revoke links for %(user)s.") % {"user": user})


def _revoke(actor: User, link: CollectLink, after: object) -> None:
    if CollectLink.objects.filter(pk=link.pk, revoked_at=None).update(revoked_at=timezone.now()):
        # Its holdings stay, since a new link may yet send the phone's forms.
        device = CollectLink.objects.filter(pk=link.pk).values("device")
        Device.objects.filter(pk__in=device, revoked_at=None).update(revoked_at=timezone.now())
        audit.log(
            Action.REVOKE_COLLECT_LINK,
            link,
            actor=actor,
            study=link.study,
            after=after,
            affects_weights=False,
        )
