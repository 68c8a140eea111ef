"""A user's language: how it is chosen, and how a request gets it."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core import checks
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation.trans_real import parse_accept_lang_header
from django.views.decorators.http import require_POST

from surveyops.accounts.models import User
from surveyops.accounts.services import set_language
from surveyops.common.languages import catalogues
from surveyops.common.languages.catalogues import ENGLISH, offered
from surveyops.common.languages.speaking import in_english, speaking
from surveyops.common.pages import back_to_referrer

# web/src/field/language.ts reads the one, and sends the other.
COOKIE, HEADER = "language", "Surveyops-Language"
Respond = Callable[[HttpRequest], HttpResponseBase]


def first_offered(*wishes: str) -> str:
    """es-mx is served by es."""
    codes = (code for each in wishes for code in (each.lower(), each.lower().partition("-")[0]))
    return next((code for code in codes if code in offered()), ENGLISH)


def speak_to_user(respond: Respond) -> Respond:
    """The user's choice, or else this browser's. `study_page` turns office pages to English."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        app = request.headers.get(HEADER)
        if app or request.path_info.startswith(("/api/", "/admin/")):
            # Programs get English. The field app asks for more, and has the labels already.
            with speaking(first_offered(app), labels=False) if app else in_english():
                return respond(request)
        accepted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
        language = first_offered(
            chosen := getattr(request.user, "language", ""),
            kept := request.COOKIES.get(COOKIE, ""),
            *(code for code, _weight in accepted),
        )
        # ODK Collect is sent the study's own labels.
        with speaking(language, labels=not request.path_info.startswith("/collect/")):
            response = respond(request)
        if chosen and chosen != kept and COOKIE not in response.cookies:
            _keep(response, chosen)
        return response

    return middleware


@login_not_required
@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    if (language := request.POST.get("language", ENGLISH)) not in offered():
        raise BadRequest
    if isinstance(request.user, User):
        set_language(request.user, language)
    _keep(response := back_to_referrer(request), language)
    return response


def _keep(response: HttpResponseBase, language: str) -> None:
    """For the login page, and for a field app that is set up in this browser."""
    secure = settings.SESSION_COOKIE_SECURE
    response.set_cookie(COOKIE, language, timedelta(days=365), secure=secure, samesite="Lax")


def languages(request: HttpRequest) -> dict[str, Any]:
    return {"languages": offered()}


def faults_of_own_files() -> list[str]:
    faults = []
    for path in sorted(catalogues.own_folder().rglob("*.po")):
        code = path.parent.name
        if catalogues.CODE.fullmatch(code) and path in catalogues.files_of(code):
            faults += catalogues.read(path)[1]
        else:
            right = catalogues.own_folder() / "pt-br" / catalogues.FILE
            faults.append(f"{path} is not used. Name it like {right}.")
    return faults


@checks.register("translation")
def check_own_files(**_given: Any) -> list[checks.CheckMessage]:
    return [checks.Warning(each, id="surveyops.W001") for each in faults_of_own_files()]
