"""Where the answer to each browser's last form is kept, and how a twin waits for it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.db import Error, connection
from django.db.models import Q
from django.utils import timezone

from surveyops.common.write_lock import stepping_aside
from surveyops.repeats.models import LastAnswer


class InDatabase:
    """For PostgreSQL, where the twin may reach another host. A lock ends with its process."""

    @contextmanager
    def alone(self, form: str) -> Iterator[None]:
        number = int(form[:15], 16)
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [number])
        try:
            yield
        finally:
            # A connection that has broken holds no lock.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [number])

    def find(self, form: str) -> LastAnswer | None:
        return LastAnswer.objects.filter(form=form).first()

    def keep(self, answer: LastAnswer) -> None:
        earlier = Q(browser=answer.browser) | Q(form=answer.form)
        # The change is made by now, so a failure here must not hide its answer.
        with suppress(Error):
            LastAnswer.objects.filter(earlier | Q(expires_at__lt=timezone.now())).delete()
            answer.save()


class InMemory:
    """For SQLite, which has one server. A write there would wait for the job that a form began."""

    def __init__(self) -> None:
        self._turn = threading.Condition()
        self._busy: set[str] = set()
        self._answers: dict[str, LastAnswer] = {}

    @contextmanager
    def alone(self, form: str) -> Iterator[None]:
        with self._turn:
            if form in self._busy:
                with stepping_aside():
                    self._turn.wait_for(lambda: form not in self._busy)
            self._busy.add(form)
        try:
            yield
        finally:
            with self._turn:
                self._busy.remove(form)
                self._turn.notify_all()

    def find(self, form: str) -> LastAnswer | None:
        return self._answers.get(form)

    def keep(self, answer: LastAnswer) -> None:
        now = timezone.now()
        with self._turn:
            self._answers = {
                form: each
                for form, each in self._answers.items()
                if each.browser != answer.browser and each.expires_at >= now
            } | {answer.form: answer}


_IN_MEMORY = InMemory()


def last_answers() -> InDatabase | InMemory:
    return InDatabase() if connection.vendor == "postgresql" else _IN_MEMORY
