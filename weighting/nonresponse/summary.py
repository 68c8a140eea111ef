"""The findings in plain words. A sentence claims only what a test showed."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import pandas as pd

from tabular.errors import LISTED, some
from tabular.plurals import counted, plural
from weighting.cases import Status
from weighting.nonresponse.analysis import NonresponseAnalysis
from weighting.nonresponse.sample import FINAL
from weighting.nonresponse.testing import ALPHA
from weighting.nonresponse.wording import Wording, figure, with_unit
from weighting.results import BASE
from weighting.steps.to_controls import ToControls

MOST_EXAMPLES = 6
LIMITS = (
    "A difference is called clear if its test has p below 0.05, after allowing for the number of "
    "tests of its kind (Holm's method). Finding no clear difference does not show that there is "
    "none. Nothing here measures bias in answers that nonrespondents never gave."
)


def findings(analysis: NonresponseAnalysis, words: Wording) -> list[str]:
    parts = (_rate, _groups, _before, _after, _used, _outcomes, _benchmarks, _attempts, _model)
    return [text for part in parts if (text := " ".join(part(analysis, words)))]


def _clear(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["p_adjusted"] < ALPHA]


def _listed(names: Collection[str], most: int = LISTED) -> str:
    """A name may have a comma of its own, as "Age, grouped" does."""
    return some(names, "; " if any("," in each for each in names) else ", ", most=most)


def _names(names: Iterable[object], words: Wording) -> str:
    return _listed(dict.fromkeys(map(words.variable, names)))


def _clear_once(table: pd.DataFrame) -> pd.DataFrame:
    """The second of a variable's two categories only mirrors the first."""
    levels = table.groupby("variable")["level"].transform("size")
    return _clear(table[(levels != 2) | ~table["variable"].duplicated()])


def _examples(table: pd.DataFrame, against: str, words: Wording) -> str:
    """Every row, named or counted. Each variable's clearest is named before any one's second."""
    ranked = table.reset_index(drop=True).sort_values("p_adjusted", kind="stable")
    turns = ranked.groupby("variable").cumcount().sort_values(kind="stable")
    rows: Iterable[Any] = ranked.loc[turns.index[:MOST_EXAMPLES]].sort_index().itertuples()
    shown = "; ".join(
        f"“{words.row(row)}” ({with_unit(row.estimate, row)} against "
        f"{with_unit(getattr(row, against), row)})"
        for row in rows
    )
    rest = len(table) - MOST_EXAMPLES
    return f"{shown}; and {rest:,} more" if rest > 0 else shown


