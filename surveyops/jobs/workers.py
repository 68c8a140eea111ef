"""Starting workers, and the watch that each keeps for lost jobs."""

import logging
import threading
import time
from functools import cache

from celery import signals
from django.conf import settings
from django.db import DatabaseError, connection

from surveyops.celery import app
from surveyops.jobs.chores import do_chores
from surveyops.jobs.running import HEARTBEAT_SECONDS
from surveyops.jobs.services import recover

logger = logging.getLogger(__name__)


def run_worker(concurrency: int | None) -> None:
    """Run a worker on the broker until it is told to stop."""
    signals.worker_ready.connect(lambda **_: _watch_for_lost_jobs(), weak=False)
    options = ["--loglevel=INFO", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["worker", *options, f"--concurrency={concurrency or 0}"])


@cache
def start_embedded_worker() -> None:
    """Run the tasks on threads of this process, unless separate workers have them."""
    if settings.REDIS_URL:
        return
    app.finalize()
    worker = app.WorkController(
        pool_cls="threads",
        concurrency=2,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    threading.Thread(target=worker.start, name="worker", daemon=True).start()


def _watch_for_lost_jobs() -> None:
    def watch() -> None:
        while True:
            try:
                recover()
                do_chores()
            except DatabaseError:
                logger.warning("Could not look for lost jobs; trying again shortly")
            finally:
                connection.close()
            time.sleep(HEARTBEAT_SECONDS)

    threading.Thread(target=watch, name="recovery", daemon=True).start()


@cache
def serve_jobs() -> None:
    """What a web server does about jobs: without Redis it is the worker, and keeps the watch."""
    if not settings.REDIS_URL:
        start_embedded_worker()
        _watch_for_lost_jobs()
