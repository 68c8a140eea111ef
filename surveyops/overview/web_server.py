"""The web server, which refuses an upload that is too large before Django sees it."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.core.servers.basehttp import get_internal_wsgi_application
from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ErrorTask
from waitress.utilities import RequestEntityTooLarge

from surveyops.common.size_limits import LARGEST_UPLOAD, upload_too_large
from surveyops.common.write_lock import WHILE_WAITING
from surveyops.overview.failures import too_large
from surveyops.overview.lanes import THREADS, Lanes
from surveyops.rehearsal.one_click import offering

# An idle one stays open for minutes. Windows can watch 512, and Linux often allows 1,024 files.
MOST_CONNECTIONS = 400


class _InOurWords(ErrorTask):
    # The published types have these wrong.
    request: Any
    response_headers: Any

    def execute(self) -> None:
        if not isinstance(self.request.error, RequestEntityTooLarge):
            super().execute()
            return
        answer = too_large(self.request.path, upload_too_large())
        self.status = f"{answer.status_code} {answer.reason_phrase}"
        self.response_headers.append(("Content-Type", answer["Content-Type"]))
        self.set_close_on_finish()
        self.content_length = len(answer.content)
        self.write(answer.content)


class _Channel(HTTPChannel):
    error_task_class = _InOurWords


class _SpareThreads:
    """One more thread for each request that waits, so that reads always find one."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher, self.count, self.changing = dispatcher, THREADS, threading.Lock()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        self._add(1)
        try:
            yield
        finally:
            self._add(-1)

    def _add(self, threads: int) -> None:
        with self.changing:
            self.count += threads
            self.dispatcher.set_thread_count(self.count)


def web_server(listener: socket.socket, *, one_click: bool = False) -> Any:
    application: Any = get_internal_wsgi_application()
    server: Any = create_server(
        offering(application) if one_click else application,
        sockets=[listener],
        _dispatcher=Lanes(THREADS),
        connection_limit=MOST_CONNECTIONS,
        asyncore_use_poll=True,
        ident="surveyops",
        max_request_body_size=LARGEST_UPLOAD,
        # Behind TLS, Django reads the proxy's headers.
        clear_untrusted_proxy_headers=not settings.SITE_URL,
    )
    server.channel_class = _Channel
    WHILE_WAITING[:] = [_SpareThreads(server.task_dispatcher)]
    return server
