"""Housekeeping that a web server does each minute. An app adds its own in its `tasks`."""

import logging
import threading
import time
from collections.abc import Callable

from django.db import connection

logger = logging.getLogger(__name__)

CHORES: list[Callable[[], None]] = []
SECONDS_BETWEEN = 60


def do_chores() -> None:
    for chore in CHORES:
        try:
            chore()
        except Exception:  # The others still run, and this one has another turn in a minute.
            logger.exception("The chore %s failed", chore.__name__)


def keep_house() -> None:
    def keep() -> None:
        while True:
            time.sleep(SECONDS_BETWEEN)
            do_chores()
            connection.close()

    threading.Thread(target=keep, name="chores", daemon=True).start()
