from django.db import models
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.files.models import StoredFile


class Upload(models.Model):
    """Someone's file on its way through one import page, with what they have said of it so far."""

    original = models.ForeignKey(StoredFile, models.PROTECT, related_name="uploads")
    page = models.CharField(max_length=300)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    options = models.JSONField(default=dict)
    answers = models.JSONField(default=dict)
    # What a job found in a file that is too long to check while the user waits.
    problems = models.JSONField(default=list)
    # A checksum of the options and choices with which it was last imported.
    imported = models.CharField(max_length=64, blank=True)
    touched_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["original", "page", "created_by"], name="upload_once"),
        )

    def __str__(self) -> str:
        return self.original.name

    def get_absolute_url(self) -> str:
        return f"{self.page}?file={self.original_id}"
