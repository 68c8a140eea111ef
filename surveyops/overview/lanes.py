"""The web server's threads. Syncs queue for their own, so that no page waits behind them."""

import re
from typing import Any

from waitress.task import ThreadedTaskDispatcher

THREADS, SYNC_THREADS = 8, 3
SYNC = re.compile(r"/api/v1/studies/[^/]+/(submissions|bundle)/|/collect/[^/]+/submission")


class Lanes(ThreadedTaskDispatcher):
    def __init__(self, threads: int) -> None:
        super().__init__()
        self.syncs = ThreadedTaskDispatcher()
        self.syncs.set_thread_count(SYNC_THREADS)
        self.set_thread_count(threads)

    def add_task(self, task: Any) -> None:
        # A request that could not be read has no path.
        if SYNC.fullmatch(getattr(task.requests[0], "path", "")):
            self.syncs.add_task(task)
        else:
            super().add_task(task)

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> bool:
        self.syncs.shutdown(cancel_pending, timeout)
        return super().shutdown(cancel_pending, timeout)

    @property
    def is_busy(self) -> bool:
        return any(lane.active_count or lane.queue for lane in (self, self.syncs))
