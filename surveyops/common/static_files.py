from functools import lru_cache
from typing import Any

from django.contrib.staticfiles.storage import StaticFilesStorage


class StaticFiles(StaticFilesStorage):
    """Works out a file's address once. Every page asks for many."""

    def __init__(self, *given: Any, **named: Any) -> None:
        super().__init__(*given, **named)
        self._address = lru_cache(maxsize=256)(super().url)

    def url(self, name: str | None) -> str:
        return self._address(name)
