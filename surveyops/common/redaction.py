"""Keeping personal details and secrets out of the server's log.

An exception's text can quote anything: PostgreSQL gives the row that it refused, and pandas the
cell that it could not read. So the log gets an exception's kind and place, and not its text.
"""

import logging
import re
import warnings
from collections.abc import Mapping
from functools import cache
from typing import Any

from redis import RedisError

from surveyops.common.checksums import SECRET_PREFIX
from surveyops.common.outages import StorageFailure
from tabular.errors import InputWarning

SECRET = re.compile(rf"{SECRET_PREFIX}[\w-]+")
WITHHELD = "(text withheld)"
# Where Celery puts an exception that it has already turned into text.
CELERY_TEXTS = ("exc", "traceback")


@cache
def install() -> None:
    """Redact records as they are made, since Celery's workers replace handlers and filters."""
    make_record, spell_warning = logging.getLogRecordFactory(), warnings.formatwarning

    def make_redacted(*arguments: Any, **named: Any) -> logging.LogRecord:
        return redact(make_record(*arguments, **named))

    def spell_redacted(message: Any, category: type[Warning], *place: Any, **named: Any) -> str:
        safe = WITHHELD if issubclass(category, InputWarning) else message
        return spell_warning(safe, category, *place, **named)

    logging.setLogRecordFactory(make_redacted)
    warnings.formatwarning = spell_redacted


def redact(record: logging.LogRecord) -> logging.LogRecord:
    if record.exc_info and record.exc_info[1]:
        stand_in = _stand_in(record.exc_info[1], seen=set())
        record.exc_info = type(stand_in), stand_in, record.exc_info[2]
    record.msg = _clean(record.msg)
    if isinstance(record.args, Mapping):
        record.args = {
            key: WITHHELD if key in CELERY_TEXTS else _clean(value)
            for key, value in record.args.items()
        }
    elif record.args:
        record.args = tuple(map(_clean, record.args))
    return record


def _clean(value: object) -> object:
    if isinstance(value, BaseException):
        return _stand_in(value, seen=set())
    return SECRET.sub("(secret)", value) if isinstance(value, str) else value


def _stand_in(error: BaseException, *, seen: set[int]) -> BaseException:
    """An exception of the same name, place and causes, which says only what is safe."""
    seen.add(id(error))
    kind = type(type(error).__name__, (Exception,), {"__module__": type(error).__module__})
    stand_in: BaseException = kind(_safe_text(error)).with_traceback(error.__traceback__)
    cause = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    if cause is not None and id(cause) not in seen:
        stand_in.__cause__ = _stand_in(cause, seen=seen)
    return stand_in


def _safe_text(error: BaseException) -> str:
    """What the system, database, storage or broker says of itself, as opposed to the data."""
    if type(error).__name__ == "OperationalError" or isinstance(error, StorageFailure | RedisError):
        return str(error).partition("\n")[0]
    facts = [getattr(error, name, None) for name in ("strerror", "sqlite_errorname", "sqlstate")]
    facts.append(getattr(getattr(error, "diag", None), "constraint_name", None))
    return " ".join(str(fact) for fact in facts if fact) or WITHHELD
