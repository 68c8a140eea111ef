"""The answer to a request that failed."""

import sys

from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views import defaults

from surveyops.common.logs import View
from surveyops.common.outages import outage_behind
from surveyops.common.size_limits import TOO_MUCH, sent_too_much
from surveyops.questionnaires.collect import protocol

RETRY = {"Retry-After": "10", "Cache-Control": "no-store"}


def server_error(request: HttpRequest) -> HttpResponse:
    return _outage(request, sys.exception()) or defaults.server_error(request)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Django answers 400 when the database fails as it saves a session."""
    if isinstance(exception, TOO_MUCH):
        return too_large(request.path_info, sent_too_much(exception))
    return _outage(request, exception) or defaults.bad_request(request, exception)


def refuse_nul(get_response: View) -> View:
    """PostgreSQL fails on text with a NUL, so none in an address may reach a view."""

    def checked(request: HttpRequest) -> HttpResponseBase:
        path, query = request.path_info, request.META.get("QUERY_STRING", "")
        if "\0" not in path + query and "%00" not in query:
            return get_response(request)
        message = _("The address has a NUL character. Remove it, and try again.")
        if path.startswith("/api/"):
            return JsonResponse({"code": "invalid", "message": message}, status=400)
        if path.startswith(protocol.PREFIX):
            return protocol.message(message, 400)
        return HttpResponse(render_to_string("400.html", {"cause": message}), status=400)

    return checked


def too_large(path: str, message: str) -> HttpResponse:
    if path.startswith("/api/"):
        return JsonResponse({"code": "too_large", "message": message}, status=413)
    if path.startswith(protocol.PREFIX):
        return protocol.message(protocol.request_too_large(), 413)
    return HttpResponse(render_to_string("413.html", {"cause": message}), status=413)


def _outage(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    """Name the cause, and hand back what was typed. Nothing here may use the database."""
    if (outage := outage_behind(error)) is None:
        return None
    if request.path_info.startswith("/api/"):
        body = {"code": "unavailable", "message": outage.message}
        return JsonResponse(body, status=503, headers=RETRY)
    if request.path_info.startswith(protocol.PREFIX):
        return protocol.message(outage.message, 503)
    context = {"cause": outage.message, "sent": request.method == "POST", "kept": _typed(request)}
    return HttpResponse(render_to_string("503.html", context), status=503, headers=RETRY)


def _typed(request: HttpRequest) -> list[tuple[str, str]]:
    """Nothing, unless the whole form can be sent again and it came from this site."""
    is_ours = getattr(request, "csrf_processing_done", False) or (
        request.headers.get("Origin") == f"{request.scheme}://{request.get_host()}"
    )
    try:
        if not is_ours or request.FILES or any("password" in name for name in request.POST):
            return []
    except OSError:  # There was no room for the upload.
        return []
    return [(name, value) for name, values in request.POST.lists() for value in values]
