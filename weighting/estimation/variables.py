"""Columns with missing values, and conditions such as "age >= 20"."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.numbers import numbers
from tabular.values import Floats, Mask, column, find_column, fold, texts

# How R, pandas, SAS and Stata write a missing number. Among words, they are words.
MISSING_NUMBERS = ("NA", "NaN", "nan", ".")
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
CONDITION = re.compile(
    r"(?P<name>[^<>=]+?)\s*(?:(?P<sign>>=|<=|!=|==|=|>|<)\s*(?P<value>[^\s<>=].*)"
    r"|\s(?P<words>is missing|is not missing))"
)


def amounts(values: pd.Series) -> Floats:
    """A column as numbers, NaN where missing."""
    if not pd.api.types.is_numeric_dtype(values):
        values = values.mask(texts(values).isin(MISSING_NUMBERS))
    try:
        return numbers(values, allow_blank=True)
    except InputError:
        first = values.dropna().head(100).astype("str").str.strip()
        words = first[first != ""]
        if words.empty or words.str.fullmatch(r"[-+\d\s.,'%eE]+").any():
            raise
        raise InputError(
            f"Column '{values.name}' is not a number: it holds categories such as "
            f"'{words.iloc[0]}'. Ask for its proportion, or give a condition such as "
            f"{values.name} = {words.iloc[0]}."
        ) from None


def amounts_if_numeric(values: pd.Series) -> Floats | None:
    try:
        return amounts(values)
    except InputError:
        return None


def known(values: pd.Series) -> Mask:
    if pd.api.types.is_numeric_dtype(values):
        return values.notna().to_numpy()
    text = texts(values)
    if text.isin(MISSING_NUMBERS).any() and (found := amounts_if_numeric(values)) is not None:
        return ~np.isnan(found)
    return (text != "").to_numpy()


def equal_to(values: pd.Series, wanted: str) -> Mask:
    """Labels agree whatever their case, and numbers however they are written."""
    codes, distinct = pd.factorize(values)
    same = np.array([*(fold(each) == fold(wanted) for each in distinct), False])[codes]
    number = amounts_if_numeric(pd.Series([wanted]))
    if not same.any() and number is not None and (found := amounts_if_numeric(values)) is not None:
        return np.asarray(found == number[0])
    return np.asarray(same)


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        found = CONDITION.fullmatch(text.strip())
        if found is None:
            raise InputError(
                f"'{text}' is not a condition. Write a column, one of = != < <= > >= and a "
                "value, as in 'age >= 20', or 'age is not missing'."
            )
        value = re.sub(r"""^(["'])(.*)\1$""", r"\2", found["value"] or "")
        return cls(found["name"], found["sign"] or found["words"], value)

    def holds(self, data: pd.DataFrame) -> Mask:
        """A missing value is neither above, below nor equal to anything."""
        values = column(data, self.name)
        if self.sign in COMPARISONS:
            limit = amounts_if_numeric(pd.Series([self.value]))
            if limit is None or np.isnan(limit[0]):
                raise InputError(f"'{self.name} {self.sign}' needs a number, not '{self.value}'.")
            return np.asarray(COMPARISONS[self.sign](amounts(values), limit[0]))
        if self.sign.endswith("missing"):
            return known(values) ^ (self.sign == "is missing")
        return equal_to(values, self.value) ^ (self.sign == "!=")


def is_condition(data: pd.DataFrame, name: str) -> bool:
    return find_column(data, name) is None and CONDITION.fullmatch(name.strip()) is not None


def measure(data: pd.DataFrame, name: str) -> Floats:
    """A column of numbers, or a condition as 1 or 0; NaN where the column is missing."""
    if not is_condition(data, name):
        return amounts(column(data, name))
    condition = Condition.parse(name)
    holds = condition.holds(data).astype(float)
    if not condition.sign.endswith("missing"):
        holds[~known(column(data, condition.name))] = np.nan
    return holds
