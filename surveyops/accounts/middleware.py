from collections.abc import Callable
from typing import Any

from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.cache import patch_cache_control
from django_htmx.http import HttpResponseClientRefresh

from surveyops.accounts import idleness
from surveyops.accounts.models import User
from surveyops.accounts.views import resend


class LoginRequired(LoginRequiredMiddleware):
    """Send visitors to log in, but never drop what was typed under a login that has expired."""

    def process_request(self, request: HttpRequest) -> None:
        idleness.end_if_idle(request)

    def process_view(self, request: HttpRequest, view_func: Any, *given: Any) -> Any:
        user, setup = request.user, reverse("two_factor")
        guarded = getattr(view_func, "login_required", True) and request.path != setup
        if guarded and isinstance(user, User) and user.owes_second_factor:
            return resend(request) if request.method == "POST" else redirect(setup)
        return super().process_view(request, view_func, *given)

    def handle_no_permission(  # type: ignore[override]
        self, request: HttpRequest, view_func: Callable[..., HttpResponseBase]
    ) -> HttpResponseBase:
        if request.method == "POST":
            return resend(request)
        if idleness.is_polling(request):
            # Or the login page would be swapped into a part of the page that asked.
            return HttpResponseClientRefresh()
        return super().handle_no_permission(request, view_func)

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        idleness.note_activity(request, response)
        patch_cache_control(response, private=True)
        return response
