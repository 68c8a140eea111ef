from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.fieldwork.models.submissions import Submission, SubmissionState
from surveyops.fieldwork.models.voidings import Voiding
from surveyops.selection.models import Location


class Tool(models.TextChoices):
    PAGE = "page", _("Online page")
    DEVICE = "device", _("Device")
    COLLECT = "collect", _("ODK Collect")
    SYNTHETIC = "synthetic", _("Synthetic")


# Of work that is in the study.
STANDS = Q(voiding=None) & (Q(submission=None) | Q(submission__state=SubmissionState.APPLIED))


class Paradata(models.Model):
    """When a piece of fieldwork ended, how long it took and where. Keyed work has none."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="paradata")
    submission = models.OneToOneField(
        Submission, models.PROTECT, null=True, related_name="paradata"
    )
    voiding = models.ForeignKey(Voiding, models.PROTECT, null=True, db_index=False)
    # As for a submission.
    case = models.CharField(_("case"), max_length=50)
    subject = models.CharField(_("about"), max_length=50)
    kind = models.CharField(_("kind"), max_length=30)
    form = models.CharField(_("questionnaire"), max_length=100, blank=True)
    worker = models.ForeignKey(User, models.PROTECT, related_name="+")
    tool = models.CharField(max_length=10, choices=Tool)
    # False for an attempt by telephone or letter.
    in_person = models.BooleanField(default=True)
    at = models.DateTimeField(_("ended"))
    seconds = models.PositiveIntegerField(null=True)
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    accuracy = models.FloatField(null=True)

    class Meta:
        ordering = ("id",)
        indexes = (models.Index(fields=["location", "case"], name="paradata_by_case"),)

    def __str__(self) -> str:
        return f"{self.subject} {self.kind}"
