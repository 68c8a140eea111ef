"""The installation's own folder."""

import os
import secrets
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

FILE_COMMANDS = ("estimate", "select", "weight")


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
    with tempfile.NamedTemporaryFile("w", dir=path.parent, encoding="utf-8") as draft:
        draft.write(text)
        draft.flush()
        os.fsync(draft.fileno())
        # Unlike a rename, a link fails if another process got there first.
        with suppress(FileExistsError):
            os.link(draft.name, path)


def _secret_key(home: Path) -> str:
    path = home / "secret-key"
    if not path.exists():
        write_private(path, secrets.token_urlsafe(50))
    return path.read_text(encoding="utf-8")
