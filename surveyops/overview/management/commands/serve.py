import os
import socket
from argparse import ArgumentParser
from functools import partial
from typing import Any

from django.conf import settings

from surveyops.common import commands, migrating
from surveyops.common.errors import Refusal
from surveyops.common.garbage import collecting_seldom
from surveyops.overview.process_limits import check_processes
from surveyops.overview.web_server import web_server
from surveyops.questionnaires import bundle
from surveyops.rehearsal.logins import showcase_logins
from surveyops.rehearsal.one_click import is_loopback
from surveyops.rehearsal.showcase import build_showcase
from surveyops.staff.links import address_of
from surveyops.staff.services.invitations import offer_first_account

HOST = "127.0.0.1"


class Command(commands.Command):
    help = "Migrate, and serve. Without REDIS_URL, jobs run inside the server."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default=HOST, metavar="ADDRESS", help="0.0.0.0: every one")
        parser.add_argument("--port", type=int, default=8000, metavar="N", help="0: any free port")
        parser.add_argument("--demo", action="store_true", help="add two synthetic studies, once")
        parser.add_argument(
            "--processes",
            type=int,
            default=settings.PROCESSES,
            metavar="N",
            help="with PostgreSQL: one for each core",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["demo"] and settings.SITE_URL:
            raise Refusal(
                "--demo prints passwords, so it is not for a site with SURVEYOPS_URL.",
                reason="demo_not_allowed",
            )
        check_processes(options["processes"], demo=options["demo"])
        listener = _bind(options["host"], options["port"])
        with collecting_seldom():
            if options["demo"]:
                migrating.lay_out_if_empty()
            migrating.migrate()
            if options["demo"]:
                self._offer_demo()
        private = is_loopback(listener.getsockname()[0])
        if options["demo"] and not private:
            self.stdout.write("Other machines can reach this address, so one-click login is off.")
        if options["processes"] == 1:
            run = web_server(listener, one_click=options["demo"] and private).run
        else:
            from surveyops.overview.processes import run_processes  # Windows has no gunicorn.

            listener.listen()  # Whoever reads the address below may connect at once.
            run = partial(run_processes, listener, options["processes"])
        if not bundle.is_built():
            self.stdout.write(bundle.what_is_missing())
        self.stdout.write(f"Data are kept in {settings.HOME}")
        address = _address(options["host"], listener.getsockname()[1])
        secret = offer_first_account()
        self.stdout.write(f"surveyops is at {address}")
        if secret:
            self.stdout.write("Make the first account here, within a day. The link works once:")
            self.stdout.write(f"  {address_of('invitation', secret, otherwise=address)}")
        self.stdout.flush()
        run()

    def _offer_demo(self) -> None:
        logins = showcase_logins()
        if logins is None:
            self.stdout.write("Building two synthetic studies...")
            self.stdout.flush()
            logins = build_showcase()
        self.stdout.write(f"\n  {'Username':<20} Password")
        for username, password in logins.items():
            self.stdout.write(f"  {username:<20} {password}")
        self.stdout.write("")


def _address(host: str, port: int) -> str:
    """Where a browser on this machine finds it. 'Every address' is not an allowed host name."""
    host = {"0.0.0.0": HOST, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _bind(host: str, port: int) -> socket.socket:
    """Take the port before any slow work, so that a clash is told at once."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise Refusal(
            f"Port {port} cannot be used on {host} ({error}). "
            "Choose another with --port or --host.",
            reason="port_unavailable",
        ) from None
    return listener
