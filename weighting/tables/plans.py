"""A plan of tables: which indicators, by which domains."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import pandas as pd
import pydantic

from tabular import InputError, read_table
from tabular.documents import Document, SettingError, parse_toml
from tabular.errors import located
from tabular.text import read_bytes
from tabular.values import fold
from weighting.estimation.conditions import Condition
from weighting.estimation.intervals import USUAL_LEVEL, checked_level
from weighting.estimation.question import Question
from weighting.variance.settings import listed

STATISTICS = ("proportion", "mean", "total", "ratio", "quantile")
TOTAL, CROSSED = "Total", " x "


def _as_list(given: object) -> object:
    return given if isinstance(given, list | tuple) else [given]


def _is_a_condition(text: str) -> str:
    Condition.parse(text)
    return text


Text = Annotated[
    str, pydantic.StringConstraints(strip_whitespace=True, min_length=1, max_length=500)
]
OneOrMore = pydantic.BeforeValidator(_as_list)
Conditions = Annotated[list[Annotated[Text, pydantic.AfterValidator(_is_a_condition)]], OneOrMore]
Breakdowns = Annotated[list[Text | Annotated[list[Text], pydantic.Field(min_length=1)]], OneOrMore]
Shares = Annotated[list[Annotated[float, pydantic.Field(ge=0, le=1)]], OneOrMore]


class Indicator(Document):
    """`standardize` is a file, or a table's rows: [{ age = "20-39", total = 77670 }, …]."""

    label: Text | None = None
    proportion: Text | None = None
    mean: Text | None = None
    total: Text | None = None
    ratio: list[Text] | None = pydantic.Field(None, min_length=2, max_length=2)
    quantile: Text | None = None
    at: Shares | None = pydantic.Field(None, min_length=1)
    categorical: bool = False
    where: Conditions = pydantic.Field(default_factory=list)
    by: Breakdowns | None = None
    stage: Text | None = None
    weight: Text | None = None
    replicates: Text | None = None
    standardize: Text | list[dict[str, str | int | float]] | None = None
    decimals: int | None = pydantic.Field(None, ge=0, le=10)
    note: Text | None = None

    @pydantic.field_validator("ratio", mode="before")
    @classmethod
    def _split_at_the_slash(cls, given: object) -> object:
        return given.split(" / " if " / " in given else "/") if isinstance(given, str) else given

    @pydantic.model_validator(mode="after")
    def _has_one_statistic(self) -> Self:
        if sum(getattr(self, name) is not None for name in STATISTICS) != 1:
            raise ValueError(f"Give exactly one of {', '.join(map(repr, STATISTICS))}.")
        if self.at is not None and self.quantile is None:
            raise SettingError("'at' goes with 'quantile'.", "at")
        if self.categorical and self.total is None:
            raise SettingError("'categorical' goes with 'total'.", "categorical")
        if self.standardize is not None and self.statistic in ("total", "quantile"):
            raise SettingError(f"A {self.statistic} cannot be standardised.", "standardize")
        if self.stage and (self.weight or self.replicates):
            raise SettingError("Give 'stage' or 'weight', not both.", "stage")
        return self

    @property
    def statistic(self) -> str:
        return next(name for name in STATISTICS if getattr(self, name) is not None)

    @property
    def variables(self) -> list[str]:
        return listed(getattr(self, self.statistic))

    @property
    def title(self) -> str:
        return self.label or f"{self.statistic.capitalize()}: {' / '.join(self.variables)}"

    @property
    def shares(self) -> list[float]:
        return list(dict.fromkeys(self.at or [0.5])) if self.quantile else []

    def standard(self, folder: Path | None) -> pd.DataFrame | None:
        """A file is sought in `folder`, and refused where there is none."""
        if not isinstance(self.standardize, str):
            return None if self.standardize is None else pd.DataFrame(self.standardize)
        if folder is None:
            raise InputError(
                f"The file '{self.standardize}' cannot be read here. Write its rows in the plan: "
                'standardize = [{ age = "20-39", total = 77670 }, …].'
            )
        return read_table(folder / self.standardize)


