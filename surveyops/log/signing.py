"""What makes a log entry hard to forge. Stored logs verify only while these formulas stand.

    details digest = SHA-256(salt, details)
    digest         = SHA-256(the other fields, details digest)
    signature      = HMAC(secret key, digest)

An entry depends on no other, so writing one takes no lock. Erasure drops the salt with the
details: the digests then still hold, and cannot be used to test a guess at what was there.
"""

import hmac
import json
import secrets
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from django.conf import settings
from django.utils.crypto import salted_hmac

from surveyops.common.checksums import checksum

# The fields that can hold something personal.
DETAILS = ("subject", "before", "after", "submission")
FACTS = (
    *("actor_id", "study_id", "action", "subject_type", "subject_id"),
    *("affects_weights", "period", "details_digest"),
)


def sign(entry: Any) -> None:
    """Fill in the digests of an entry that is about to be saved."""
    # As they will be read back: numbers as keys become text, and then sort otherwise.
    entry.before, entry.after = json.loads(json.dumps([entry.before, entry.after]))
    entry.salt = secrets.token_hex(16)
    entry.details_digest = details_digest(entry)
    entry.digest = digest(entry)
    entry.signature = signature(entry.digest)


def details_digest(entry: Any) -> str:
    return digest_of(entry.salt, *(getattr(entry, name) for name in DETAILS))


def digest(entry: Any) -> str:
    return digest_of(instant(entry.at), *(getattr(entry, name) for name in FACTS))


def digest_of(*fields: object) -> str:
    """Of the salt and the `DETAILS`, or of the instant and the `FACTS`, in their order."""
    return checksum(fields)


def instant(at: datetime) -> str:
    """Both databases keep microseconds."""
    return at.astimezone(UTC).isoformat(timespec="microseconds")


def signature(text: str, secret: str | None = None) -> str:
    return signer(secret)(text)


def signer(secret: str | None = None) -> Callable[[str], str]:
    """For many texts, which then share the work of deriving the key."""
    keyed = salted_hmac("surveyops log", "", secret, algorithm="sha256")

    def signed(text: str) -> str:
        own = keyed.copy()
        own.update(text.encode())
        return own.hexdigest()

    return signed


def is_signed(text: str, given: str) -> bool:
    """With the secret key, or an earlier one that the settings still name."""
    keys = (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)
    return any(hmac.compare_digest(signature(text, key).encode(), given.encode()) for key in keys)
