import hashlib
import json
import secrets

# Lets a scanner, and the log, recognise a token or a link that is where it should not be.
SECRET_PREFIX = "svyops_"


def checksum(value: object) -> str:
    """SHA-256 of a JSON value, whatever the order of its keys."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"), default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def new_secret() -> str:
    """Too long to guess, so its plain checksum is safe to store."""
    return SECRET_PREFIX + secrets.token_urlsafe(32)
