"""Settings that are checked as they are read. A wrong one ends the command, and is named."""

import math
import os
import sys


def choice_from(name: str, default: str, *others: str) -> str:
    given = os.environ.get(name) or default
    if given.lower() not in (default, *others):
        sys.exit(f"{name} must be {' or '.join([default, *others])}, not '{given}'.")
    return given.lower()


def url_from(name: str, *schemes: str) -> str:
    """Empty if it is not set. A wrong one is not quoted, since it may hold a password."""
    given = os.environ.get(name, "")
    if given and not given.startswith(tuple(f"{scheme}://" for scheme in schemes)):
        sys.exit(f"{name} must start with {' or '.join(f'{scheme}://' for scheme in schemes)}")
    return given


def number_from(name: str, *, default: float, least: float) -> float:
    given = os.environ.get(name) or default
    try:
        number = float(given)
    except ValueError:
        number = math.nan
    if not least <= number < math.inf:
        sys.exit(f"{name} must be a number, at least {least:g}, not '{given}'.")
    return number
