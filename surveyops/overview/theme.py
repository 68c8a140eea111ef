"""Light, dark, or as the device is. The choice stays with the browser."""

from datetime import timedelta

from django.conf import settings
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from surveyops.common.pages import back_to_referrer

COOKIE = "theme"
THEMES = {"light": _("Light"), "dark": _("Dark"), "device": _("Device")}


@require_POST
def choose_theme(request: HttpRequest) -> HttpResponse:
    if (theme := request.POST.get("theme", "device")) not in THEMES:
        raise BadRequest
    response = back_to_referrer(request)
    secure = settings.SESSION_COOKIE_SECURE
    response.set_cookie(COOKIE, theme, timedelta(days=365), secure=secure, samesite="Lax")
    return response
