import hashlib
import json
import re
import secrets
from decimal import Decimal

import orjson

# PostgreSQL gives back 1e+16 as a whole number, and -0.0 without its sign.
RESPELT = re.compile(r"\de\+\d|-0\.0(?!\d)")
# Lets a scanner, and the log, recognise a token or a link that is where it should not be.
SECRET_PREFIX = "svyops_"

# The one ASCII character that only `json` escapes.
DELETE = 0x7F

_written = json.JSONEncoder(
    sort_keys=True, separators=(",", ":"), default=str, check_circular=False
).encode


def checksum(value: object) -> str:
    """SHA-256 of a JSON value, whatever the order of its keys and whichever database held it."""
    text = _written(value)
    if ("e+" in text or "-0.0" in text) and RESPELT.search(text):
        text = _written(json.loads(text, parse_float=_as_stored))
    return hashlib.sha256(text.encode()).hexdigest()


def quick_checksum(value: object, numbers: str = "") -> str | None:
    """The same from a quicker writer, or None where that might spell something differently.

    `value` has only the types of JSON. `numbers` is a text in which `json` wrote all its floats.
    """
    if "e-" in numbers or "e+" in numbers or "-0.0" in numbers:
        return None
    if "NaN" in numbers or "Infinity" in numbers:
        return None
    try:
        text = orjson.dumps(value, option=orjson.OPT_SORT_KEYS)
    except TypeError:
        return None
    return hashlib.sha256(text).hexdigest() if text.isascii() and DELETE not in text else None


def _as_stored(number: str) -> float | int:
    return int(Decimal(number)) if "e+" in number else float(number) + 0.0


def new_secret() -> str:
    """Too long to guess, so its plain checksum is safe to store."""
    return SECRET_PREFIX + secrets.token_urlsafe(32)
