"""Stored files in a folder."""

import os
from pathlib import Path
from typing import Any

from django.core.files.storage import FileSystemStorage


class Folder(FileSystemStorage):
    """Django's own leaves a file in the system's cache, where a power cut loses it."""

    def _save(self, name: str, content: Any) -> str:
        try:
            name = super()._save(name, content)  # type: ignore[misc]
            path = Path(self.path(name))
            _sync(path, os.O_RDWR)
            # Each of these folders may be new.
            for folder in path.parents[: len(Path(name).parts) + 1]:
                sync_folder(folder)
        except OSError:
            self.delete(name)
            raise
        return name


def sync_folder(folder: Path) -> None:
    """A file's name is kept by its folder."""
    if os.name == "posix":
        _sync(folder, os.O_RDONLY)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
