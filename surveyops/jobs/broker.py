"""What passes through the broker. Any of it may be lost, so its failure stops nothing."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from kombu.exceptions import KombuError
from redis import RedisError

from surveyops.celery import app

logger = logging.getLogger(__name__)

FAILURES = (KombuError, RedisError, OSError)
WORKER_SEEN = "worker seen"


def send(task: str, *arguments: object, copies: int = 1) -> bool:
    try:
        with _connection() as connection:
            for _ in range(copies):
                app.send_task(
                    task, args=arguments, connection=connection, retry=False, ignore_result=True
                )
    except FAILURES as error:
        logger.warning("The broker did not take '%s': %s", task, error)
        return False
    return True


def mark(name: str, *, seconds: float) -> bool:
    """Leave a mark in Redis. False only if it is known to have been there already."""
    try:
        with _connection() as connection:
            redis = connection.default_channel.client
            earlier, _ = (
                redis.pipeline()
                .exists(_key(name))
                .set(_key(name), 1, px=math.ceil(1000 * seconds))
                .execute()
            )
    except FAILURES:
        return True
    return not earlier


def is_marked(name: str) -> bool | None:
    """None if Redis does not answer."""
    try:
        with _connection() as connection:
            return bool(connection.default_channel.client.exists(_key(name)))
    except FAILURES:
        return None


def _key(name: str) -> str:
    return f"{settings.CELERY_TASK_DEFAULT_QUEUE}:{name}"


@contextmanager
def _connection() -> Iterator[Any]:
    """Even with `retry=False`, kombu's pooled ones keep trying to connect while a user waits."""
    with app.connection_for_write(transport_options={"max_retries": 0}) as connection:
        yield connection
