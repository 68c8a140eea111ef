from django.db import models
from django.utils.translation import gettext_lazy as _

from surveyops.fieldwork.models import SampledPerson
from surveyops.files.models import StoredFile
from surveyops.frames.models import Frame
from surveyops.selection.models import PSU, Draw, Segment, is_probability
from surveyops.studies.models import Study


class Allotment(models.Model):
    """A version of the super sample, or of the register of who is in which wave's subset.

    `draw` placed the units that were new in it, if there were any.
    """

    study = models.ForeignKey(Study, models.PROTECT, related_name="allotments")
    frame = models.ForeignKey(Frame, models.PROTECT, related_name="+")
    draw = models.OneToOneField(Draw, models.PROTECT, null=True, related_name="allotment")
    table = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return str(self.table)


class State(models.Model):
    """Its rates are a year's, with every panel. `rate` is for the years not yet fielded."""

    psu = models.OneToOneField(PSU, models.CASCADE, related_name="state")
    rate = models.FloatField(_("rate"))
    highest_rate = models.FloatField(_("highest rate"))
    listed_counties = models.JSONField(_("counties covered by listing"))
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("psu__order",)
        constraints = (
            models.CheckConstraint(
                condition=models.Q(rate__gt=0, rate__lte=models.F("highest_rate")),
                name="rate_within_the_super_sample",
            ),
        )

    def __str__(self) -> str:
        return self.psu.code


class Cluster(models.Model):
    """What the frame says of a segment. The same `name` in another year is the same cluster."""

    segment = models.OneToOneField(Segment, models.CASCADE, related_name="cluster")
    name = models.TextField()
    # The scope of the super sample's draw that took it. Empty for a segment that is listed.
    batch = models.CharField(max_length=100, blank=True)
    # The systematic pass that took it, and its place in that pass.
    run = models.TextField()
    position = models.PositiveIntegerField()
    stratum = models.TextField(_("stratum"))
    area = models.TextField(_("county"))
    panel = models.PositiveSmallIntegerField(_("panel"))
    # The addresses that it would stand for in its year, were it of the planned size.
    stands_for = models.FloatField()

    def __str__(self) -> str:
        return self.name


class ListedPerson(models.Model):
    """What the list says of a sampled person, and the parts of their probability."""

    person = models.OneToOneField(SampledPerson, models.CASCADE, related_name="listed")
    identifier = models.TextField(_("id on the list"))
    order = models.PositiveIntegerField(_("selection order"))
    area = models.TextField(_("area"))
    subset_draw = models.ForeignKey(Draw, models.PROTECT, related_name="+")
    available_probability = models.FloatField()
    take_probability = models.FloatField()

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["subset_draw", "identifier"], name="drawn_only_once"),
            models.CheckConstraint(condition=is_probability("take_probability"), name="take"),
        )

    def __str__(self) -> str:
        return self.identifier
