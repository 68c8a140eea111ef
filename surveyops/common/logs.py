"""The log as JSON, and its line for each request."""

import json
import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime

from django.http import HttpRequest, HttpResponseBase

logger = logging.getLogger("surveyops.requests")
View = Callable[[HttpRequest], HttpResponseBase]

# Only these are taken from `extra`: libraries put whole requests and task arguments there.
FIELDS = ("job", "kind", "study", "attempt", "state", "method", "route", "status", "seconds")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **{name: getattr(record, name) for name in FIELDS if hasattr(record, name)},
        }
        if record.exc_info or record.exc_text:
            line["error"] = record.exc_text or self.formatException(record.exc_info)  # type: ignore[arg-type]
        return json.dumps(line, default=str)


def log_requests(get_response: View) -> View:
    """The route is logged as its pattern, since an address can hold a name or a secret."""

    def logged(request: HttpRequest) -> HttpResponseBase:
        began = time.monotonic()
        response = get_response(request)
        facts = {
            "method": request.method,
            "route": request.resolver_match.route if request.resolver_match else None,
            "status": response.status_code,
            "seconds": round(time.monotonic() - began, 3),
        }
        logger.info("%(method)s %(route)s %(status)s in %(seconds)s s", facts, extra=facts)
        return response

    return logged
