"""The web server, which refuses an upload that is too large before Django sees it."""

import socket
import sys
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
# A request that waits has its socket, the database, its journal and perhaps an upload.
OPEN_FILES, FILES_A_REQUEST = 10_000, 4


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


class _SpareRoom:
    """While requests wait: one more thread for each, and more connections, so that reads pass."""

    def __init__(self, server: Any) -> None:
        self.server, self.count, self.changing = server, THREADS, threading.Lock()
        self.most_connections = max(MOST_CONNECTIONS, _open_files_allowed() // FILES_A_REQUEST)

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
            self.server.task_dispatcher.set_thread_count(self.count)
            # Not one for each: syncs that queue behind a waiting one hold connections too.
            waiting = self.count > THREADS
            self.server.adj.connection_limit = (
                self.most_connections if waiting else MOST_CONNECTIONS
            )


def _open_files_allowed() -> int:
    """Raise the process's own limit towards `OPEN_FILES`, and return what it may now use."""
    if sys.platform == "win32":
        return 0
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        except (OSError, ValueError):
            return soft
    return wanted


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
    WHILE_WAITING[:] = [_SpareRoom(server)]
    return server
