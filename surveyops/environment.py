"""Settings that are checked as they are read. A wrong one ends the command, and is named."""

import math
import os
import sys


def choice_from(name: str, default: str, *others: str) -> str:
    given = os.environ.get(name) or default
    if given.lower() not in (default, *others):
        sys.exit(f"{name} must be {' or '.join([default, *others])}, not '{given}'.")
    return given.lower()


def number_from(name: str, *, default: float, least: float) -> float:
    given = os.environ.get(name) or default
    try:
        number = float(given)
    except ValueError:
        number = math.nan
    if not least <= number < math.inf:
        sys.exit(f"{name} must be a number, at least {least:g}, not '{given}'.")
    return number
