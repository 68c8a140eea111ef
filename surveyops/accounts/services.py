"""Accounts that the installation makes for itself. People's accounts are the work of `staff`."""

import secrets
from copy import copy

from django.contrib.auth.hashers import get_hasher, make_password

from surveyops.accounts.models import COMMAND_LINE, User


def command_line_user() -> User:
    """Who the log names for a command run without --user. It cannot log in."""
    defaults = {"is_superuser": True, "password": make_password(None)}
    return User.objects.get_or_create(username=COMMAND_LINE, defaults=defaults)[0]


def demo_account(username: str) -> User:
    """A new one has no password, so nobody can log in to it."""
    return User.objects.get_or_create(
        username=username, defaults={"password": make_password(None)}
    )[0]


def new_demo_password(user: User) -> str:
    """96 random bits cannot be guessed, so they need no slow hash. A login stores the usual one."""
    password, hasher = secrets.token_urlsafe(12), copy(get_hasher())
    vars(hasher)["iterations"] = 1
    user.password = make_password(password, hasher=hasher)
    user.save(update_fields=["password"])
    return password


def set_language(user: User, language: str) -> None:
    user.language = language
    user.save(update_fields=["language"])
