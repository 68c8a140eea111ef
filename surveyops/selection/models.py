import re
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from surveyops.accounts.models import User
from surveyops.design.attributes import Domain
from surveyops.files.models import StoredFile
from surveyops.frames.models import Frame
from surveyops.studies.models import Membership, Study

IN_THE_FRAME = _("By the frame's size column. A composite size is in the record of the draw.")


def is_probability(field: str = "probability") -> Q:
    return Q(**{f"{field}__gt": 0, f"{field}__lte": 1})


class Draw(models.Model):
    """A random choice, with all that is needed to make it again."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="draws")
    # Within its study: see `services.numbering`. A household's selection of persons has none.
    number = models.PositiveIntegerField(_("number"), null=True)
    kind = models.CharField(_("kind"), max_length=30)
    scope = models.CharField(_("scope"), max_length=100)
    method = models.CharField(_("method"), max_length=100)
    parameters = models.JSONField(_("parameters"))
    seed = models.CharField(_("seed"), max_length=60)
    candidates = models.JSONField()
    checksum = models.CharField(_("checksum of the input"), max_length=64)
    result = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(_("drawn"), auto_now_add=True)
    voided_at = models.DateTimeField(_("voided"), null=True)
    void_reason = models.TextField(_("reason for voiding"), blank=True)

    class Meta:
        ordering = ("id",)
        constraints = (
            models.UniqueConstraint(
                fields=["study", "kind", "scope"],
                condition=Q(voided_at=None),
                name="a_draw_happens_once",
            ),
            models.CheckConstraint(
                condition=Q(voided_at=None) | ~Q(void_reason=""), name="voided_with_a_reason"
            ),
            models.UniqueConstraint(
                fields=["study", "number"], condition=Q(number__isnull=False), name="draw_number"
            ),
        )
        # Each household has a draw, so those of other kinds are few among many.
        indexes = (models.Index(fields=["study", "kind"], name="draws_by_kind"),)

    def __str__(self) -> str:
        return self.name_for(self.kind, self.scope)

    def get_absolute_url(self) -> str:
        return self.study.url("draw", self.pk)

    @staticmethod
    def name_for(kind: str, scope: str) -> str:
        return f"{kind} of {scope}"

    @property
    def mark(self) -> str:
        """What follows the word "draw" in a sentence."""
        return str(self.number or _("with id %s") % self.pk)

    @cached_property
    def period(self) -> int | None:
        return self._own_location().values_list("period", flat=True).first()

    @cached_property
    def location_id(self) -> int | None:
        if self.period is None:
            return None
        return self._own_location().values_list("pk", flat=True).first()

    def _own_location(self) -> "models.QuerySet[Location]":
        """The one whose code its scope starts with, if there is one."""
        return self.study.locations.filter(code=re.split("[-/]", self.scope)[0])


# Of a location: that its PSU is `certain`.
IS_CERTAIN = Q(psu__probability=1, psu__expected_hits=None)


class PSU(models.Model):
    study = models.ForeignKey(Study, models.PROTECT, related_name="psus")
    frame = models.ForeignKey(Frame, models.PROTECT, related_name="+")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="psus")
    code = models.CharField(_("code in the frame"), max_length=200)
    name = models.TextField(_("place name"), blank=True, db_default="")
    order = models.PositiveIntegerField(_("selection order"))
    stratum = models.CharField(_("stratum"), max_length=220)
    major_stratum = models.CharField(_("major stratum"), max_length=220)
    areas = models.JSONField(_("codes combined in it"))
    size_in_frame = models.FloatField(_("total of the frame's size column"))
    measure_of_size = models.FloatField(_("measure of size"))
    # With replacement this is the chance of at least one hit, which no weight uses.
    probability = models.FloatField(_("PSU probability"))
    hits = models.PositiveIntegerField(_("hits"), default=1, db_default=1)
    # Empty unless it was drawn with replacement. It then counts hits ÷ expected hits times.
    expected_hits = models.FloatField(_("expected hits"), null=True)

    class Meta:
        verbose_name = _("PSU")
        verbose_name_plural = _("PSUs")
        ordering = ("study_id", "order")
        constraints = (
            models.UniqueConstraint(fields=["study", "code"], name="psu_drawn_once"),
            models.UniqueConstraint(fields=["study", "order"], name="psu_order"),
            models.CheckConstraint(condition=is_probability(), name="psu_probability"),
            models.CheckConstraint(
                condition=Q(hits=1, expected_hits=None)
                | Q(hits__gte=1, expected_hits__isnull=False, expected_hits__gt=0),
                name="psu_hits",
            ),
        )

    def __str__(self) -> str:
        return self.code

    @property
    def certain(self) -> bool:
        return self.probability == 1 and self.expected_hits is None


class SegmentKind(models.TextChoices):
    AREA = "area", _("Area")
    PERMIT = "permit", _("Building permit")
    SUPPLEMENTAL = "supplemental", _("Supplemental")


class PsuFrame(models.Model):
    """The frame that a PSU's first draw of segments used, which its other locations must too.

    `parts` gives each area's location, where there are several.
    """

    psu = models.ForeignKey(PSU, models.CASCADE, related_name="frames_used")
    kind = models.CharField(max_length=20, choices=SegmentKind)
    frame = models.ForeignKey(Frame, models.PROTECT, related_name="+")
    parts = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["psu", "kind"], name="one_frame_a_psu"),)

    def __str__(self) -> str:
        return f"{self.psu} {self.kind}"


class Location(models.Model):
    """A PSU's share of fieldwork. Its code, and those made from it, tell nothing of the place."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="locations")
    psu = models.ForeignKey(PSU, models.PROTECT, related_name="locations", verbose_name=_("PSU"))
    code = models.CharField(_("code"), max_length=20)
    period = models.PositiveSmallIntegerField(_("period"), default=1)
    part = models.PositiveSmallIntegerField(_("part of its PSU"), default=1)
    stands_for = models.FloatField(_("measure of size that it stands for"))
    workload = models.FloatField(_("workload"), help_text=_("1 in an average location."))
    own_target = models.PositiveIntegerField(_("own target"), null=True)
    # The design's targets by domain, kept here if they changed after this location was drawn.
    earlier_targets = models.JSONField(null=True)
    late_permits = models.PositiveIntegerField(_("dwellings permitted after the draw"), default=0)
    supervisors = models.ManyToManyField(Membership, related_name="locations", blank=True)
    closed_at = models.DateTimeField(_("closed out"), null=True)
    # A location that is lost is closed too.
    lost_at = models.DateTimeField(_("lost"), null=True)
    lost_because = models.TextField(_("reason for the loss"), blank=True, db_default="")
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("study_id", "code")
        constraints = (models.UniqueConstraint(fields=["study", "code"], name="location_code"),)

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.study.url("location", self.code)

    @property
    def location_id(self) -> int:
        """The log asks each subject for this."""
        return self.pk

    @property
    def probability(self) -> float:
        """Over the whole study. A PSU's locations partition it, and all of them are fielded."""
        return self.psu.probability

    @property
    def take(self) -> int | None:
        """The fixed take of each of its segments: its stratum's, times its PSU's hits."""
        return self.study.design.dwellings.take_in(self.psu.stratum, self.psu.hits)

    @property
    def domain_targets(self) -> dict[str, int]:
        """For an average location, as they stood when this one was drawn."""
        if self.earlier_targets is not None:
            return dict(self.earlier_targets)
        return {each.name: each.target or 0 for each in self.study.design.domains}

    @property
    def usual_target(self) -> float:
        """The domains' targets, for a location of this one's workload."""
        design = self.study.design
        level = design.dwellings.take and not design.segments.follow_target
        takes = (self.take or 1) / (design.dwellings.take or 1)
        return sum(self.domain_targets.values()) * takes * (1 if level else self.workload)

    @property
    def target(self) -> int:
        return sum(self.targets.values())

    @property
    def targets(self) -> dict[str, int]:
        """Its own or usual target, shared among the domains that have one."""
        given = {name: target for name, target in self.domain_targets.items() if target}
        whole = self.own_target or round(self.usual_target)
        # Rounding the running total makes the shares add up.
        ends = [round(whole * end / sum(given.values())) for end in accumulate(given.values())]
        return {name: b - a for name, (a, b) in zip(given, pairwise([0, *ends]), strict=True)}

    def target_of(self, domain: Domain) -> int | None:
        return self.targets.get(domain.name)


