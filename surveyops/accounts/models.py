from django.conf import settings
from django.contrib.auth.models import AbstractUser
from django.db import models
from django.http import HttpRequest
from django.utils.crypto import salted_hmac

# The space keeps it apart from every name that a person can be given.
COMMAND_LINE = "command line"


class User(AbstractUser):
    """A superuser is an administrator of every study; other roles come from memberships."""

    # Raising it ends every session of the account, as a new password does.
    session_epoch = models.PositiveIntegerField(default=0, editable=False)
    # With none, pages follow the browser.
    language = models.CharField(max_length=30, blank=True, default="", editable=False)

    def get_session_auth_hash(self) -> str:
        state = f"{super().get_session_auth_hash()}:{self.session_epoch}"
        return salted_hmac("surveyops.session", state, algorithm="sha256").hexdigest()

    @property
    def has_second_factor(self) -> bool:
        return Authenticator.objects.filter(user=self).exists()

    @property
    def owes_second_factor(self) -> bool:
        """Whether the installation requires one that this account has yet to set up."""
        return settings.REQUIRE_TWO_FACTOR and not self.has_second_factor


class Authenticator(models.Model):
    """The key that an account shares with an authenticator app."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    key = models.CharField(max_length=32)
    # The half minute of the last code accepted, so that no code works twice.
    last_step = models.BigIntegerField()
    recovery_digests = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.user.username


class UserRequest(HttpRequest):
    """A request that has passed the login check."""

    user: User
