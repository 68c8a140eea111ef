"""Settings that are checked as they are read. A wrong one ends the command, and is named."""

import math
import os
import re
import sys
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo


def text_from(name: str, default: str = "") -> str:
    """django-environ would take a value that starts with $, as a key may, for another's name."""
    return os.environ.get(name) or default


def list_from(name: str, *default: str) -> list[str]:
    return [each.strip() for each in text_from(name).split(",") if each.strip()] or [*default]


def zone_from(name: str, default: str) -> str:
    try:
        return ZoneInfo(given := text_from(name, default)).key
    except (KeyError, OSError, ValueError):
        sys.exit(f"{name} must be a time zone such as Africa/Monrovia, not '{given}'.")


def choice_from(name: str, default: str, *others: str) -> str:
    given = text_from(name, default)
    if given.lower() not in (default, *others):
        sys.exit(f"{name} must be {' or '.join([default, *others])}, not '{given}'.")
    return given.lower()


def url_from(name: str, *schemes: str) -> str:
    """Empty if it is not set. A wrong one is not quoted, since it may hold a password."""
    given = text_from(name)
    if given and not given.startswith(tuple(f"{scheme}://" for scheme in schemes)):
        sys.exit(f"{name} must start with {' or '.join(f'{scheme}://' for scheme in schemes)}")
    login, _, place = given.partition("://")[2].rpartition("@")
    if re.search(r"[/?#\[\]]", login):
        sys.exit(f"In {name}, write a password's / ? # [ ] as %2F %3F %23 %5B %5D.")
    for host in re.split("[/?]", place)[0].split(","):
        try:
            _port = urlsplit(f"//{host}").port
        except ValueError:
            sys.exit(f"{name} has a host or port that cannot be read.")
    return given


def count_from(name: str, *, default: int) -> int:
    given = text_from(name, str(default)).strip()
    if not given.isdecimal() or int(given) < 1:
        sys.exit(f"{name} must be a whole number, at least 1, not '{given}'.")
    return int(given)


def number_from(name: str, *, default: float, least: float) -> float:
    given = text_from(name, str(default))
    try:
        number = float(given)
    except ValueError:
        number = math.nan
    if not least <= number < math.inf:
        sys.exit(f"{name} must be a number, at least {least:g}, not '{given}'.")
    return number
