from typing import Any, Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.studies.models import Study


class State(models.TextChoices):
    QUEUED = "queued", _("Waiting for a worker")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


ACTIVE = (State.QUEUED, State.RUNNING)
MOST_ATTEMPTS = 3
IDLE_MINUTES_SHOWN = 5
# By job, the last percent and message of those that run in this process. While one of them holds
# SQLite's lock, its row cannot be changed.
LATEST: dict[int, dict[str, object]] = {}


class Job(models.Model):
    """The truth about a piece of background work. The broker only carries its id."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="jobs")
    kind = models.CharField(_("kind"), max_length=50)
    title = models.CharField(_("title"), max_length=200)
    arguments = models.JSONField()
    arguments_checksum = models.CharField(max_length=64)
    next_url = models.CharField(max_length=300)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    state = models.CharField(_("state"), max_length=10, choices=State, default=State.QUEUED)
    attempts = models.PositiveIntegerField(_("attempts"), default=0)
    # When it was last sent to the broker, or its worker last showed a sign of life.
    seen_at = models.DateTimeField(default=timezone.now)
    # How long it had made no progress, at its last heartbeat.
    idle_seconds = models.PositiveIntegerField(_("seconds without progress"), default=0)
    worker = models.CharField(_("worker"), max_length=300, blank=True)
    percent = models.PositiveSmallIntegerField(_("percent"), default=0)
    message = models.TextField(_("message"), blank=True)
    finished_at = models.DateTimeField(_("finished"), null=True)

    class Meta:
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(
                fields=["study", "kind", "arguments_checksum", "created_by"],
                condition=models.Q(state__in=ACTIVE),
                name="same_work_is_queued_once",
            ),
        )
        indexes = (models.Index(fields=["state", "seen_at"]),)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return self.study.url("job", self.pk)

    @classmethod
    def from_db(cls, *row: Any, **more: Any) -> Self:
        job = super().from_db(*row, **more)
        if vars(job).get("state") == State.RUNNING:
            vars(job).update(LATEST.get(job.pk, {}))
        return job

    @property
    def active(self) -> bool:
        return self.state in ACTIVE

    @property
    def stalled_minutes(self) -> int:
        """For how long a running job has made no progress, once that is worth telling."""
        minutes = self.idle_seconds // 60
        return minutes if self.state == State.RUNNING and minutes >= IDLE_MINUTES_SHOWN else 0

    @property
    def log_fields(self) -> dict[str, object]:
        return {"job": self.pk, "kind": self.kind, "study": self.study_id, "attempt": self.attempts}
