"""The recipe: which stages are weighted, and by which steps."""

import re
from pathlib import Path
from typing import Self

import pydantic

from tabular.documents import Document, SettingError, parse_toml
from tabular.errors import located, some, suggest
from tabular.options import ReadOptions
from tabular.text import decode, read_bytes
from tabular.values import fold
from weighting.cases import Status
from weighting.errors import WeightingError
from weighting.imputation.settings import Imputation
from weighting.scope import SubsampleRule
from weighting.steps import AnyStep
from weighting.steps.base import Values
from weighting.steps.to_controls import ToControls
from weighting.variance.settings import Variance, listed

# Stages name files and columns beside these.
RESERVED_NAMES = ("base", "weights", "variables", "codebook", "units", "interim")
IMPUTED = "imputed"


def open_questions(text: str) -> str:
    """The lines of a drafted recipe that still have a ? for their value."""
    lines = enumerate(text.split("\n"), start=1)
    asked = ((number, re.match(r"\s*(\w+)\s*=\s*\?", line)) for number, line in lines)
    return some(f"line {number} ({found[1]})" for number, found in asked if found)


class RecipeStage(Document):
    name: str = pydantic.Field(pattern=r"^[A-Za-z][A-Za-z0-9_-]*$", max_length=60)
    parent: str | None = pydantic.Field(None, alias="from")
    table: str | None = None
    id: str | None = None
    probability: str | None = None
    sample: str | None = None
    subsample: SubsampleRule | None = None
    family: str | None = None
    intermediate: bool = False
    use_for: str | None = None
    status: str | None = None
    respondent: Values = pydantic.Field(default_factory=list)
    nonrespondent: Values = pydantic.Field(default_factory=list)
    ineligible: Values = pydantic.Field(default_factory=list)
    unknown: Values = pydantic.Field(default_factory=list)
    steps: list[AnyStep] = pydantic.Field(default_factory=list, alias="step")

    def statuses(self) -> dict[str, Status]:
        """What each listed value of the status column means."""
        meanings: dict[str, Status] = {}
        for status in Status:
            for value in getattr(self, status.name.lower()):
                if meanings.setdefault(fold(value), status) != status:
                    raise ValueError(f"The status '{value}' is listed with two meanings.")
        return meanings

    @pydantic.model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.name.lower() in RESERVED_NAMES:
            raise SettingError(f"A stage cannot be named '{self.name}'.", "name")
        if (self.table is None) != (self.id is None):
            raise ValueError("'table' and 'id' go together.")
        if self.statuses() and self.status is None:
            raise ValueError("Status values are listed, but no 'status' column is named.")
        if self.status is not None and not self.respondent:
            raise ValueError("List the 'respondent' values of the status column.")
        return self

    @pydantic.model_validator(mode="after")
    def _steps_are_in_order(self) -> Self:
        settled = screened = False
        for step in self.steps:
            if step.kind == "eligibility" and (settled or screened):
                raise ValueError(
                    "A stage has one eligibility step, before nonresponse and control totals."
                )
            if step.adjusts_for_nonresponse and settled:
                raise ValueError(
                    "A stage has one nonresponse step, before any use of control totals."
                )
            screened = screened or step.kind == "eligibility"
            settled = settled or step.adjusts_for_nonresponse or isinstance(step, ToControls)
        return self


