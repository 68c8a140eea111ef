import json
from datetime import date, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.common.languages.speaking import language_of_labels
from surveyops.design.shown import translated
from surveyops.design.study_file import StudyFile

WHOLE_STUDY = 0


@lru_cache(maxsize=32)
def design_in(definition: str) -> StudyFile:
    return StudyFile.from_dict(json.loads(definition))


@lru_cache(maxsize=64)
def _translated(text: str, language: str) -> StudyFile:
    return translated(design_in(text), language)


@lru_cache(maxsize=4096)
def _address(name: str, *parts: str) -> str:
    return reverse(name, args=parts)


class Study(models.Model):
    code = models.SlugField(_("code"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=200)
    synthetic = models.BooleanField(_("synthetic"), default=False)
    # Text, since it is wider than a database integer.
    seed = models.CharField(_("seed"), max_length=60)
    # JSON as text, which keeps the order of its keys on every database.
    definition = models.TextField()
    version = models.PositiveIntegerField(default=1)
    design_locked = models.BooleanField(_("design locked"), default=False)
    time_zone = models.CharField(
        _("time zone"), max_length=64, default=timezone.get_default_timezone_name
    )
    created_at = models.DateTimeField(_("created"), auto_now_add=True)
    archived_at = models.DateTimeField(_("archived"), null=True)
    # A deleted study keeps this row, under another code, since its signed log names its id.
    deleted_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("study")
        verbose_name_plural = _("studies")
        ordering = ("name", "code")

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.url("study")

    @property
    def design(self) -> StudyFile:
        """On a page for field staff, its labels are in the reader's language."""
        language = language_of_labels()
        return _translated(self.definition, language) if language else design_in(self.definition)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def day_of(self, moment: datetime | None = None) -> date:
        """The date where the study is done, at some moment or now."""
        return timezone.localdate(moment, self.zone)

    def url(self, name: str, *arguments: object) -> str:
        return _address(name, self.code, *map(str, arguments))


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    OFFICE = "office", _("Office staff")
    SUPERVISOR = "supervisor", _("Supervisor")
    INTERVIEWER = "interviewer", _("Interviewer")
    ANALYST = "analyst", _("Analyst")


class Membership(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="memberships")
    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    role = models.CharField(_("role"), max_length=20, choices=Role)

    class Meta:
        verbose_name = _("staff member")
        verbose_name_plural = _("staff")
        ordering = ("user__username",)
        constraints = (
            models.UniqueConstraint(fields=["study", "user"], name="one_role_in_a_study"),
            models.CheckConstraint(condition=models.Q(role__in=Role.values), name="known_role"),
        )

    def __str__(self) -> str:
        return self.user.username


class AuditEntry(models.Model):
    """One change. Triggers in the database let it be sealed or erased, and nothing else."""

    at = models.DateTimeField(_("when"), default=timezone.now)
    actor = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("who"))
    study = models.ForeignKey(Study, models.PROTECT, null=True, related_name="log")
    action = models.CharField(_("action"), max_length=50)
    subject_type = models.CharField(max_length=50)
    subject_id = models.BigIntegerField()
    subject = models.CharField(_("subject"), max_length=200)
    before = models.JSONField(_("before"), null=True)
    after = models.JSONField(_("after"), null=True)
    affects_weights = models.BooleanField(_("affects weights"))
    # Set where the change concerns one period's fieldwork alone.
    period = models.PositiveSmallIntegerField(_("period"), null=True)
    # The id of the one location that it changes, or `WHOLE_STUDY`. It is not signed: see `stamps`.
    location = models.BigIntegerField(null=True, default=WHOLE_STUDY, editable=False)
    submission = models.CharField(max_length=64, blank=True)
    # See `signing`. An entry whose details were erased has no salt.
    salt = models.CharField(max_length=32, blank=True)
    details_digest = models.CharField(max_length=64, blank=True)
    digest = models.CharField(max_length=64, blank=True)
    signature = models.CharField(max_length=64, blank=True)
    # The number of the seal that covers it, once one does.
    seal = models.PositiveIntegerField(null=True)

    class Meta:
        verbose_name = _("log entry")
        verbose_name_plural = _("audit log")
        ordering = ("-id",)
        constraints = (
            models.UniqueConstraint(
                fields=["submission"], condition=~models.Q(submission=""), name="submitted_once"
            ),
        )
        indexes = (
            models.Index(fields=["study", "affects_weights", "period"]),
            models.Index(fields=["subject_type", "subject_id"]),
            models.Index(fields=["study", "action"], name="log_by_action"),
            models.Index(fields=["study", "id"], condition=models.Q(seal=None), name="unsealed"),
            models.Index(
                fields=["study", "location", "id"],
                condition=models.Q(location__isnull=False),
                name="log_by_location",
            ),
        )

    def __str__(self) -> str:
        return f"{self.pk}: {self.subject}"
