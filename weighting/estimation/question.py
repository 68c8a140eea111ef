"""One estimate, as the command, the page and the API ask for it."""

from typing import Literal, Self

import pandas as pd
import pydantic

from tabular import InputError
from tabular.documents import Document
from weighting.estimation.survey import Breakdown, Survey

Statistic = Literal["mean", "total", "proportion", "ratio", "quantile", "linear", "logistic"]
BREAKDOWNS = ("difference", "smooth")
MODELS = ("predictors", "categorical")
TAKES: dict[str, tuple[str, ...]] = {
    "mean": BREAKDOWNS,
    "total": BREAKDOWNS,
    "proportion": BREAKDOWNS,
    "ratio": ("denominator", *BREAKDOWNS),
    "quantile": ("at",),
    "linear": MODELS,
    "logistic": MODELS,
}


class Question(Document):
    statistic: Statistic
    variable: str
    by: list[str] = pydantic.Field(default_factory=list)
    where: list[str] = pydantic.Field(default_factory=list)
    denominator: str | None = None
    at: float | None = None
    predictors: list[str] = pydantic.Field(default_factory=list)
    categorical: list[str] = pydantic.Field(default_factory=list)
    difference: list[str] | None = pydantic.Field(None, min_length=3, max_length=3)
    smooth: Literal["deff", "gvf"] | None = None

    @pydantic.model_validator(mode="after")
    def _suits_the_statistic(self) -> Self:
        takes = TAKES[self.statistic]
        for name in ("denominator", "at", *MODELS, *BREAKDOWNS):
            given = getattr(self, name) not in (None, [])
            if given and name not in takes:
                raise ValueError(f"'{name}' does not go with '{self.statistic}'.")
            if not given and name in takes and name in ("denominator", "at"):
                raise ValueError(f"A {self.statistic} needs '{name}'.")
        if takes == MODELS and not (self.predictors or self.categorical):
            raise ValueError("A regression needs 'predictors'.")
        return self

    def answer(self, survey: Survey, standard: pd.DataFrame | None = None) -> pd.DataFrame:
        survey, takes = survey.where(*self.where), TAKES[self.statistic]
        if standard is not None and "difference" not in takes:
            raise InputError("Only means, proportions and ratios can be standardised.")
        if self.at is not None:
            return survey.quantile(self.variable, self.at, by=self.by)
        if takes == MODELS:
            return survey.regression(
                self.variable,
                self.predictors,
                logistic=self.statistic == "logistic",
                categorical=self.categorical,
                by=self.by,
            )
        breakdown: Breakdown = {"by": self.by, "standardize": standard, "smooth": self.smooth}
        if self.difference:
            name, first, second = self.difference
            breakdown["difference"] = (name, first, second)
        if self.denominator is not None:
            return survey.ratio(self.variable, self.denominator, **breakdown)
        ask = {"mean": survey.mean, "total": survey.total, "proportion": survey.proportion}
        return ask[self.statistic](self.variable, **breakdown)
