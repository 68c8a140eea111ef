"""The analysis itself.

Reference: National Center for Education Statistics, Statistical Standard 4-4, Nonresponse Bias
Analysis.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabular.errors import some
from tabular.plurals import counted
from tabular.spelling import name_key
from tabular.values import Categories, Floats, find_column
from weighting.errors import WeightingError
from weighting.nonresponse.attempts import by_attempts
from weighting.nonresponse.benchmarks import against_benchmarks
from weighting.nonresponse.rates import association_with, rates_by
from weighting.nonresponse.representativity import Representativity, representativity
from weighting.nonresponse.sample import StageSample
from weighting.nonresponse.testing import differences, with_holm
from weighting.nonresponse.uses import Use, uses_of
from weighting.nonresponse.variables import Variable, observed, read_variable
from weighting.results import Result

# Shares of the respondents, or of the others, that lack a value.
MOST_BLANK, MOST_BLANK_IN_A_MODEL = 0.5, 0.05
FEW_VALUES = 10


@dataclass(frozen=True)
class NonresponseAnalysis:
    """The tables that compare a stage's respondents with its full sample.

    docs/nonresponse.md lists their columns. A table that was not asked for is empty.
    """

    sample: StageSample
    overall: pd.Series
    rates: pd.DataFrame
    tests: pd.DataFrame
    bias: pd.DataFrame
    outcomes: pd.DataFrame
    benchmarks: pd.DataFrame
    attempts: pd.DataFrame
    representativity: Representativity | None
    used: dict[str, list[Use]]
    warnings: list[str]

    @property
    def r_indicator(self) -> float:
        """Return the R-indicator, or NaN if there is none."""
        return self.representativity.r_indicator if self.representativity else float("nan")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("rates", "bias", "tests", "outcomes", "benchmarks", "attempts")
        return {name: table for name in names if len(table := getattr(self, name))}


def analyse_nonresponse(
    result: Result,
    stage: str,
    variables: Sequence[str],
    *,
    categorical: Collection[str] = (),
    numeric: Collection[str] = (),
    outcomes: Sequence[str] = (),
    attempts: str | None = None,
    benchmarks: pd.DataFrame | None = None,
    table: pd.DataFrame | None = None,
) -> NonresponseAnalysis:
    """Compare a stage's respondents with all of its eligible cases.

    `variables` are columns that are known for every case. `outcomes` are known only for
    respondents. `attempts` names the column that counts contact attempts. These are columns of the
    stage's table, or of a `table` with the same rows.

    Text columns are categories, and so are those in `categorical`. A column with only a few whole
    numbers gets a warning that they may be codes, unless it is in `numeric`.
    """
    if not variables:
        raise WeightingError("Name at least one variable that nonrespondents have too.")
    named = {name_key(each) for each in (*variables, *outcomes)}
    if strange := [f"'{each}'" for each in categorical if name_key(each) not in named]:
        raise WeightingError(f"{some(strange)} is listed as categorical, but is not analysed.")
    sample = StageSample.of(result, stage)
    source = sample.eligible.table if table is None else table
    if len(source) != len(sample.eligible.table):
        raise WeightingError(f"The table must have the rows of the one that '{stage}' weighs.")

    def values_of(name: str) -> pd.Series:
        return observed(sample, source, name)

    def read(names: Sequence[str]) -> list[Variable]:
        distinct = dict.fromkeys(find_column(source, name) or name for name in names)
        return [read_variable(values_of(name), categorical) for name in distinct]

    of_all, answers = read(variables), read(outcomes)
    warnings = [doubt for each in of_all for doubt in _blanks(sample, each)]
    both = list({each.name: each for each in (*of_all, *answers)}.values())
    unsure = [each for each in both if name_key(each.name) not in map(name_key, numeric)]
    warnings += [doubt for each in unsure for doubt in _codes_as_numbers(each)]
    twins = [each.name for each in both if len(each.levels) == 2]
    fitted, doubts = _fit(sample, of_all)
    everyone = Variable("", Categories(np.zeros(len(sample.eligible), dtype=np.intp), [""]))
    bias = _compared(sample, of_all, lambda each: each.estimates(sample.eligible.weights), twins)
    moved = _compared(
        sample, answers, lambda e: e.estimates(sample.sets[0].weights, sample.responded), twins
    )
    return NonresponseAnalysis(
        sample,
        rates_by(sample, everyone).iloc[0],
        pd.concat([rates_by(sample, each) for each in of_all], ignore_index=True),
        with_holm(pd.DataFrame([association_with(sample, each) for each in of_all])),
        bias.rename(columns={"reference": "full_sample", "difference": "bias"}),
        moved.rename(columns={"reference": "base", "difference": "change"}),
        pd.DataFrame() if benchmarks is None else against_benchmarks(sample, benchmarks, values_of),
        by_attempts(sample, values_of(attempts), both, twins) if attempts else pd.DataFrame(),
        fitted,
        uses_of(sample, both),
        [*warnings, *doubts],
    )


def _compared(
    sample: StageSample,
    variables: Sequence[Variable],
    reference_of: Callable[[Variable], Floats],
    twins: Sequence[str],
) -> pd.DataFrame:
    """The respondents under each set of weights. Each set is one family of tests."""
    if not variables:
        return pd.DataFrame()
    references, found = [reference_of(each) for each in variables], []
    for own in sample.sets:
        parts = [
            differences(
                sample, each, each.estimates(own.weights, sample.responded), reference
            ).assign(variable=each.name, level=each.levels, weights=own.name)
            for each, reference in zip(variables, references, strict=True)
        ]
        found.append(with_holm(pd.concat(parts, ignore_index=True), twins))
    whole = pd.concat(found).sort_index(kind="stable").reset_index(drop=True)
    leading = ["variable", "level", "weights"]
    return whole[[*leading, *whole.columns.drop(leading)]]


def share_blank(sample: StageSample, variable: Variable) -> float:
    """Among the respondents or among the others, whichever is larger."""
    blank = ~variable.has_value
    return float(max(blank[sample.responded].mean(), blank[~sample.responded].mean()))


def _blanks(sample: StageSample, variable: Variable) -> Iterator[str]:
    blank, responded = ~variable.has_value, sample.responded
    counts = (
        f"{blank[~responded].sum():,} of {counted((~responded).sum(), 'nonrespondent')} and "
        f"{blank[responded].sum():,} of {counted(responded.sum(), 'respondent')}"
    )
    if share_blank(sample, variable) > MOST_BLANK:
        raise WeightingError(
            f"Column '{variable.name}' is blank or imputed for {counts}, so they cannot be "
            "compared on it. If only respondents have it, name it among the outcomes."
        )
    if blank.any():
        yield (
            f"{variable.name} is blank or imputed for {counts}. Its rates and estimates are of "
            "the cases that have a value."
        )


def _codes_as_numbers(variable: Variable) -> Iterator[str]:
    if variable.numbers is not None:
        found = np.unique(variable.numbers[variable.has_value])
        if 2 < len(found) <= FEW_VALUES and not (found % 1).any():
            yield (
                f"{variable.name} has only the values {some(found.astype(int), most=FEW_VALUES)}, "
                "and is taken as a number. If they are codes, list it as categorical."
            )


def _fit(
    sample: StageSample, variables: Sequence[Variable]
) -> tuple[Representativity | None, list[str]]:
    """Blanks that go with nonresponse would pass for a cause of it."""
    whole = [each for each in variables if share_blank(sample, each) <= MOST_BLANK_IN_A_MODEL]
    left = [each.name for each in variables if all(each is not own for own in whole)]
    doubts = [f"The R-indicator leaves out {some(left)}, for too many blanks."] if left else []
    try:
        return (representativity(sample.eligible, whole) if whole else None), doubts
    except WeightingError as refusal:
        return None, [*doubts, f"There is no R-indicator. {refusal}"]
