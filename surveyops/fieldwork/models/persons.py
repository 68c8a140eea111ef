from django.db import models
from django.utils.translation import gettext_lazy as _

from surveyops.accounts.models import User
from surveyops.fieldwork.models.dwellings import DwellingUnit, index_where_set
from surveyops.fieldwork.rules import rosters
from surveyops.selection.models import Draw, Location, is_probability
from surveyops.studies.models import Study


class Informant(models.TextChoices):
    MEMBER = rosters.MEMBER, _("An adult who lives here")
    PROXY = rosters.PROXY, _("A neighbour, as proxy")


# A dwelling with no household, or with one that was opened and left with nothing in it.
NO_ROSTER = models.Q(household=None) | models.Q(
    household__members=None, household__informant="", household__other_dwellings=None
)


class Household(models.Model):
    """In a survey of households it has no members, and no roster to confirm."""

    dwelling = models.OneToOneField(DwellingUnit, models.PROTECT, related_name="household")
    confirmed_at = models.DateTimeField(_("roster confirmed"), null=True)
    informant = models.CharField(_("informant"), max_length=10, choices=Informant, blank=True)
    # The answer to the missed-dwelling question, if it was recorded.
    other_dwellings = models.BooleanField(_("unlisted dwellings here"), null=True)
    session = models.CharField(_("session"), max_length=100, blank=True)
    values = models.JSONField(_("attributes"), default=dict)
    version = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ("dwelling__code",)

    def __str__(self) -> str:
        return self.dwelling.code

    def get_absolute_url(self) -> str:
        return self.dwelling.get_absolute_url()

    @property
    def period(self) -> int:
        return self.dwelling.period

    @property
    def location_id(self) -> int:
        return self.dwelling.location_id

    @property
    def session_label(self) -> str:
        return self.dwelling.study.design.fieldwork.shown_session(self.session)


class HouseholdMember(models.Model):
    """A line of a roster. Someone taken from a list of people has no household."""

    household = models.ForeignKey(Household, models.PROTECT, null=True, related_name="members")
    line = models.PositiveIntegerField(_("line"))
    name = models.CharField(_("name"), max_length=rosters.LONGEST_NAME, blank=True)
    # How to reach someone who has no household.
    address = models.CharField(_("address"), max_length=500, blank=True)
    birth_date = models.DateField(_("date of birth"), null=True, blank=True)
    values = models.JSONField(_("attributes"))
    family = models.PositiveSmallIntegerField(_("family"), default=1)
    added_late = models.BooleanField(_("added after selection"), default=False)

    class Meta:
        ordering = ("household_id", "line")
        constraints = (models.UniqueConstraint(fields=["household", "line"], name="roster_line"),)

    def __str__(self) -> str:
        return f"{self.line}. {self.name}".strip() if self.household_id else self.name


class SampledPerson(models.Model):
    """`domain` and `probability` are those that applied at selection, and never change."""

    member = models.OneToOneField(HouseholdMember, models.PROTECT, related_name="sampled")
    location = models.ForeignKey(Location, models.PROTECT, related_name="persons")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="persons")
    code = models.CharField(_("code"), max_length=50, db_index=True)
    domain = models.CharField(_("domain"), max_length=100)
    probability = models.FloatField(_("probability"), help_text=_("Within the household."))
    random_group = models.PositiveSmallIntegerField(_("random group"))
    # The probability of each subsample that the person is in, by its name.
    subsamples = models.JSONField(_("subsamples"), default=dict)
    # By name, the probability within the dwelling of each person sample that the person is in.
    # Where there are such samples, `probability` is that of being in at least one.
    samples = models.JSONField(_("person samples"), default=dict, editable=False)
    # As for a dwelling's deselection: thinning to a location's capacity.
    retention = models.JSONField(default=dict)
    deselected_by = models.ForeignKey(
        Draw, models.PROTECT, null=True, db_index=False, related_name="thinned"
    )
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("code",)
        constraints = (
            models.CheckConstraint(condition=is_probability(), name="person_probability"),
        )
        indexes = (index_where_set("deselected_by", "thinned_persons"),)

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.study.url("person", self.code)

    @property
    def study(self) -> Study:
        return self.location.study

    @property
    def period(self) -> int:
        return self.location.period

    @property
    def dwelling(self) -> DwellingUnit | None:
        household = self.member.household
        return household.dwelling if household else None

    @property
    def case(self) -> "DwellingUnit | SampledPerson":
        """What is assigned and visited. Someone taken from a list is a case of their own."""
        return self.dwelling or self

    @property
    def address(self) -> str:
        return self.dwelling.address if self.dwelling else self.member.address


class Outcome(models.Model):
    """How a stage ended for a person, and the attributes recorded at it."""

    person = models.ForeignKey(SampledPerson, models.PROTECT, related_name="outcomes")
    stage = models.CharField(_("stage"), max_length=30)
    disposition = models.CharField(_("outcome"), max_length=30)
    values = models.JSONField(_("attributes"), default=dict)
    # The assigned interviewer, or else whoever recorded it.
    interviewer = models.ForeignKey(User, models.PROTECT, related_name="outcomes")
    recorded_at = models.DateTimeField(_("recorded"))
    converted = models.BooleanField(_("converted refusal"), default=False)

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["person", "stage"], name="one_outcome"),)

    def __str__(self) -> str:
        return f"{self.stage}: {self.disposition}"
