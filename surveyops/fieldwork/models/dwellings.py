from django.contrib.humanize.templatetags.humanize import ordinal
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.selection.models import Draw, Location, ReleaseGroup, Segment, is_probability
from surveyops.studies.models import Study

ADDRESS_FIELDS = (
    *("number", "street", "building", "unit", "description", "group_quarters"),
    *("latitude", "longitude"),
)
DRAWN_FIELDS = ("draw", "probability", "release_group", "release_order", "selection_number")

# The dwellings that are cases.
IS_CASE = Q(released_at__isnull=False, deselected_by=None)
# Missed dwellings that were added by mistake.
WITHDRAWN = Q(found_at__isnull=False, deselected_by__isnull=False)


class Review(models.TextChoices):
    APPROVED = "approved", _("Approved")
    RETURNED = "returned", _("Sent back")


def _degrees(limit: int) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(-limit), MaxValueValidator(limit)]


def place_in_walk(line: int) -> str:
    return str(_("%(nth)s dwelling") % {"nth": ordinal(line)})


def index_where_set(field: str, name: str) -> models.Index:
    """Given an index of the nulls too, SQLite reads them all in place of one location's rows."""
    return models.Index(fields=[field], condition=Q(**{f"{field}__isnull": False}), name=name)


class DwellingUnit(models.Model):
    """A line of a segment's listing. Once sampled and released, it is a case."""

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="dwellings")
    code = models.CharField(_("code"), max_length=40, db_index=True)
    serial = models.PositiveIntegerField()
    line = models.PositiveIntegerField(_("line"), help_text=_("Its place in walking order."))
    number = models.CharField(_("number"), max_length=30, blank=True)
    street = models.CharField(_("street"), max_length=200, blank=True)
    building = models.CharField(_("building"), max_length=100, blank=True)
    unit = models.CharField(_("apartment or unit"), max_length=50, blank=True)
    description = models.CharField(_("description"), max_length=500, blank=True)
    # From a list of addresses or telephone numbers.
    phone = models.CharField(_("phone"), max_length=50, blank=True, db_default="", default="")
    group_quarters = models.BooleanField(_("group quarters"), default=False)
    latitude = models.FloatField(_("latitude"), null=True, blank=True, validators=_degrees(90))
    longitude = models.FloatField(_("longitude"), null=True, blank=True, validators=_degrees(180))
    # Of a position that a device measured while listing.
    accuracy = models.FloatField(_("accuracy in metres"), null=True, editable=False)
    found_at = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        db_index=False,
        related_name="missed",
        verbose_name=_("found at"),
    )
    # From a count, not a listing: it is known by its line, and has no address until it is reached.
    counted = models.BooleanField(_("counted"), default=False, db_default=False)
    # The walk ended before this place. It then leaves the sample as a withdrawn dwelling does.
    not_found = models.BooleanField(_("not found"), default=False, db_default=False)
    # Where doors open in turn, those of a walk share one order. Past 1, the count was far too low.
    walk = models.PositiveSmallIntegerField(default=1, db_default=1)

    draw = models.ForeignKey(Draw, models.PROTECT, null=True, related_name="dwellings")
    probability = models.FloatField(_("probability"), null=True, help_text=_("Within its segment."))
    release_group = models.ForeignKey(
        ReleaseGroup, models.PROTECT, null=True, related_name="dwellings"
    )
    # A random order within the release group.
    release_order = models.PositiveIntegerField(null=True)
    # Decides who is selected in the household. No page, file or log entry shows it.
    selection_number = models.FloatField(null=True, editable=False)
    # The names of the household subsamples that it is in. A missed dwelling has its host's.
    subsamples = models.JSONField(_("household subsamples"), default=list, editable=False)
    released_at = models.DateTimeField(_("released"), null=True)
    # Above 1 where more dwellings were missed at one address than are followed up.
    missed_factor = models.FloatField(_("missed-dwelling factor"), default=1)
    # Its chance of being kept in each deselection that it ran the risk of, by the draw's scope.
    retention = models.JSONField(default=dict)
    # A missed dwelling is never deselected. One that is withdrawn names its own draw here, and
    # so leaves every list and table in the same way, with no weight passed on.
    deselected_by = models.ForeignKey(
        Draw, models.PROTECT, null=True, db_index=False, related_name="deselected"
    )

    disposition = models.CharField(_("screener outcome"), max_length=30, blank=True)
    # Whose work the outcome is: the assigned interviewer, or else whoever recorded it.
    screened_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="screened")
    screened_at = models.DateTimeField(_("screener ended"), null=True)
    converted = models.BooleanField(_("converted refusal"), default=False)
    review = models.CharField(_("review"), max_length=10, choices=Review, blank=True)
    review_note = models.CharField(_("reviewer's note"), max_length=500, blank=True)
    # The one draw for re-contact in which it had its chance.
    recontact_draw = models.ForeignKey(
        Draw, models.PROTECT, null=True, db_index=False, related_name="+"
    )
    version = models.PositiveIntegerField(default=1)

    class Meta:
        verbose_name = _("dwelling")
        ordering = ("segment_id", "line", "serial")
        constraints = (
            models.UniqueConstraint(fields=["segment", "serial"], name="dwelling_serial"),
            models.CheckConstraint(
                condition=~Q(street="", description="") | Q(counted=True),
                name="dwelling_can_be_found",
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
                condition=Q(disposition="") | IS_CASE,
                name="only_released_dwellings_are_worked",
            ),
        )
        indexes = (
            index_where_set("found_at", "missed_dwellings"),
            index_where_set("deselected_by", "deselected_dwellings"),
            index_where_set("recontact_draw", "dwellings_drawn_to_recontact"),
        )

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        if not self.is_case:
            return self.segment.get_absolute_url()
        return self.study.url("case", self.code)

    @property
    def is_case(self) -> bool:
        return self.released_at is not None and self.deselected_by_id is None

    @property
    def is_withdrawn(self) -> bool:
        return self.found_at_id is not None and self.deselected_by_id is not None

    def standing_missed(self) -> "models.QuerySet[DwellingUnit]":
        """The missed dwellings that were found here, less those that were withdrawn."""
        return self.missed.filter(deselected_by=None)

    @property
    def location(self) -> Location:
        return self.segment.location

    @property
    def location_id(self) -> int:
        return self.segment.location_id

    @property
    def study(self) -> Study:
        return self.segment.location.study

    @property
    def period(self) -> int:
        return self.location.period

    @property
    def place(self) -> str:
        return place_in_walk(self.line) if self.counted else ""

    @property
    def address(self) -> str:
        return ", ".join(filter(None, [self.place, self.written_address]))

    @property
    def written_address(self) -> str:
        parts = (f"{self.number} {self.street}".strip(), self.building, self.unit, self.description)
        phone = "" if self.phone == self.description else self.phone
        return ", ".join(part for part in (*parts, phone) if part)

    @property
    def subsample_labels(self) -> list[str]:
        return [self.study.design.samples.labels[name] for name in self.subsamples]

    @property
    def outcome(self) -> str:
        """The label of the screener's disposition."""
        return self.disposition and self.study.design.screener.disposition(self.disposition).label
