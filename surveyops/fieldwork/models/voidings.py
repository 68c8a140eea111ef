from django.db import models
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.selection.models import Location


class Voiding(models.Model):
    """A case's fieldwork was found to be made up, and was taken out to be done again."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="voidings")
    case = models.CharField(_("case"), max_length=50)
    # The case itself, or the one person in it whose work alone was voided.
    subject = models.CharField(_("about"), max_length=50)
    # Whose work it was.
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="+")
    # Everyone who had some of it, the interviewer included.
    workers = models.ManyToManyField(User, related_name="+")
    reason = models.CharField(_("reason"), max_length=500)
    # All that was taken out, as JSON.
    work = models.TextField()
    # By code, the `draw_id`, `retention` and `deselected_by_id` of each sampled person who went.
    persons = models.JSONField(default=dict)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(_("voided"))

    class Meta:
        ordering = ("id",)
        indexes = (models.Index(fields=["location", "case"], name="voidings_by_case"),)

    def __str__(self) -> str:
        return self.subject
