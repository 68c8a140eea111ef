"""The design as a whole. `checks` says whether its parts agree."""

from collections.abc import Mapping
from typing import Literal, Self

import pydantic
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.design import coverage
from surveyops.design.areas import PsuPlan, SegmentPlan, counts_by_stratum
from surveyops.design.attributes import Attribute, Band, Domain, Group, Value, Values, cleaned
from surveyops.design.elsewhere import OwnSamplePlan
from surveyops.design.field import Exclusion, FieldPlan, Subsample
from surveyops.design.frame_kind import FrameKind
from surveyops.design.names import EVERY_DWELLING, HOUSEHOLD_SIZE
from surveyops.design.planning import DensityGroup, Planning
from surveyops.design.registers import AddressPlan, PeoplePlan
from surveyops.design.remembering import remembered
from surveyops.design.samples import HouseholdSubsample, PersonSample, Samples
from surveyops.design.simple_sample import AddressSamplePlan
from surveyops.design.stages import SCREENER, Stage
from surveyops.design.translations import LabelPath, Translation
from tabular.documents import Document
from tabular.errors import suggest
from tabular.values import as_text

GROUP_NAME = r"^[A-Za-z0-9]{1,10}$"


class DwellingPlan(Document):
    """With no fixed `take`, dwellings are sampled at the top domain rate.

    `until_complete` makes the take count completed households: a door opens as another fails.
    `on_the_spot` lets a supervisor's device draw the dwellings with no connection.
    """

    take: int | None = pydantic.Field(None, ge=1)
    takes: dict[str, int] = pydantic.Field(default_factory=dict)
    missed_limit: int = pydantic.Field(4, ge=1)
    listing: Literal["addresses", "count"] = "addresses"
    until_complete: bool = False
    on_the_spot: bool = False

    @property
    def counted(self) -> bool:
        return self.listing == "count"

    def take_in(self, stratum: str, hits: int = 1) -> int | None:
        """The take of a segment: that of its stratum, for each hit of its PSU."""
        return self.take and self.takes.get(stratum, self.take) * hits

    @pydantic.field_validator("takes", mode="before")
    @classmethod
    def _takes_are_counts(cls, given: object) -> object:
        return counts_by_stratum(given) if isinstance(given, Mapping) else given


class Supplement(Group):
    """People, such as pregnant women, whose rate is raised to that of another domain."""

    rate_of: str


class PersonPlan(Document):
    method: Literal["flags", "one_per_domain", "all", "one_from_each_domain"] = "flags"
    families: bool = False
    in_each_family: bool = False
    supplements: list[Supplement] = pydantic.Field(default_factory=list)

    @property
    def takes_one(self) -> bool:
        """Of each domain's members. Under `one_per_domain`, one number serves all domains."""
        return self.method in ("one_per_domain", "one_from_each_domain")


class ReleaseGroupPlan(Document):
    name: str = pydantic.Field(pattern=GROUP_NAME)
    percent: float = pydantic.Field(gt=0)
    take_everyone: bool = False


# A list's segments are measured in dwellings, and have one phase.
LIST_SEGMENTS = SegmentPlan(per_location=1, size_per_dwelling=1)


