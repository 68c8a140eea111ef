"""Helpers for views."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from surveyops.common.errors import Forbidden
from surveyops.common.languages.retelling import retold
from tabular import InputError
from tabular.writing import table_bytes


def posted(request: HttpRequest) -> QueryDict | None:
    """The data to bind a form to."""
    return request.POST if request.method == "POST" else None


def back_to_referrer(request: HttpRequest) -> HttpResponse:
    back = request.headers.get("Referer", "")
    is_ours = url_has_allowed_host_and_scheme(back, request.get_host(), request.is_secure())
    return redirect(back if is_ours and "/" in back else "home")


def table_download(table: pd.DataFrame, name: str, format: str = "csv") -> FileResponse:
    content = io.BytesIO(table_bytes(table, format))
    return FileResponse(content, as_attachment=True, filename=f"{name}.{format}")


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button, which has no form to show a refusal on."""
    try:
        yield
    except Forbidden:
        raise
    except InputError as refusal:
        messages.error(request, retold(refusal))