class Recipe(Document):
    """How a sample is weighted. See docs/recipe.md."""

    id: str
    base_weight: str | pydantic.PositiveFloat
    follow_up: str | None = None
    join_phases: bool = False
    variance: Variance
    impute: list[Imputation] = pydantic.Field(default_factory=list)
    stages: list[RecipeStage] = pydantic.Field(alias="stage", min_length=1)
    read: dict[str, ReadOptions] = pydantic.Field(default_factory=dict)

    _directory: Path | None = pydantic.PrivateAttr(None)

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a TOML recipe. The tables that it names are files beside it."""
        content = read_bytes(path)
        with located(Path(path).name):
            if questions := open_questions(decode(content)):
                raise WeightingError(f"Answer the ? on {questions}.")
            recipe = cls.from_dict(parse_toml(content))
        recipe._directory = Path(path).resolve().parent
        return recipe

    @property
    def directory(self) -> Path | None:
        return self._directory

    def control_tables(self) -> list[str]:
        names = (name for stage in self.stages for step in stage.steps for name in step.tables())
        return list(dict.fromkeys(names))

    def normalised_stages(self) -> list[str]:
        """Name the stages whose weights are normalised, and have met no control totals since."""
        found: list[str] = []
        for stage in self.stages:
            normalised = stage.parent in found
            for step in stage.steps:
                if normalised and step.kind == "pool":
                    raise ValueError(
                        f"Stage '{stage.name}' pools normalised weights, which no longer say how "
                        "many people a period stands for. Pool first, and normalise afterwards."
                    )
                counts_again = isinstance(step, ToControls) and not step.shares
                normalised = step.kind == "normalise" or (normalised and not counts_again)
            found += [stage.name] if normalised else []
        return found

    @pydantic.model_validator(mode="after")
    def _pools_no_normalised_weights(self) -> Self:
        self.normalised_stages()
        return self

    @pydantic.model_validator(mode="after")
    def _reads_its_own_tables(self) -> Self:
        used = [*self.control_tables(), *(stage.table for stage in self.stages if stage.table)]
        for name in self.read.keys() - set(used):
            raise ValueError(f"read: the recipe uses no table '{name}'. {suggest(name, used)}")
        return self

    @pydantic.model_validator(mode="after")
    def _imputes_what_it_can(self) -> Self:
        tables, seen = [stage.table for stage in self.stages if stage.table], []
        drawn = [self.id, self.base_weight, self.follow_up]
        drawn += [getattr(e, key) for e in self.stages for key in ("id", "status", "probability")]
        drawn += [*listed(self.variance.strata), *listed(self.variance.psu)]
        for rule in self.impute:
            if rule.table is not None and rule.table not in tables:
                hint = suggest(rule.table, tables)
                raise ValueError(f"impute: no stage weighs a table '{rule.table}'. {hint}")
            for name in (rule.variable, *rule.also):
                if fold(name) in map(fold, filter(None, drawn)):
                    raise SettingError(
                        f"'{name}' records the design or the outcome, so it cannot be imputed.",
                        "variable",
                    )
                if (own := (fold(name), rule.table, rule.where)) in seen:
                    raise SettingError(f"'{name}' is imputed twice.", "variable")
                seen.append(own)
        if self.impute and any(stage.name.lower() == IMPUTED for stage in self.stages):
            raise ValueError(f"In a recipe that imputes, a stage cannot be named '{IMPUTED}'.")
        return self

    @pydantic.model_validator(mode="after")
    def _periods_are_divided_once(self) -> Self:
        averaged: dict[str | None, list[str]] = {}
        for stage in self.stages:
            parts = averaged.get(stage.parent, [])
            for step in stage.steps:
                if isinstance(step, ToControls):
                    parts = step.within if step.average else []
                elif step.kind == "pool" and fold(step.by) in map(fold, parts):
                    raise SettingError(
                        f"Stage '{stage.name}' pools by {step.by}, whose parts 'average' has "
                        "already given their shares. Keep one of the two.",
                        "average",
                        "A later step pools these periods, so they must not be averaged here too.",
                    )
            averaged[stage.name] = parts
        return self

    @pydantic.model_validator(mode="after")
    def _stages_form_a_tree(self) -> Self:
        earlier: list[str] = []
        for stage in self.stages:
            if stage.name.lower() in (name.lower() for name in [*earlier, self.id]):
                raise SettingError(f"The name '{stage.name}' is used twice.", "name")
            if stage.parent is not None and stage.parent not in earlier:
                raise ValueError(
                    f"Stage '{stage.name}' is from '{stage.parent}', which is not an earlier "
                    f"stage. {suggest(stage.parent, earlier)}"
                )
            tables = {each.table for each in self.stages if each.name in (stage.name, stage.parent)}
            if stage.family and (stage.parent is None or len(tables) > 1):
                raise SettingError(
                    f"Stage '{stage.name}' must be 'from' a stage of its own persons.",
                    "family",
                    "A weight of families or households must start from a stage of its own "
                    "persons.",
                )
            earlier.append(stage.name)
        if len({stage.table for stage in self.stages if stage.parent is None}) > 1:
            raise ValueError("Stages that start from the base weight must weigh the same table.")
        if all(stage.intermediate for stage in self.stages):
            raise ValueError("Every stage is intermediate, so there would be no weights.")
        return self
