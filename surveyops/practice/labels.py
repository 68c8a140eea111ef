"""Saying "synthetic" in the name of every file that is downloaded from a synthetic study."""

from collections.abc import Callable
from email.message import Message

from django.http import HttpRequest, HttpResponse
from django.utils.http import content_disposition_header

from surveyops.studies.models import Study

Handler = Callable[[HttpRequest], HttpResponse]
HEADER = "Content-Disposition"


def label_downloads(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if HEADER in response and (route := request.resolver_match) and "code" in route.kwargs:
            said = Message()
            said[HEADER] = response[HEADER]
            name, saved = said.get_filename(""), said.get_content_disposition() == "attachment"
            study = Study.objects.filter(code=route.kwargs["code"], synthetic=True)
            if name and "synthetic" not in name.lower() and study.exists():
                response[HEADER] = content_disposition_header(saved, f"synthetic-{name}") or ""
        return response

    return middleware
