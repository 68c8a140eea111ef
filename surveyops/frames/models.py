from django.db import models
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.files.models import StoredFile
from surveyops.studies.models import Study


class UploadedTable(models.Model):
    """A user's file, kept as it came, and the checked table that was read from it."""

    version = models.PositiveIntegerField(_("version"))
    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    table = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    rows = models.PositiveIntegerField(_("rows"))
    total = models.FloatField(_("total"))
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        abstract = True


class Frame(UploadedTable):
    """The latest version is the one drawn from."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="frames")
    columns = models.JSONField(_("columns"))
    psu_count = models.PositiveIntegerField(_("PSUs"))
    stratum_count = models.PositiveIntegerField(_("strata"))

    class Meta:
        ordering = ("-version",)
        constraints = (models.UniqueConstraint(fields=["study", "version"], name="frame_version"),)

    def __str__(self) -> str:
        return f"{self.original.name} (v{self.version})"


class ControlTotals(UploadedTable):
    """A recipe uses the latest version of the name that it gives."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="control_totals")
    name = models.CharField(_("name"), max_length=100)

    class Meta:
        verbose_name = verbose_name_plural = _("control totals")
        ordering = ("name", "-version")
        constraints = (
            models.UniqueConstraint(fields=["study", "name", "version"], name="controls_version"),
        )

    def __str__(self) -> str:
        return f"{self.name} (v{self.version})"
