from django.utils.translation import gettext as _
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from surveyops.accounts.models import User
from surveyops.api.models import Token
from surveyops.common.checksums import checksum


class BearerToken(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.filter(digest=checksum(key)).select_related("user").first()
        if token is None or not token.is_live or not token.user.is_active:
            raise AuthenticationFailed(_("The token is unknown, expired or revoked."))
        if token.user.owes_second_factor:
            raise AuthenticationFailed(_("Set up two-factor login, then make a new token."))
        return token.user, token