class Design(Document):
    """See docs/study-file.md."""

    psu_plan: PsuPlan | None = pydantic.Field(None, alias="psus")
    segment_plan: SegmentPlan | None = pydantic.Field(None, alias="segments")
    addresses: AddressPlan | None = None
    address_sample: AddressSamplePlan | None = None
    people: PeoplePlan | None = None
    own_sample: OwnSamplePlan | None = None
    dwellings: DwellingPlan = DwellingPlan()
    persons: PersonPlan = PersonPlan()
    fieldwork: FieldPlan = FieldPlan()
    group_plans: list[ReleaseGroupPlan] = pydantic.Field(
        alias="release_group", default_factory=list
    )
    all_attributes: list[Attribute] = pydantic.Field(alias="attribute", default_factory=list)
    bands: list[Band] = pydantic.Field(alias="band", default_factory=list)
    domains: list[Domain] = pydantic.Field(alias="domain", default_factory=list)
    stages: list[Stage] = pydantic.Field(alias="stage", min_length=1)
    exclusions: list[Exclusion] = pydantic.Field(alias="exclusion", default_factory=list)
    subsamples: list[Subsample] = pydantic.Field(alias="subsample", default_factory=list)
    person_samples: list[PersonSample] = pydantic.Field(alias="person_sample", default_factory=list)
    household_subsamples: list[HouseholdSubsample] = pydantic.Field(
        alias="household_subsample", default_factory=list
    )
    out_of_scope: list[Group] = pydantic.Field(default_factory=list)
    planning: Planning = Planning()
    translations: list[Translation] = pydantic.Field(alias="translation", default_factory=list)

    @pydantic.model_validator(mode="after")
    def _bands_follow_their_numbers(self) -> Self:
        numbers = {each.name: each for each in self.all_attributes}
        for band in self.bands:
            if band.of in numbers:
                band.follow(numbers[band.of])
        return self

    @property
    def has_persons(self) -> bool:
        """If not, it is a survey of households: it has no rosters, and weighs its dwellings."""
        return bool(self.domains or self.person_samples)

    @property
    def has_rosters(self) -> bool:
        return self.has_persons and self.frame_kind.has_dwellings

    @property
    def attributes(self) -> list[Attribute]:
        """Those of a person."""
        return [each for each in self.all_attributes if each.unit == "person"]

    @property
    def household_attributes(self) -> list[Attribute]:
        return [each for each in self.all_attributes if each.of_household]

    @property
    def household_bands(self) -> list[Band]:
        names = [HOUSEHOLD_SIZE, *(each.name for each in self.household_attributes)]
        return [band for band in self.bands if band.of in names]

    @property
    def frame_kind(self) -> FrameKind:
        return FrameKind.of(self)

    @property
    def periods(self) -> int:
        """Periods of an area sample, years of addresses, or waves of people."""
        return self.frame_kind.periods

    @property
    def psus(self) -> PsuPlan:
        if self.psu_plan is None:
            raise Refusal(
                _("This study is drawn from a list, and not from areas."), reason="other_frame_kind"
            )
        return self.psu_plan

    @property
    def segments(self) -> SegmentPlan:
        return self.segment_plan or LIST_SEGMENTS

    @property
    def one_take_a_location(self) -> bool:
        """If so, a frame's rows can be the PSUs themselves."""
        return bool(self.dwellings.take) and self.segments.per_location == 1

    @property
    def release_groups(self) -> list[ReleaseGroupPlan]:
        fixed = self.frame_kind.fixed_release_groups
        equal = [ReleaseGroupPlan(name=name, percent=100 / len(fixed)) for name in fixed]
        return equal or self.group_plans

    @property
    def places(self) -> list[str]:
        """The cell variables that come from the frame and the draws."""
        return self.frame_kind.places

    @property
    def top_rate(self) -> float:
        return max(self.rates().values())

    def rates(self, density_stratum: int = 1) -> dict[str, float]:
        """Each domain's overall rate, by name. With no domains, a take or a list sets the rate."""
        rates = {domain.name: domain.rate_in(density_stratum) for domain in self.domains}
        return rates or {EVERY_DWELLING: 1.0}

    @property
    def screener(self) -> Stage:
        return self.stages[0]

    @property
    def person_stages(self) -> list[Stage]:
        return self.stages[1:]

    @property
    def worked_stages(self) -> list[Stage]:
        """Those that have cases. A list of people is not screened."""
        return self.stages if self.frame_kind.has_dwellings else self.person_stages

    @property
    def target_stage(self) -> Stage:
        """The stage that a person completes to count towards a target. By default, the last."""
        named = (each for each in self.stages if each.name == self.fieldwork.target_stage)
        return next(named, self.stages[-1])

    @property
    def required_attributes(self) -> list[Attribute]:
        """Those that every member of a roster has. Selection can use no others."""
        return [each for each in self.attributes if each.required]

    @property
    def labels(self) -> dict[LabelPath, str]:
        """All that can be translated, in the design's own words."""
        found: dict[LabelPath, str] = {}
        for each in self.all_attributes:
            found["attributes", each.name] = each.label
            found |= {("choices", each.name, choice): choice for choice in each.choices}
        for stage in self.stages:
            found["stages", stage.name] = stage.label
            found |= {("dispositions", stage.name, e.code): e.label for e in stage.dispositions}
        found |= {("contact_results", e.code): e.label for e in self.fieldwork.contact_results}
        found |= {("subsamples", name): label for name, label in self.samples.labels.items()}
        found |= {("subsamples", each.name): each.label for each in self.subsamples}
        found |= {("sessions", each): each for each in self.fieldwork.sessions}
        return found | {("exclusions", each.label): each.label for each in self.exclusions}

    def texts_in(self, language: str) -> dict[LabelPath, str]:
        return next((each.texts for each in self.translations if each.language == language), {})

    @property
    def age(self) -> Attribute | None:
        """The attribute that a date of birth gives."""
        return next((each for each in self.attributes if each.from_birth_date), None)

    @property
    def variable_names(self) -> list[str]:
        return [each.name for each in self.all_attributes] + [band.name for band in self.bands]

    @property
    def cell_variables(self) -> dict[str, list[str]]:
        """What adjustment cells can be formed by, each with its labels if those are fixed."""
        places = [*self.places, HOUSEHOLD_SIZE] if self.has_rosters else self.places
        return {
            **{band.name: band.labels for band in self.bands},
            **{attribute.name: attribute.choices for attribute in self.all_attributes},
            **({"domain": [domain.name for domain in self.domains]} if self.domains else {}),
            **{name: [] for name in places},
            **self.frame_kind.case_variables,
            **({"session": self.fieldwork.sessions} if self.fieldwork.sessions else {}),
        }

    def any_stage(self, name: str) -> Stage:
        first = name in (SCREENER, self.frame_kind.screener_name)
        return self.screener if first else self.person_stage(name)

    def person_stage(self, name: str) -> Stage:
        for stage in self.person_stages:
            if stage.name == name:
                return stage
        hint = suggest(name, (stage.name for stage in self.person_stages))
        raise Refusal(
            f"{_('There is no stage %(name)r.') % {'name': name}} {hint}", reason="unknown_stage"
        )

    @property
    def samples(self) -> Samples:
        return Samples(self.person_samples, self.household_subsamples)

    def sample_of(self, stage: str) -> str | None:
        """The person sample that a stage is due for: its own, or that of the stage before."""
        if stage == SCREENER or not self.person_samples:
            return None
        own = self.person_stage(stage)
        return own.sample or self.sample_of(own.after)

    def stages_up_to(self, name: str) -> list[str]:
        """From the screener to a stage, by way of those that must be completed before it."""
        if name == SCREENER:
            return [name]
        return [*self.stages_up_to(self.person_stage(name).after), name]

    def attributes_of(self, stage: str) -> list[Attribute]:
        return [attribute for attribute in self.attributes if attribute.stage == stage]

    def exclusion_of(self, values: Values) -> Exclusion | None:
        return next((each for each in self.exclusions if each.holds(values)), None)

    def is_member(self, values: Values) -> bool:
        return all(each.member or not each.holds(values) for each in self.exclusions)

    def domain_of(self, values: Values) -> Domain | None:
        return self._domain_of(tuple(values.items()))

    @remembered
    def _domain_of(self, pairs: tuple[tuple[str, Value], ...]) -> Domain | None:
        values = dict(pairs)
        if self.exclusion_of(values):
            return None
        return next((domain for domain in self.domains if domain.holds(values)), None)

    def density_group_of(self, domain: Domain) -> DensityGroup | None:
        return next((each for each in self.planning.density_groups if each.overlaps(domain)), None)

    def who(self, group: Group) -> str:
        """A group's conditions in words."""
        return coverage.describe(group, self.attributes)

    def clean_values(self, stage: str, given: Mapping[str, object]) -> dict[str, Value]:
        """A stage's attributes, checked. One that is not required may be left out."""
        return cleaned(self.attributes_of(stage), given)

    def shown(self, name: str, value: object) -> str:
        """An attribute's value, in the reader's language if it is a choice."""
        found = (each.shown(str(value)) for each in self.all_attributes if each.name == name)
        return next(found, str(value))

    def describe(self, values: Values, family: int | None = None) -> str:
        present = (each for each in self.all_attributes if each.name in values)
        facts = [f"{each.label}: {each.shown(as_text(values[each.name]))}" for each in present]
        if self.persons.families and family:
            facts.append(_("Family: %(number)s") % {"number": family})
        return ", ".join(facts)
