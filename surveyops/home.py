"""The installation's own folder."""

import os
import secrets
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from surveyops.file_commands import FILE_COMMANDS


def prepare(home: Path, *, secret: str, arguments: Sequence[str]) -> str:
    """Make the folder and return the secret key. A command on files needs neither."""
    if any(command in FILE_COMMANDS for command in arguments[1:2]):
        return secret or secrets.token_urlsafe(50)
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        return secret or _secret_key(home)
    except OSError as error:
        sys.exit(f"{home} cannot be used ({error.strerror}). SURVEYOPS_HOME chooses another.")


def reserve_private(path: Path) -> None:
    """Make an empty file that only its owner can read, since the folder may be open to others."""
    with suppress(OSError):
        path.touch(0o600, exist_ok=False)


def write_private(path: Path, text: str) -> None:
    """Write a file that only its owner can read, whole, unless it is there already."""
    with tempfile.TemporaryDirectory(dir=path.parent) as folder, suppress(FileExistsError):
        _create(draft := Path(folder, path.name), text)
        try:
            # Unlike a rename, a link fails if another process got there first.
            os.link(draft, path)
        except OSError:
            # exFAT and some shares have no links. There the file is empty for a moment.
            _create(path, text)


def _create(path: Path, text: str) -> None:
    path.touch(0o600, exist_ok=False)
    try:
        with path.open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        path.unlink()
        raise


def _secret_key(home: Path) -> str:
    path = home / "secret-key"
    if not path.exists():
        write_private(path, secrets.token_urlsafe(50))
    for _look in range(20):
        if key := path.read_text(encoding="utf-8"):
            return key
        time.sleep(0.1)  # Another process may be writing it.
    sys.exit(f"{path} is empty. Put the key back or, in a new installation, delete the file.")
