"""Spelling out a link, and sending it by e-mail."""

import logging
import threading

from django.conf import settings
from django.core.mail import send_mail
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.languages.speaking import speaking
from surveyops.studies.models import Role, Study

logger = logging.getLogger(__name__)


def address_of(page: str, secret: str, *, otherwise: str = "") -> str:
    """At the site's public address or, if it has none, at `otherwise`."""
    return (settings.SITE_URL or otherwise).removesuffix("/") + reverse(page, args=[secret])


def mail_invitation(*, to: str, link: str, actor: User, study: Study, role: Role) -> bool:
    facts = {"actor": actor, "study": " ".join(study.name.split()), "role": role.label}
    lead = _("%(actor)s invites you to %(study)s, with the role %(role)s.") % facts
    how = _("Open this link within a week to join. It works once.")
    return _send(to, _("Your invitation to %(study)s") % facts, f"{lead}\n\n{how}\n\n{link}\n")


def mail_reset(*, user: User, secret: str) -> None:
    """In the background, since a slow answer would show that the account exists."""
    with speaking(user.language or get_language()):
        lead = _("Someone asked to reset the password of %(user)s. If it was not you, do nothing.")
        how = _("Open this link within an hour to choose a new one. It works once.")
        body = f"{lead % {'user': user}}\n\n{how}\n\n{address_of('reset', secret)}\n"
        message = user.email, _("Reset your surveyops password"), body
    threading.Thread(target=_send, args=message, name="mail").start()


def _send(to: str, subject: str, body: str) -> bool:
    try:
        send_mail(subject, body, None, [to])
    except (OSError, ValueError):
        logger.exception("A message could not be sent through SURVEYOPS_MAIL_URL")
        return False
    return True
