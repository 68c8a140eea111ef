"""Several web servers on one port. gunicorn starts them, replaces any that dies, and stops them.

Each is the web server that runs alone, and not one of gunicorn's. Those give a thread to a slow
phone while it uploads, pass Django a chunked body as empty, limit no body, and log addresses.
"""

import os
import socket
import time
from typing import Any

from django.core.servers.basehttp import get_internal_wsgi_application
from django.db import connections
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger
from gunicorn.workers.base import Worker

from surveyops.overview.web_server import web_server

# For open requests, once it is told to stop. Docker kills after 10.
SECONDS_TO_FINISH = 8
# A busy process takes no more than one connection in this time, so idle ones get the others.
TURN_SECONDS = 0.02


class _Process(Worker):  # type: ignore[misc]
    def run(self) -> None:
        server = web_server(self.sockets[0].sock)
        connected, took_one_at = set[int](), 0.0
        while self.alive and os.getppid() == self.ppid:
            is_busy = server.task_dispatcher.is_busy
            server.accepting = not is_busy or time.monotonic() - took_one_at > TURN_SECONDS
            _step(server, 0.5 if server.accepting else TURN_SECONDS)
            if server.active_channels.keys() - connected:
                took_one_at = time.monotonic()
            connected = set(server.active_channels)
        _finish(server)
        # Python would wait for running jobs. Another process takes them up, as after a crash.
        os._exit(0)

    def handle_quit(self, *signal: object) -> None:
        os._exit(0)


def _step(server: Any, seconds: float) -> None:
    server.asyncore.loop(timeout=seconds, map=server._map, use_poll=True, count=1)


def _finish(server: Any) -> None:
    """Free the port, and answer the requests that have begun."""
    server.del_channel()
    server.socket.close()
    end = time.monotonic() + SECONDS_TO_FINISH
    while time.monotonic() < end:
        _step(server, TURN_SECONDS)
        channels = list(server.active_channels.values())
        if not any(each.request or each.requests or each.total_outbufs_len for each in channels):
            return


class _OurLog(Logger):  # type: ignore[misc]
    def setup(self, cfg: object) -> None:
        self.error_log.propagate = True


class _Site(BaseApplication):  # type: ignore[misc]
    def __init__(self, **options: object) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> object:
        """After the fork, since this starts threads."""
        return get_internal_wsgi_application()


def run_processes(listener: socket.socket, count: int) -> None:
    """Ends this process when it is told to stop."""
    connections.close_all()  # The new processes would share them.
    _Site(
        bind=f"fd://{listener.detach()}",
        workers=count,
        worker_class=_Process,
        logger_class=_OurLog,
        # One that is silent may be in a job's long calculation.
        timeout=0,
        graceful_timeout=SECONDS_TO_FINISH + 1,
        control_socket_disable=True,
    ).run()