class KeptLocation(models.Model):
    """A location that went with a voided draw, kept so that its area returns to the same staff."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="kept_locations")
    # A checksum: see `kept.area_of`.
    area = models.CharField(max_length=64)
    place = models.TextField()
    place_name = models.TextField(blank=True)
    # Set where each period is drawn apart.
    period = models.PositiveSmallIntegerField(null=True)
    supervisors = models.ManyToManyField(Membership, related_name="kept_locations")

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"{self.place} ({self.place_name})" if self.place_name else self.place


class FirstPhaseSegment(models.Model):
    """A segment whose dwellings are counted, so that the second phase can follow its growth."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="first_phase")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="first_phase")
    code = models.CharField(_("code"), max_length=30)
    order = models.PositiveIntegerField(_("selection order"))
    areas = models.JSONField(_("areas of the frame"))
    measure_of_size = models.FloatField(_("measure of size"), help_text=IN_THE_FRAME)
    probability = models.FloatField(_("probability in its location"))
    rates = models.JSONField(_("overall rates"), help_text=_("By domain, fixed at the draw."))
    quick_count = models.PositiveIntegerField(_("dwellings counted"), null=True)

    class Meta:
        ordering = ("location_id", "order")
        constraints = (
            models.UniqueConstraint(fields=["location", "order"], name="first_phase_order"),
            models.CheckConstraint(condition=is_probability(), name="first_phase_probability"),
        )

    def __str__(self) -> str:
        return self.code


