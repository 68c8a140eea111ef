"""Housekeeping that one web server does each minute. An app adds its own in its `tasks`."""

import logging
import threading
import time
from collections.abc import Callable

from django.db import Error, connection

logger = logging.getLogger(__name__)

CHORES: list[Callable[[], None]] = []
SECONDS_BETWEEN = 60
CHORES_LOCK = 0x53555256_43484F52


def do_chores() -> None:
    for chore in CHORES:
        try:
            chore()
        except Exception:  # The others still run, and this one has another turn in a minute.
            logger.exception("The chore %s failed", chore.__name__)


def take_turn() -> bool:
    """Whether the chores are this process's. They then stay so while its connection lasts."""
    if connection.vendor != "postgresql":
        return True
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_try_advisory_lock(%s)", [CHORES_LOCK])
            if cursor.fetchone()[0]:
                return True
    except Error as error:
        logger.warning("The chores must wait for the database: %s", error)
    connection.close()
    return False


def keep_house() -> None:
    def keep() -> None:
        while True:
            time.sleep(SECONDS_BETWEEN)
            if take_turn():
                do_chores()

    threading.Thread(target=keep, name="chores", daemon=True).start()
