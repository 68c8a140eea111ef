"""Helpers for views."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.http import HttpRequest, QueryDict

from surveyops.common.errors import Forbidden
from tabular import InputError


def posted(request: HttpRequest) -> QueryDict | None:
    """The data to bind a form to."""
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button, which has no form to show a refusal on."""
    try:
        yield
    except Forbidden:
        raise
    except InputError as refusal:
        messages.error(request, str(refusal))