class Segment(models.Model):
    location = models.ForeignKey(Location, models.PROTECT, related_name="segments")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="segments")
    code = models.CharField(_("code"), max_length=30, db_index=True)
    order = models.PositiveIntegerField(_("selection order"))
    areas = models.JSONField(_("areas of the frame"))
    kind = models.CharField(_("kind"), max_length=20, choices=SegmentKind, default=SegmentKind.AREA)
    measure_of_size = models.FloatField(_("measure of size"), help_text=IN_THE_FRAME)
    probability = models.FloatField(_("probability in its location"))
    rates = models.JSONField(_("overall rates"), help_text=_("By domain, fixed at the draw."))
    second_phase_probability = models.FloatField(_("second-phase probability"), default=1)
    # Of a segment that was split in the field: the count of each part, and the part drawn.
    split_counts = models.JSONField(_("counts of its parts"), default=list)
    # Each part that is marked on the map: its `part`, its `points` and whether that was `late`.
    split_outlines = models.JSONField(_("outlines of its parts"), default=list)
    split_part = models.PositiveSmallIntegerField(_("part to list"), null=True)
    split_probability = models.FloatField(_("probability of that part"), default=1)
    new_construction_factor = models.FloatField(_("new-construction factor"), default=1)
    # Drawn at random. The halves of a certainty PSU are its two variance units.
    half = models.PositiveSmallIntegerField(_("half"))
    listed_at = models.DateTimeField(_("listing completed"), null=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ("location_id", "order")
        constraints = (
            models.UniqueConstraint(fields=["location", "order"], name="segment_order"),
            models.CheckConstraint(condition=is_probability(), name="segment_probability"),
            models.CheckConstraint(
                condition=is_probability("second_phase_probability"), name="second_phase"
            ),
            models.CheckConstraint(
                condition=is_probability("split_probability"), name="split_probability"
            ),
            models.CheckConstraint(condition=Q(half__in=[1, 2]), name="segment_half"),
        )

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return self.location.study.url("segment", self.code)

    @property
    def period(self) -> int:
        return self.location.period

    @property
    def take(self) -> int | None:
        """How many dwellings to draw here. None where they are drawn at a rate."""
        return self.location.take

    @property
    def parts(self) -> list[dict[str, float]]:
        """Those of a segment that was split."""
        return [
            {
                "part": part,
                "count": count,
                "probability": count / sum(self.split_counts),
                "selected": int(part == self.split_part),
            }
            for part, count in enumerate(self.split_counts, start=1)
        ]

    @property
    def marked_parts(self) -> list[dict[str, Any]]:
        """Less any that was marked, but not counted in the split."""
        count = len(self.split_counts)
        return [each for each in self.split_outlines if not count or each["part"] <= count]

    @property
    def listing_rule(self) -> str:
        """Which dwellings to list, where that is not all: each must have just one chance."""
        plan, rules = self.location.study.design.segments, list[object]()
        if self.split_part:
            split = ngettext(
                "This segment is split. List only part %(part)s of its %(parts)s part.",
                "This segment is split. List only part %(part)s of its %(parts)s parts.",
                len(self.split_counts),
            )
            rules.append(split % {"part": self.split_part, "parts": len(self.split_counts)})
        if self.kind == SegmentKind.PERMIT:
            rules.append(_("List only the dwellings built under these permits."))
            return " ".join(map(str, rules))
        if self.kind == SegmentKind.SUPPLEMENTAL:
            rules.append(_("List only dwellings that are not on the frame's list of addresses."))
        elif plan.supplemental:
            rules.append(_("List only dwellings that are on the frame's list of addresses."))
        if plan.permit:
            rules.append(_("Leave out dwellings built under a permit since the frame was made."))
        return " ".join(map(str, rules))


class ReleaseGroup(models.Model):
    location = models.ForeignKey(Location, models.PROTECT, related_name="release_groups")
    draw = models.ForeignKey(Draw, models.PROTECT, related_name="release_groups")
    name = models.CharField(_("name"), max_length=10)
    order = models.PositiveIntegerField(_("order"))
    take_everyone = models.BooleanField(_("takes everyone in a household"))
    # Empty while any part of the group is still held back.
    released_at = models.DateTimeField(_("released"), null=True)

    class Meta:
        ordering = ("location_id", "order")
        constraints = (models.UniqueConstraint(fields=["location", "name"], name="group_name"),)

    def __str__(self) -> str:
        return f"{self.location.code} {self.name}"

    @property
    def period(self) -> int:
        return self.location.period