def _rate(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    overall = analysis.overall
    unknown = int(analysis.sample.eligible.having(Status.UNKNOWN).sum())
    cases = counted(overall["n"], "case" if unknown else "eligible case")
    yield f"Of {cases}, {overall['respondents']:,} responded."
    if unknown:
        yield f"The cases include {unknown:,} of unknown eligibility."
    yield f"The weighted response rate is {overall['rate']:.1%}."


def _groups(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    tests = analysis.tests
    tested, clear = tests[tests["p_value"].notna()], _clear(tests)
    if len(clear):
        yield f"Response rates differ clearly by {_names(clear['variable'], words)}."
    if len(rest := tested.drop(clear.index)):
        yield f"No clear difference in response was found by {_names(rest['variable'], words)}."
    if len(untested := tests.drop(tested.index)):
        yield f"The rates by {_names(untested['variable'], words)} could not be tested."


def _before(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    own = analysis.bias[analysis.bias["weights"] == BASE]
    if len(clear := _clear_once(own)):
        examples = _examples(clear, "full_sample", words)
        yield f"Before adjustment, respondents differ clearly from the full sample on {examples}."
    elif own["p_value"].notna().any():
        yield "Before adjustment, no clear difference from the full sample was found."


def _after(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    own = analysis.bias[analysis.bias["weights"] == FINAL]
    if len(clear := _clear_once(own)):
        examples = _examples(clear, "full_sample", words)
        yield (
            "With the final weights, respondents differ clearly from the full sample on "
            f"{examples}."
        )
        if late := _only_since_controls(analysis, clear["variable"]):
            yield (
                f"For {_names(late, words)}, there was no clear difference before the control "
                "totals. They aim at the population, not at the sample, so this need not be bias."
            )
    elif own["p_value"].notna().any():
        yield "With the final weights, no clear difference from the full sample was found."
    free = own[~own["variable"].isin(analysis.used) & (own["level"] != "") & own["bias"].notna()]
    if len(free):
        row = free.iloc[int(free["bias"].abs().round(12).argmax())]
        yield (
            "Among the categories that the adjustment did not use, the largest difference left is "
            f"{figure(row['bias'], row, signed=True)} percentage points, for “{words.row(row)}” "
            f"(standard error {figure(row['se'], row)})."
        )


def _only_since_controls(analysis: NonresponseAnalysis, names: Iterable[str]) -> list[str]:
    sample, bias = analysis.sample, analysis.bias
    for step, received in zip(sample.asked.steps, sample.sets, strict=False):
        if isinstance(step, ToControls):
            earlier = set(_clear(bias[bias["weights"] == received.name])["variable"])
            return [name for name in names if name not in earlier]
    return []


def _used(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    names = list(analysis.tests["variable"])
    used = {name: analysis.used[name] for name in names if name in analysis.used}
    described = [
        words.variable(name)
        + ("" if uses[0].column == name else f" (through {words.variable(uses[0].column)})")
        for name, uses in used.items()
    ]
    if used:
        yield (
            f"{_listed(described, len(used))} {plural(len(used), 'was', 'were')} used in the "
            "adjustment. Agreement there is expected, and is no evidence that other bias was "
            "removed."
        )
    if len(used) == len(names):
        yield "So no variable here gives an independent check of the final weights."


def _outcomes(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    if analysis.outcomes.empty:
        return
    own = analysis.outcomes[analysis.outcomes["weights"] == FINAL]
    if len(clear := _clear_once(own)):
        examples = _examples(clear, "base", words)
        yield f"The final estimates differ clearly from the base-weighted ones on {examples}."
    elif len(tested := own[own["p_value"].notna()]):
        yield f"The adjustment did not clearly move {_names(tested['variable'], words)}."


def _benchmarks(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    if analysis.benchmarks.empty:
        return
    own = analysis.benchmarks[analysis.benchmarks["weights"] == FINAL]
    tested = own[own["p_value"].notna()]
    if len(clear := _clear(own)):
        yield (
            f"The final estimates differ clearly from {len(clear):,} of "
            f"{counted(len(tested), 'benchmark')} tested: {_examples(clear, 'benchmark', words)}. "
            "Other wording, dates or coverage can cause this, as nonresponse can."
        )
    elif len(tested):
        yield f"No clear difference was found from {counted(len(tested), 'benchmark')} tested."
    if len(fixed := own.drop(tested.index)):
        yield (
            f"The final estimates of {_names(fixed['variable'], words)} have no sampling error, "
            "as when control totals fix them, so those benchmarks were not tested."
        )


def _attempts(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    if (table := analysis.attempts).empty:
        return
    first = int(table["attempts"].min())
    own = table[table["attempts"] == first]
    early = f"those who responded within {counted(first, 'attempt')}"
    if first == table["attempts"].max():
        yield "Every respondent took the same number of attempts, so effort cannot be compared."
    elif len(clear := _clear(own)):
        yield (
            f"Later respondents differ clearly from {early} on {_names(clear['variable'], words)}. "
            "Those who never responded may differ too."
        )
    elif own["p_value"].notna().any():
        yield f"No clear difference was found between {early} and the later respondents."
    else:
        yield "There are too few early or late respondents to test whether they differ."


def _model(analysis: NonresponseAnalysis, words: Wording) -> Iterator[str]:
    if fitted := analysis.representativity:
        yield (
            f"The R-indicator is {fitted.r_indicator:.3f}, from a model on "
            f"{_names(fitted.variables, words)}. It is 1 if all cases are equally likely to "
            f"respond, though chance alone would lower it to about {fitted.by_chance:.2f} here."
        )
