"""Ending a login that nobody is using.

The time of the last activity is in a signed cookie. In the session it would make every page a
write, which on SQLite waits for whatever job holds the database.
"""

from typing import Any

from django.conf import settings
from django.contrib.auth import SESSION_KEY, logout, user_logged_in
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

COOKIE = "active_at"
STARTED = "logged_in_at"


@receiver(user_logged_in)
def _start(request: HttpRequest, **others: Any) -> None:
    request.session[STARTED] = timezone.now().timestamp()


def is_polling(request: HttpRequest) -> bool:
    """Whether a page is fetching a part of itself, which shows nobody to be there."""
    return request.method == "GET" and "HX-Request" in request.headers


def end_if_idle(request: HttpRequest) -> None:
    if SESSION_KEY not in request.session:
        return
    noted = request.get_signed_cookie(COOKIE, default=None, salt=_salt(request))
    idle = timezone.now().timestamp() - float(noted or request.session.get(STARTED, 0))
    if idle > 60 * settings.IDLE_MINUTES:
        logout(request)


def note_activity(request: HttpRequest, response: HttpResponseBase) -> None:
    if SESSION_KEY in request.session and not is_polling(request):
        response.set_signed_cookie(
            COOKIE,
            str(timezone.now().timestamp()),
            salt=_salt(request),
            max_age=settings.SESSION_COOKIE_AGE,
            secure=settings.SESSION_COOKIE_SECURE,
            httponly=True,
            samesite="Lax",
        )


def _salt(request: HttpRequest) -> str:
    """So that one login's activity cannot keep another alive."""
    return f"{request.session[SESSION_KEY]}:{request.session.get(STARTED)}"
