"""The product's settings, in a process that a test can hold still after a chosen statement."""

import json
import os
import threading
import time
from pathlib import Path

from django.db.backends.signals import connection_created

from surveyops.settings import *  # noqa: F403

FOLDER = Path(os.environ["PAUSE_FOLDER"])


def _pause(execute, sql, parameters, many, context):
    result = execute(sql, parameters, many, context)
    try:
        wanted = json.loads((FOLDER / "wanted").read_text())
        in_request = threading.current_thread().name.startswith("waitress")
        statement = f"{sql} {parameters}"
        if in_request != wanted["in_request"] or not all(x in statement for x in wanted["texts"]):
            return result
        # Only one process can win the rename.
        paused = (FOLDER / "wanted").rename(FOLDER / f"paused-{os.getpid()}")
    except FileNotFoundError:
        return result
    while paused.exists():
        time.sleep(0.05)
    return result


def _install(connection, **_):
    if _pause not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _pause)


connection_created.connect(_install)
