from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.design import SCREENER
from surveyops.fieldwork.models.dwellings import DwellingUnit
from surveyops.fieldwork.models.persons import SampledPerson
from surveyops.selection.models import Draw, Location


class Assignment(models.Model):
    """Of a dwelling with all its persons, or of a person who has no dwelling."""

    dwelling = models.ForeignKey(
        DwellingUnit, models.PROTECT, null=True, related_name="assignments"
    )
    person = models.ForeignKey(SampledPerson, models.PROTECT, null=True, related_name="assignments")
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="assignments")
    started_at = models.DateTimeField(_("from"), auto_now_add=True)
    ended_at = models.DateTimeField(_("until"), null=True)

    class Meta:
        ordering = ("id",)
        constraints = (
            models.CheckConstraint(
                condition=Q(dwelling=None) ^ Q(person=None), name="assignment_has_one_case"
            ),
            models.UniqueConstraint(
                fields=["dwelling"], condition=Q(ended_at=None), name="one_interviewer_at_a_time"
            ),
            models.UniqueConstraint(
                fields=["person"], condition=Q(ended_at=None), name="one_interviewer_a_person"
            ),
        )

    def __str__(self) -> str:
        return self.interviewer.username


class Mode(models.TextChoices):
    VISIT = "visit", _("Visit")
    PHONE = "phone", _("Telephone")
    WRITTEN = "written", _("Letter or message")


class ContactAttempt(models.Model):
    """An attempt that did not end its stage: a dwelling's screener, or a stage of a person."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="contacts")
    dwelling = models.ForeignKey(DwellingUnit, models.PROTECT, null=True, related_name="contacts")
    person = models.ForeignKey(SampledPerson, models.PROTECT, null=True, related_name="contacts")
    stage = models.CharField(_("stage"), max_length=30)
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="contacts")
    at = models.DateTimeField(_("when"))
    mode = models.CharField(_("how"), max_length=10, choices=Mode, default=Mode.VISIT)
    result = models.CharField(_("result"), max_length=30)
    appointment_at = models.DateTimeField(_("appointment"), null=True, blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)
    cancels_appointment = models.BooleanField(_("cancels the appointment"), default=False)
    # The interim disposition of a stage that has not ended since: its latest attempt, or an
    # earlier one whose appointment still holds.
    pending = models.BooleanField(_("pending"), default=True)

    class Meta:
        ordering = ("-at", "-id")
        constraints = (
            models.CheckConstraint(
                condition=Q(stage=SCREENER, person=None, dwelling__isnull=False)
                | ~Q(stage=SCREENER) & Q(person__isnull=False),
                name="contact_has_its_subject",
            ),
        )

    def __str__(self) -> str:
        return f"{self.person or self.dwelling} {self.stage}: {self.result}"

    @property
    def case(self) -> DwellingUnit | SampledPerson | None:
        return self.dwelling or self.person

    @property
    def label(self) -> str:
        return self.location.study.design.fieldwork.contact_result(self.result).label


class Finding(models.TextChoices):
    CONFIRMED = "confirmed", _("Agrees with the screener")
    DIFFERS = "differs", _("Differs from the screener")
    UNREACHED = "unreached", _("Could not be reached")


class Recontact(models.Model):
    """A finished screener, drawn to be checked with the household by someone else."""

    dwelling = models.OneToOneField(DwellingUnit, models.PROTECT, related_name="recontact")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="recontacts")
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="recontacts")
    probability = models.FloatField(_("probability"))
    finding = models.CharField(_("finding"), max_length=10, choices=Finding, blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        verbose_name = _("re-contact")
        ordering = ("id",)

    def __str__(self) -> str:
        return self.dwelling.code

    @property
    def location_id(self) -> int:
        return self.dwelling.location_id


class OrderedRecontact(models.Model):
    """A check that a supervisor asked for. Not being random, it says nothing of other cases."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="ordered_recontacts")
    case = models.CharField(_("case"), max_length=50)
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.CharField(_("what to check"), max_length=500, blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(_("ordered"), auto_now_add=True)
    finding = models.CharField(_("finding"), max_length=10, choices=Finding, blank=True)
    note = models.CharField(_("note"), max_length=500, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(
                fields=["location", "case"], condition=Q(finding=""), name="one_open_order"
            ),
        )

    def __str__(self) -> str:
        return self.case
