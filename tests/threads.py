"""Doing one thing several times at the same moment."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from django.db import connection


def together(work, count):
    """What `work` returns in each of `count` threads. An error in any is raised here."""
    start = Barrier(count)

    def run(_):
        start.wait()
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(run, range(count)))