class TablePlan(Document):
    """A plan of tables: which indicators to estimate, and by which groups. See docs/tables.md.

    `labels` gives the heading for each grouping column, and `values` the names of its codes.
    """

    title: Text = "Tables"
    by: Breakdowns = pydantic.Field(default_factory=list)
    where: Conditions = pydantic.Field(default_factory=list)
    suppress: Literal["nchs", "dhs", "none"] = "nchs"
    level: float = USUAL_LEVEL
    association: bool = True
    labels: dict[str, Text] = pydantic.Field(default_factory=dict)
    values: dict[str, dict[str, Text]] = pydantic.Field(default_factory=dict)
    indicators: list[Indicator] = pydantic.Field(alias="indicator", default_factory=list)
    # Where its files are. A plan that was not read from a file has none.
    _folder: Path | None = pydantic.PrivateAttr(None)

    _level_is_a_share = pydantic.field_validator("level")(checked_level)

    @pydantic.model_validator(mode="after")
    def _names_are_clear(self) -> Self:
        for title, count in Counter(each.title for each in self.indicators).items():
            if count > 1:
                raise ValueError(f"Two indicators are called '{title}'. Give each its own label.")
        if [TOTAL] in self.all_breakdowns:
            raise ValueError(f"'{TOTAL}' names the row for everyone. Write the column as 'total'.")
        grouping = {fold(name) for each in self.all_breakdowns for name in each}
        if strays := [name for name in self.labels if fold(name) not in grouping]:
            raise ValueError(f"'labels' has '{strays[0]}', which is not in 'by'.")
        for name, named in self.values.items():
            if fold(name) not in self._columns:
                raise ValueError(f"'values' has '{name}', which is no indicator and not in 'by'.")
            if len(set(named.values())) < len(named):
                raise ValueError(f"'values' gives two codes of '{name}' the same name.")
        return self

    @classmethod
    def read(cls, path: str | Path) -> Self:
        content = read_bytes(Path(path))
        with located(Path(path).name):
            plan = cls.from_dict(parse_toml(content))
        plan._folder = Path(path).parent
        return plan

    @property
    def all_breakdowns(self) -> list[list[str]]:
        owns = (listed(by) for each in self.indicators for by in each.by or [])
        return [*map(listed, self.by), *owns]

    @property
    def _columns(self) -> set[str]:
        groups = [*self.all_breakdowns, *(each.variables for each in self.indicators)]
        return {fold(name) for each in groups for name in each}

    def named(self, columns: Sequence[str], level: str) -> str:
        """A level of one or several crossed columns, in the words of `values`."""
        codes = level.split(CROSSED) if len(columns) > 1 else [level]
        if len(codes) != len(columns):
            return level
        names = {fold(name): own for name, own in self.values.items()}
        pairs = zip(columns, codes, strict=True)
        return CROSSED.join(names.get(fold(name), {}).get(code, code) for name, code in pairs)

    def levels_named(self, by: Sequence[str]) -> list[str]:
        """The codes that `values` gives for a breakdown by one column."""
        names = {fold(name): own for name, own in self.values.items()}
        return list(names.get(fold(by[0]), ())) if len(by) == 1 else []

    def breakdowns(self, indicator: Indicator) -> list[tuple[str, ...]]:
        given = self.by if indicator.by is None else indicator.by
        return list(dict.fromkeys(tuple(dict.fromkeys(listed(each))) for each in given))

    def changed(self, **changes: Any) -> Self:
        """Return a changed copy, without the labels and values of columns it no longer uses."""
        draft = self.from_dict(self.to_dict() | changes | {"labels": {}, "values": {}})
        grouping = {fold(name) for by in draft.all_breakdowns for name in by}
        labels = changes.get("labels", self.labels)
        kept = {
            "labels": {name: own for name, own in labels.items() if fold(name) in grouping},
            "values": {n: own for n, own in self.values.items() if fold(n) in draft._columns},
        }
        given = {key: own for key, own in (draft.to_dict() | kept).items() if own != {}}
        return self.from_dict(given)

    def heading(self, by: tuple[str, ...]) -> str:
        labels = {fold(name): label for name, label in self.labels.items()}
        return CROSSED.join(labels.get(fold(name), name) for name in by) or TOTAL

    def standard(self, indicator: Indicator) -> pd.DataFrame | None:
        return indicator.standard(self._folder)

    def question(self, indicator: Indicator) -> Question:
        """Its estimate for everyone."""
        asked: dict[str, Any] = dict(
            zip(("variable", "denominator"), indicator.variables, strict=False)
        )
        asked |= {"statistic": indicator.statistic, "at": indicator.shares or None}
        return Question.from_dict(asked | {"where": [*self.where, *indicator.where]})
