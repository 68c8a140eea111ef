from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.selection.models import Draw, Location, ReleaseGroup, Segment, is_probability
from surveyops.studies.models import Study

ADDRESS_FIELDS = ("number", "street", "unit", "description", "group_quarters")
DRAWN_FIELDS = ("draw", "probability", "release_group", "release_order", "selection_number")


class DwellingUnit(models.Model):
    """A line of a segment's listing. Once sampled and released, it is a case."""

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="dwellings")
    code = models.CharField(_("code"), max_length=40, db_index=True)
    serial = models.PositiveIntegerField()
    line = models.PositiveIntegerField(_("line"), help_text=_("Its place in walking order."))
    number = models.CharField(_("number"), max_length=30, blank=True)
    street = models.CharField(_("street"), max_length=200, blank=True)
    unit = models.CharField(_("apartment or unit"), max_length=50, blank=True)
    description = models.CharField(_("description"), max_length=500, blank=True)
    group_quarters = models.BooleanField(_("group quarters"), default=False)
    found_at = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="missed", verbose_name=_("found at")
    )

    draw = models.ForeignKey(Draw, models.PROTECT, null=True, related_name="dwellings")
    probability = models.FloatField(_("probability"), null=True, help_text=_("Within its segment."))
    release_group = models.ForeignKey(
        ReleaseGroup, models.PROTECT, null=True, related_name="dwellings"
    )
    # A random order within the release group.
    release_order = models.PositiveIntegerField(null=True)
    # Decides who is selected in the household. No page, file or log entry shows it.
    selection_number = models.FloatField(null=True, editable=False)
    released_at = models.DateTimeField(_("released"), null=True)

    disposition = models.CharField(_("screener outcome"), max_length=30, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("segment_id", "line", "serial")
        constraints = (
            models.UniqueConstraint(fields=["segment", "serial"], name="dwelling_serial"),
            models.CheckConstraint(
                condition=~Q(street="", description=""), name="dwelling_can_be_found"
            ),
            models.CheckConstraint(
                condition=Q(**{f"{name}__isnull": True for name in DRAWN_FIELDS})
                | Q(**{f"{name}__isnull": False for name in DRAWN_FIELDS}) & is_probability(),
                name="dwelling_is_wholly_sampled_or_not",
            ),
            models.CheckConstraint(
                condition=Q(released_at=None) | Q(draw__isnull=False),
                name="only_sampled_dwellings_are_released",
            ),
            models.CheckConstraint(
                condition=Q(disposition="") | Q(released_at__isnull=False),
                name="only_released_dwellings_are_worked",
            ),
        )

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        if self.released_at is None:
            return self.segment.get_absolute_url()
        return self.study.url("case", self.code)

    @property
    def location(self) -> Location:
        return self.segment.location

    @property
    def study(self) -> Study:
        return self.segment.location.study

    @property
    def address(self) -> str:
        parts = (f"{self.number} {self.street}".strip(), self.unit, self.description)
        return ", ".join(part for part in parts if part)

    @property
    def outcome(self) -> str:
        """The label of the screener's disposition."""
        return self.disposition and self.study.design.screener.disposition(self.disposition).label


class Assignment(models.Model):
    dwelling = models.ForeignKey(DwellingUnit, models.PROTECT, related_name="assignments")
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="assignments")
    started_at = models.DateTimeField(_("from"), auto_now_add=True)
    ended_at = models.DateTimeField(_("until"), null=True)

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(
                fields=["dwelling"], condition=Q(ended_at=None), name="one_interviewer_at_a_time"
            ),
        )

    def __str__(self) -> str:
        return self.interviewer.username


class Household(models.Model):
    dwelling = models.OneToOneField(DwellingUnit, models.PROTECT, related_name="household")
    confirmed_at = models.DateTimeField(_("roster confirmed"), null=True)
    version = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ("dwelling__code",)

    def __str__(self) -> str:
        return self.dwelling.code

    def get_absolute_url(self) -> str:
        return self.dwelling.get_absolute_url()


class HouseholdMember(models.Model):
    household = models.ForeignKey(Household, models.PROTECT, related_name="members")
    line = models.PositiveIntegerField(_("line"))
    name = models.CharField(_("name"), max_length=200, blank=True)
    values = models.JSONField(_("attributes"))
    added_late = models.BooleanField(_("added after selection"), default=False)

    class Meta:
        ordering = ("household_id", "line")
        constraints = (models.UniqueConstraint(fields=["household", "line"], name="roster_line"),)

    def __str__(self) -> str:
        return f"{self.line}. {self.name}".strip()


class SampledPerson(models.Model):
    """`domain` and `probability` are those that applied at selection, and never change."""

    member = models.OneToOneField(HouseholdMember, models.PROTECT, related_name="sampled")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="persons")
    code = models.CharField(_("code"), max_length=50, db_index=True)
    domain = models.CharField(_("domain"), max_length=100)
    probability = models.FloatField(_("probability"), help_text=_("Within the household."))
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("code",)
        constraints = (
            models.CheckConstraint(condition=is_probability(), name="person_probability"),
        )

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.dwelling.get_absolute_url()

    @property
    def dwelling(self) -> DwellingUnit:
        return self.member.household.dwelling


class Outcome(models.Model):
    """How a stage ended for a person, and the attributes recorded at it."""

    person = models.ForeignKey(SampledPerson, models.PROTECT, related_name="outcomes")
    stage = models.CharField(_("stage"), max_length=30)
    disposition = models.CharField(_("outcome"), max_length=30)
    values = models.JSONField(_("attributes"), default=dict)

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["person", "stage"], name="one_outcome"),)

    def __str__(self) -> str:
        return f"{self.stage}: {self.disposition}"
