from functools import cached_property

from django.db import models

from surveyops.studies.models import Study
from tabular.reading import Reading


class StoredFileQuerySet(models.QuerySet["StoredFile"]):
    def kept(self) -> "StoredFileQuerySet":
        """Not erased. An erased file keeps its row, with no checksum."""
        return self.exclude(sha256="")


class StoredFile(models.Model):
    """A file that never changes. The row is written only once the file is whole."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="files")
    name = models.CharField(max_length=255)
    path = models.CharField(max_length=255, unique=True)
    sha256 = models.CharField(max_length=64, db_index=True)
    size = models.BigIntegerField()

    objects = StoredFileQuerySet.as_manager()

    def __str__(self) -> str:
        return self.name

    @cached_property
    def readings(self) -> dict[object, Reading]:
        """So that a preview, its check and its import read the file once."""
        return {}
