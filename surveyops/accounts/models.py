from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import AbstractUser
from django.http import HttpRequest

# The space keeps it apart from every name that a person can be given.
COMMAND_LINE = "command line"


class User(AbstractUser):
    """A superuser is an administrator of every study; other roles come from memberships."""

    @classmethod
    def command_line(cls) -> "User":
        """Who the log names for a command run without --user. It cannot log in."""
        defaults = {"is_superuser": True, "password": make_password(None)}
        return cls.objects.get_or_create(username=COMMAND_LINE, defaults=defaults)[0]


class UserRequest(HttpRequest):
    """A request that has passed the login check."""

    user: User
