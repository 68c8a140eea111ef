"""The respondents' estimates against figures from outside the survey."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabular.errors import located, suggest
from tabular.labels import choices
from tabular.numbers import parse_number
from tabular.values import Categories, column, find_column, texts
from weighting.errors import WeightingError
from weighting.estimation.variables import amounts, amounts_if_numeric, equal_to, known
from weighting.nonresponse.sample import StageSample
from weighting.nonresponse.testing import differences, with_holm
from weighting.nonresponse.variables import Variable
from weighting.ranges import ranges_among

COLUMNS = ("variable", "level", "value", "se", "source")


@dataclass(frozen=True)
class Benchmark:
    """The share of a `level` or, with none, the variable's mean."""

    row: object
    variable: str
    level: str
    value: float
    se: float
    source: str


def read_benchmarks(table: pd.DataFrame) -> Iterator[Benchmark]:
    """From the `COLUMNS`, of which `variable` and `value` are needed."""
    given = {
        name: texts(column(table, name))
        if name in ("variable", "value") or find_column(table, name)
        else ""
        for name in COLUMNS
    }
    if table.empty:
        raise WeightingError("There are none.")
    for row, variable, level, value, se, source in pd.DataFrame(given).itertuples():
        with located(f"row {row}"):
            if not (variable and value):
                raise WeightingError("Give both the variable and its value.")
            number, error = parse_number(value), parse_number(se or "0")
            if level and not (0 <= number <= 1 and error <= 0.5):
                raise WeightingError(
                    f"A category's value and its se are shares, such as 0.52 or 52%. "
                    f"'{se if 0 <= number <= 1 else value}' is not."
                )
            if error < 0:
                raise WeightingError("A standard error cannot be negative.")
        yield Benchmark(row, variable, level, number, error, source)


def against_benchmarks(
    sample: StageSample, table: pd.DataFrame, values_of: Callable[[str], pd.Series]
) -> pd.DataFrame:
    """Under the base and the final weights. Each benchmark is taken to be independent of them."""
    sets, found = (sample.sets[0], sample.sets[-1]), []
    with located("Benchmarks"):
        for each in read_benchmarks(table):
            with located(f"row {each.row}"):
                variable = _measured(sample, each, values_of(each.variable))
            named = {"variable": variable.name, "level": each.level, "source": each.source}
            for own in sets:
                estimates = variable.estimates(own.weights, sample.responded)
                outside = np.full(estimates.shape, each.value)
                gaps = differences(sample, variable, estimates, outside, other_se=each.se)
                found.append(gaps.assign(**named, weights=own.name))
    whole = pd.concat(found, ignore_index=True).rename(columns={"reference": "benchmark"})
    whole = pd.concat(with_holm(own) for _name, own in whole.groupby("weights")).sort_index()
    figures = ["estimate", "benchmark", "difference", "se", "p_value", "p_adjusted"]
    return whole[["variable", "level", "weights", *figures, "source"]]


def _measured(sample: StageSample, benchmark: Benchmark, values: pd.Series) -> Variable:
    """A share is the mean of 1 and 0. A level such as 18-39 is a range of a column of numbers."""
    given, level = known(values), benchmark.level
    if not given[sample.responded].any():
        raise WeightingError(f"No respondent has a value of {values.name}.")
    if not level:
        numbers = amounts(values)
    elif (matches := equal_to(values, level)).any():
        numbers = matches.astype(float)
    elif (ends := ranges_among([level])) and (found := amounts_if_numeric(values)) is not None:
        numbers = ((found >= ends[level][0]) & (found < ends[level][1])).astype(float)
    else:
        hint = suggest(level, choices(values))
        raise WeightingError(f"No case has {values.name} = {level}. {hint}")
    return Variable(str(values.name), Categories(given.astype(np.intp) - 1, [""]), numbers)
