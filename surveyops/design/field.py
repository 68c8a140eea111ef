"""How fieldwork is run: who counts, how a visit can end, and who is in which subsample."""

from collections.abc import Mapping
from itertools import product
from typing import Annotated, Literal, Self

import pydantic
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.design.attributes import Condition, Group, Values
from surveyops.design.stages import NAME, Coded, Label, named
from tabular.documents import Document, SettingError
from tabular.errors import suggest

RANDOM_GROUPS = 12
# The status, in a subsample's column, of those who are not in it.
NOT_SELECTED = "not_selected"


class ContactResult(Coded):
    """An interim disposition. `aapor` is the class that the case would have if it ended here."""

    aapor: Literal["R", "NC", "O", "U"]
    appointment: bool = False


USUAL_RESULTS = (
    # AAPOR counts a non-contact only where the dwelling is known to be occupied.
    ContactResult(code="not_home", label="Nobody at home", aapor="U"),
    ContactResult(code="occupied", label="Occupied, but nobody answered", aapor="NC"),
    ContactResult(code="appointment", label="Appointment made", aapor="O", appointment=True),
    ContactResult(code="come_back", label="Busy, come back", aapor="O"),
    ContactResult(code="reluctant", label="Refused for now", aapor="R"),
    ContactResult(code="language", label="Needs an interpreter", aapor="O"),
    ContactResult(code="no_access", label="Could not reach the door", aapor="U"),
)


class FieldPlan(Document):
    contact_results: list[ContactResult] = pydantic.Field(
        default_factory=lambda: list(USUAL_RESULTS), min_length=1
    )
    adult_age: int = pydantic.Field(18, ge=0)
    attempts_before_proxy: int = pydantic.Field(2, ge=0)
    recontact_share: float = pydantic.Field(0.1, gt=0, le=1)
    record_positions: bool = False
    # Work that ends outside these hours, by the study's clock, is flagged.
    first_hour: int = pydantic.Field(6, ge=0, le=23)
    last_hour: int = pydantic.Field(22, ge=1, le=24)
    # Work that is further than this from its dwelling, in metres, is flagged.
    far_metres: int = pydantic.Field(200, ge=10)
    # Choices with these names count as "don't know" in the field-check tables.
    dont_know_codes: list[str] = pydantic.Field(default_factory=list)
    sessions: list[str] = pydantic.Field(default_factory=list)
    target_stage: str | None = None
    # By stage, the share of cases of unknown eligibility that outcome rates take to be eligible.
    aapor_e: dict[str, Annotated[float, pydantic.Field(ge=0, le=1)]] = pydantic.Field(
        default_factory=dict
    )

    _words: Mapping[str, str] = pydantic.PrivateAttr(default_factory=dict)

    def word_sessions(self, words: Mapping[str, str]) -> None:
        self._words = words

    def shown_session(self, name: str) -> str:
        return self._words.get(name, name)

    @pydantic.model_validator(mode="after")
    def _day_has_hours(self) -> Self:
        if self.first_hour >= self.last_hour:
            raise SettingError(
                "'last_hour' must be after 'first_hour'.",
                "last_hour",
                _("The working day must end after it begins."),
            )
        return self

    def contact_result(self, given: str) -> ContactResult:
        """Find a result by its code or its label."""
        if found := named(given, self.contact_results):
            return found
        hint = suggest(given, (each.code for each in self.contact_results))
        raise Refusal(
            f"{_('A contact cannot end in %(given)r.') % {'given': given}} {hint}",
            reason="unknown_result",
        )


class Exclusion(Group):
    """People who go on the roster and are never selected. Only a `member` counts in its size."""

    label: Label
    member: bool = True
    where: dict[str, Condition] = pydantic.Field(min_length=1)


class SubsamplePart(Group):
    groups: list[int] = pydantic.Field(
        default_factory=lambda: list(range(1, RANDOM_GROUPS + 1)), min_length=1
    )
    chance: float = pydantic.Field(1, gt=0, le=1000)

    @pydantic.field_validator("groups")
    @classmethod
    def _exist(cls, groups: list[int]) -> list[int]:
        if len(set(groups) & set(range(1, RANDOM_GROUPS + 1))) < len(groups):
            raise ValueError(f"Groups are numbered 1 to {RANDOM_GROUPS}, and listed once.")
        return groups


class Subsample(Document):
    """Persons in some random groups, or one session, who are asked for more at a `stage`.

    `missed_by` names the completed outcomes, such as the wrong session, that do not count for it.
    With `one_per_household`, the sampled members have the relative `chance` of their parts.
    `in_each_family` takes one from each family in place of one from the household.
    """

    name: str = pydantic.Field(pattern=NAME)
    label: Label
    stage: str
    session: str | None = None
    one_per_household: bool = False
    in_each_family: bool = False
    missed_by: list[str] = pydantic.Field(default_factory=list)
    parts: list[SubsamplePart] = pydantic.Field(
        default_factory=lambda: [SubsamplePart()], min_length=1
    )

    @property
    def probability_column(self) -> str:
        return f"{self.name}_probability"

    @pydantic.model_validator(mode="after")
    def _chances_have_a_use(self) -> Self:
        if not self.one_per_household and any(part.chance != 1 for part in self.parts):
            raise SettingError(
                "A relative 'chance' needs one_per_household = true.",
                "chance",
                _("A relative chance needs a subsample that takes just one person in a household."),
            )
        if self.in_each_family and not self.one_per_household:
            raise SettingError(
                "'in_each_family' needs one_per_household = true.",
                "in_each_family",
                _("This needs “Take just one of a household's sampled persons” too."),
            )
        return self

    def shares_a_draw_with(self, other: "Subsample") -> bool:
        """If so, the chance of being in both is not the product of their probabilities."""
        by_groups = any(
            one.overlaps(two) and max(len(one.groups), len(two.groups)) < RANDOM_GROUPS
            for one, two in product(self.parts, other.parts)
        )
        return self.name == other.name or bool(self.session and other.session) or by_groups

    def chance_for(self, values: Values) -> float:
        return next((part.chance for part in self.parts if part.holds(values)), 0)

    def groups_for(self, values: Values) -> list[int]:
        return next((part.groups for part in self.parts if part.holds(values)), [])
