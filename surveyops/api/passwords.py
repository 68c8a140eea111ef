"""Whoever knew an old password may have made a token with it."""

from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.api.services import revoke_tokens


class RevokeTokens:
    """A password validator, since Django tells these of a change however it was made."""

    def validate(self, password: str, user: User | None = None) -> None:
        pass

    def get_help_text(self) -> str:
        return _("Changing a password revokes the account's API tokens.")

    def password_changed(self, password: str, user: User) -> None:
        revoke_tokens(actor=user, user=user, reason="password changed")
