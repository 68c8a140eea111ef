"""The design as a whole, and the checks that span its parts."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import Literal, Self

import pydantic
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.studies.design import coverage
from surveyops.studies.design.areas import PsuPlan, SegmentPlan
from surveyops.studies.design.attributes import Attribute, Band, Domain, Group, Range, Value, Values
from surveyops.studies.design.field import Exclusion, FieldPlan, Subsample
from surveyops.studies.design.planning import DensityGroup, Planning
from surveyops.studies.design.registers import (
    LIST_COLUMNS,
    LIST_VARIABLES,
    MONTHS,
    AddressPlan,
    PeoplePlan,
)
from surveyops.studies.design.stages import SCREENER, Stage
from tabular.documents import Document
from tabular.errors import some, suggest
from tabular.values import as_text

HOUSEHOLD_SIZE = "household_size"
# Where rosters record families: a member's family number, and the family's id in weighting.
FAMILY, FAMILY_ID, MOST_FAMILIES = "family", "family_id", 99
# Columns that surveyops puts beside the study's own, in forms, imports and weighting tables.
RESERVED_NAMES = (
    *("person", "dwelling", "segment", "location", "stratum", "domain", "release_group"),
    *("variance_stratum", "variance_unit", "weight", "base_weight", "release_factor", "total"),
    *("psu_probability", "segment_probability", "dwelling_probability", "person_probability"),
    *("id", "name", "line", "remove", "household", "version", "stage", "outcome", "interim"),
    *("birth_date", "session", "random_group", "reason", "missed_factor", "deselection_factor"),
    *(
        "second_phase_probability",
        "thinning_probability",
        "uncapped_release_factor",
        "unstarted_factor",
    ),
    *("period", "period_factor", "new_construction_factor"),
    HOUSEHOLD_SIZE,
)


class DwellingPlan(Document):
    """With no fixed `take`, dwellings are sampled at the top domain rate."""

    take: int | None = pydantic.Field(None, ge=1)
    missed_limit: int = pydantic.Field(4, ge=1)


class Supplement(Group):
    """People, such as pregnant women, whose rate is raised to that of another domain."""

    rate_of: str


class PersonPlan(Document):
    method: Literal["flags", "one_per_domain", "all"] = "flags"
    families: bool = False
    in_each_family: bool = False
    supplements: list[Supplement] = pydantic.Field(default_factory=list)


class ReleaseGroupPlan(Document):
    name: str = pydantic.Field(pattern=r"^[A-Za-z0-9]{1,10}$")
    percent: float = pydantic.Field(gt=0)
    take_everyone: bool = False


MONTHLY = [ReleaseGroupPlan(name=name, percent=100 / len(MONTHS)) for name in MONTHS]
# A list's segments are measured in dwellings, and have one phase.
LIST_SEGMENTS = SegmentPlan(per_location=1, size_per_dwelling=1)


class Design(Document):
    """See docs/study-file.md."""

    psu_plan: PsuPlan | None = pydantic.Field(None, alias="psus")
    segment_plan: SegmentPlan | None = pydantic.Field(None, alias="segments")
    addresses: AddressPlan | None = None
    people: PeoplePlan | None = None
    dwellings: DwellingPlan = DwellingPlan()
    persons: PersonPlan = PersonPlan()
    fieldwork: FieldPlan = FieldPlan()
    group_plans: list[ReleaseGroupPlan] = pydantic.Field(
        alias="release_group", default_factory=list
    )
    attributes: list[Attribute] = pydantic.Field(alias="attribute", min_length=1)
    bands: list[Band] = pydantic.Field(alias="band", default_factory=list)
    domains: list[Domain] = pydantic.Field(alias="domain", min_length=1)
    stages: list[Stage] = pydantic.Field(alias="stage", min_length=1)
    exclusions: list[Exclusion] = pydantic.Field(alias="exclusion", default_factory=list)
    subsamples: list[Subsample] = pydantic.Field(alias="subsample", default_factory=list)
    out_of_scope: list[Group] = pydantic.Field(default_factory=list)
    planning: Planning = Planning()

    @property
    def frame_kind(self) -> Literal["areas", "addresses", "people"]:
        return "addresses" if self.addresses else "people" if self.people else "areas"

    @property
    def periods(self) -> int:
        """Periods of an area sample, years of addresses, or waves of people."""
        if self.addresses:
            return self.addresses.years
        return self.people.waves if self.people else self.psus.periods

    @property
    def psus(self) -> PsuPlan:
        if self.psu_plan is None:
            raise Refusal(_("This study is drawn from a list, and not from areas."))
        return self.psu_plan

    @property
    def segments(self) -> SegmentPlan:
        return self.segment_plan or LIST_SEGMENTS

    @property
    def release_groups(self) -> list[ReleaseGroupPlan]:
        return MONTHLY if self.addresses else self.group_plans

    @property
    def places(self) -> list[str]:
        """The cell variables that come from the frame and the draws."""
        shared = (
            ["location"] if self.people else ["stratum", "location", "segment", "release_group"]
        )
        periods = ["period"] if self.periods > 1 and not self.people else []
        return [*shared, *periods, *LIST_VARIABLES.get(self.frame_kind, ())]

    @property
    def top_rate(self) -> float:
        return max(domain.rate for domain in self.domains)

    def rates(self, density_stratum: int = 1) -> dict[str, float]:
        """Each domain's overall rate, by its name."""
        return {domain.name: domain.rate_in(density_stratum) for domain in self.domains}

    @property
    def screener(self) -> Stage:
        return self.stages[0]

    @property
    def person_stages(self) -> list[Stage]:
        return self.stages[1:]

    @property
    def age(self) -> Attribute | None:
        """The attribute that a date of birth gives."""
        return next((each for each in self.attributes if each.from_birth_date), None)

    @property
    def variable_names(self) -> list[str]:
        return [each.name for each in self.attributes] + [band.name for band in self.bands]

    @property
    def cell_variables(self) -> dict[str, list[str]]:
        """What adjustment cells can be formed by, each with its labels if those are fixed."""
        places = self.places if self.people else [*self.places, HOUSEHOLD_SIZE]
        return {
            **{band.name: band.labels for band in self.bands},
            **{attribute.name: attribute.choices for attribute in self.attributes},
            "domain": [domain.name for domain in self.domains],
            **{name: [] for name in places},
            **({"session": self.fieldwork.sessions} if self.fieldwork.sessions else {}),
        }

    def person_stage(self, name: str) -> Stage:
        for stage in self.person_stages:
            if stage.name == name:
                return stage
        hint = suggest(name, (stage.name for stage in self.person_stages))
        raise Refusal(f"{_('There is no stage %(name)r.') % {'name': name}} {hint}")

    def attributes_of(self, stage: str) -> list[Attribute]:
        return [attribute for attribute in self.attributes if attribute.stage == stage]

    def exclusion_of(self, values: Values) -> Exclusion | None:
        return next((each for each in self.exclusions if each.holds(values)), None)

    def is_member(self, values: Values) -> bool:
        return all(each.member or not each.holds(values) for each in self.exclusions)

    def domain_of(self, values: Values) -> Domain | None:
        if self.exclusion_of(values):
            return None
        return next((domain for domain in self.domains if domain.holds(values)), None)

    def density_group_of(self, domain: Domain) -> DensityGroup | None:
        return next((each for each in self.planning.density_groups if each.overlaps(domain)), None)

    def who(self, group: Group) -> str:
        """A group's conditions in words."""
        return coverage.describe(group, self.attributes)

    def clean_values(self, stage: str, given: Mapping[str, object]) -> dict[str, Value]:
        """A stage's attributes, checked. Those of the screener decide selection, so are needed."""
        values = {}
        for attribute in self.attributes_of(stage):
            if text := as_text(given.get(attribute.name)):
                values[attribute.name] = attribute.clean(text)
            elif stage == SCREENER:
                raise Refusal(_("%(label)s is needed.") % {"label": attribute.label})
        return values

    def describe(self, values: Values, family: int | None = None) -> str:
        present = (each for each in self.attributes if each.name in values)
        facts = [f"{each.label}: {values[each.name]}" for each in present]
        if self.persons.families and family:
            facts.append(_("Family: %(number)s") % {"number": family})
        return ", ".join(facts)

    @pydantic.model_validator(mode="after")
    def _has_one_kind_of_frame(self) -> Self:
        frames = [plan for plan in (self.psu_plan, self.addresses, self.people) if plan]
        if len(frames) != 1 or bool(self.psu_plan) != bool(self.segment_plan):
            raise ValueError("Give just one of: [psus] with [segments], [addresses], [people].")
        if not self.psu_plan and self.dwellings.take:
            raise ValueError("A fixed 'take' of dwellings needs an area frame.")
        if self.addresses and self.group_plans:
            raise ValueError("The release groups of an address frame are its twelve months.")
        if self.people:
            sized = any(band.of == HOUSEHOLD_SIZE for band in self.bands)
            if self.release_groups or self.fieldwork.sessions or sized:
                raise ValueError("A list of people has no release groups, sessions or households.")
            for name in (name for wave in self.people.planned for name in wave.takes):
                _require(name, [domain.name for domain in self.domains], "A wave takes from")
        return self

    @pydantic.model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        columns = self.variable_names + [stage.name for stage in self.stages]
        columns += [stage.outcome_column for stage in self.stages]
        for subsample in self.subsamples:
            columns += [subsample.name, subsample.probability_column]
        taken = (*RESERVED_NAMES, *self.places, *(() if self.psu_plan else LIST_COLUMNS))
        taken += (FAMILY, FAMILY_ID) if self.persons.families else ()
        if reserved := [name for name in columns if name in taken]:
            raise ValueError(f"surveyops uses the name {some(reserved)} itself. Choose another.")
        domains = [domain.name.casefold() for domain in self.domains]
        groups = [group.name.casefold() for group in self.release_groups]
        results = [result.code for result in self.fieldwork.contact_results]
        dense = [group.name for group in self.planning.density_groups]
        for names in (columns, domains, groups, results, dense, self.fieldwork.sessions):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f"The name {some(repeated)} is used twice.")
        return self

    @pydantic.model_validator(mode="after")
    def _release_groups_are_whole(self) -> Self:
        total = sum(group.percent for group in self.release_groups)
        if not self.people and abs(total - 100) > 1e-6:
            raise ValueError(f"The release groups add up to {total:g} percent, not 100.")
        return self

    @pydantic.model_validator(mode="after")
    def _stages_follow_the_screener(self) -> Self:
        names = [stage.name for stage in self.stages]
        if names[0] != SCREENER:
            raise ValueError(f"The first stage must be named '{SCREENER}'.")
        for position, stage in enumerate(self.person_stages, start=1):
            _require(stage.after, names[:position], f"Stage '{stage.name}' comes after")
        for attribute in self.attributes:
            _require(attribute.stage, names, f"Attribute '{attribute.name}' is recorded at")
        if not self.attributes_of(SCREENER):
            raise ValueError("The screener must record at least one attribute.")
        return self

    @pydantic.model_validator(mode="after")
    def _bands_cover_their_numbers(self) -> Self:
        lowest = {each.name: each.min for each in self.attributes if not each.choices}
        lowest[HOUSEHOLD_SIZE] = 1
        for band in self.bands:
            _require(band.of, list(lowest), f"Band '{band.name}' is of")
            if band.starts[0] > lowest[band.of]:
                raise ValueError(f"Band '{band.name}' must start at {lowest[band.of]}.")
        return self

    @pydantic.model_validator(mode="after")
    def _domains_are_sound(self) -> Self:
        for domain in self.domains:
            self._check_conditions(domain, f"Domain '{domain.name}'")
        for exclusion in self.exclusions:
            self._check_conditions(exclusion, f"Exclusion '{exclusion.label}'")
        for one, other in combinations(self.domains, 2):
            if one.overlaps(other):
                both = self.who(coverage.shared(one, other))
                raise ValueError(
                    f"Domains '{one.name}' and '{other.name}' overlap: both hold {both}."
                )
        return self

    @pydantic.model_validator(mode="after")
    def _everyone_is_accounted_for(self) -> Self:
        for group in self.out_of_scope:
            self._check_conditions(group, "An out-of-scope group")
            for domain in filter(group.overlaps, self.domains):
                both = self.who(coverage.shared(group, domain))
                raise ValueError(f"Domain '{domain.name}' holds {both}, who are out of scope.")
        covering = [*self.domains, *self.exclusions, *self.out_of_scope]
        if gaps := coverage.gaps(self.attributes_of(SCREENER), covering):
            raise ValueError(
                f"No domain covers {some(map(self.who, gaps), '; ')}. "
                "Give them a domain, or list them under [[out_of_scope]]."
            )
        return self

    @pydantic.model_validator(mode="after")
    def _density_groups_hold_whole_domains(self) -> Self:
        groups = self.planning.density_groups
        for group in groups:
            self._check_conditions(group, f"Density group '{group.name}'")
            for domain in filter(group.overlaps, self.domains):
                if not coverage.within(domain, group, self.attributes):
                    raise ValueError(
                        f"Density group '{group.name}' holds only part of domain '{domain.name}'."
                    )
        for one, other in combinations(groups, 2):
            if one.overlaps(other):
                raise ValueError(f"Density groups '{one.name}' and '{other.name}' overlap.")
        raised = (domain for domain in self.domains if domain.density_multiples)
        if outside := [domain.name for domain in raised if not self.density_group_of(domain)]:
            raise ValueError(f"Domain {some(outside)} has density multiples, and no density group.")
        return self

    @pydantic.model_validator(mode="after")
    def _subsamples_are_sound(self) -> Self:
        for each in self.subsamples:
            title = f"Subsample '{each.name}'"
            _require(each.stage, [stage.name for stage in self.person_stages], f"{title} is at")
            if each.session is not None:
                _require(each.session, self.fieldwork.sessions, f"{title} is of the session")
            codes = [ending.code for ending in self.person_stage(each.stage).dispositions]
            for code in each.missed_by:
                _require(code, codes, f"{title} is missed by")
            for part in each.parts:
                self._check_conditions(part, title)
            if any(one.overlaps(other) for one, other in combinations(each.parts, 2)):
                raise ValueError(f"{title} has parts that overlap.")
        return self

    @pydantic.model_validator(mode="after")
    def _choices_in_a_household_are_sound(self) -> Self:
        for each in self.persons.supplements:
            if self.people or self.persons.method != "flags":
                raise ValueError('A supplement raises a rate, so it needs the method "flags".')
            self._check_conditions(each, "A supplement")
            _require(each.rate_of, list(self.rates()), "A supplement takes the rate of")
        if self.people and any(each.one_per_household for each in self.subsamples):
            raise ValueError("A list of people has no households to take one person from.")
        return self

    @pydantic.model_validator(mode="after")
    def _families_are_recorded_where_used(self) -> Self:
        plan = self.persons
        if self.people and plan.families:
            raise ValueError("A list of people has no rosters to record families on.")
        if plan.in_each_family and plan.method != "one_per_domain":
            raise ValueError(
                "Selecting in each family needs one person from each domain "
                '(method = "one_per_domain").'
            )
        used = plan.in_each_family or any(each.in_each_family for each in self.subsamples)
        if used and not plan.families:
            raise ValueError(
                "Selecting in each family needs rosters that record families "
                "(families = true under [persons])."
            )
        return self

    def _check_conditions(self, group: Group, title: str) -> None:
        known = {attribute.name: attribute for attribute in self.attributes_of(SCREENER)}
        for name, allowed in group.where.items():
            _require(name, list(known), f"{title} depends on")
            if isinstance(allowed, Range) == bool(known[name].choices):
                wanted = "a list of choices" if known[name].choices else "a min and a max"
                raise ValueError(f"{title} must give {wanted} for '{name}'.")
            if not allowed or (
                isinstance(allowed, Range) and not coverage.extent(group, known[name])
            ):
                raise ValueError(f"Nobody has the '{name}' of {title[0].lower()}{title[1:]}.")
            for choice in allowed if isinstance(allowed, list) else ():
                _require(choice, known[name].choices, f"{title} lists")


def _require(name: str, known: list[str], claim: str) -> None:
    if name not in known:
        raise ValueError(f"{claim} '{name}', which is not available there. {suggest(name, known)}")
