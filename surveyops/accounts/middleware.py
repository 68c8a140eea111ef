from collections.abc import Callable

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponseBase

from surveyops.accounts.views import resend


class LoginRequired(LoginRequiredMiddleware):
    """Send visitors to log in, but never drop what was typed under a login that has expired."""

    def handle_no_permission(  # type: ignore[override]
        self, request: HttpRequest, view_func: Callable[..., HttpResponseBase]
    ) -> HttpResponseBase:
        if request.method == "POST":
            return resend(request)
        return super().handle_no_permission(request, view_func)
