"""Housekeeping that the watch for lost jobs does too. An app adds its own in its `tasks`."""

from collections.abc import Callable

CHORES: list[Callable[[], None]] = []


def do_chores() -> None:
    for chore in CHORES:
        chore()
