"""Which groups are under-represented so far, and which open cases would help most."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tabular.values import Categories, Floats, Mask, column
from weighting.cases import Cases, Status
from weighting.errors import WeightingError
from weighting.estimation.variables import known
from weighting.nonresponse.analysis import MOST_BLANK
from weighting.nonresponse.balance import Balance, conditional_partial_r, shrunk_effects
from weighting.nonresponse.representativity import Representativity, representativity
from weighting.nonresponse.testing import ALPHA, holm
from weighting.nonresponse.variables import MOST_LEVELS, Variable, read_variable
from weighting.weights import Weights

FEWEST = 5
# A shortfall in the response rate that is too small to act on.
NEGLIGIBLE = 0.001
Lack = Literal["respondents", "nonrespondents", "variables"]


class TooLittleKnownError(WeightingError):
    def __init__(self, lacking: Lack) -> None:
        why = f"there are fewer than {FEWEST} {lacking}"
        if lacking == "variables":
            why = "no variable both differs between cases and is known for nonrespondents"
        super().__init__(f"The open cases cannot be ranked: {why}.")
        self.lacking = lacking


@dataclass(frozen=True)
class Steering:
    """A ranking of the open cases, from `rank_open_cases`.

    docs/steering.md lists the tables' columns. `left_out` says why a variable was not used.
    """

    cases: pd.DataFrame
    groups: pd.DataFrame
    left_out: dict[str, str]
    balances: list[Balance]
    shares: Floats
    responded: Mask

    @property
    def rate(self) -> float:
        return self.balances[0].rate

    @cached_property
    def representativity(self) -> Representativity | None:
        """Fit the R-indicator's model, to the variables that have few enough groups.

        This takes longer than the ranking. The result is None if no model can be fitted.
        """
        count, variables = len(self.shares), [each.variable for each in self.balances]
        status = np.where(self.responded, Status.RESPONDENT, Status.NONRESPONDENT).astype(np.int8)
        weights = Weights.start(self.shares, np.zeros(count, np.intp), np.ones((1, 0)))
        cases = Cases(pd.DataFrame(), np.arange(count), status, weights)
        fit = [each for each in variables if len(each.groups.labels) <= MOST_LEVELS]
        try:
            return representativity(cases, fit) if fit else None
        except WeightingError:
            return None

    @cached_property
    def variables(self) -> pd.DataFrame:
        model, rows = self.representativity, []
        fit = [e.variable for e in self.balances if model and e.variable.name in model.variables]
        for each in self.balances:
            others, alone = [own for own in fit if own is not each.variable], np.nan
            if model and len(others) < len(fit):
                alone = conditional_partial_r(model.propensities, self.shares, others)
            rows.append((each.variable.name, each.partial_r, each.by_chance, alone))
        return pd.DataFrame(rows, columns=["variable", "partial_r", "by_chance", "conditional"])

    def groups_behind(self, cases: pd.DataFrame) -> list[list[Any]]:
        """For some rows of `cases`, the rows of `groups` that most explain each one's rank."""
        groups = list(self.groups.itertuples())
        named = cases[["group", "second_group"]].to_numpy().tolist()
        return [[groups[at] for at in own if at >= 0] for own in named]


def rank_open_cases(
    cases: pd.DataFrame,
    variables: Sequence[str],
    *,
    weights: ArrayLike,
    responded: ArrayLike,
    still_open: ArrayLike | None = None,
    categorical: Collection[str] = (),
) -> Steering:
    """Rank the open cases by base weight × the shortfall in response among similar cases.

    `cases` has a row for every case that is or may be eligible. `weights`, `responded` and
    `still_open` each have one value for each row. By default every nonrespondent is open. A case
    with no weight is left out. Numbers are cut at their quartiles, unless they are in
    `categorical`. Cases that tie stay in their order.
    """
    weight, done = _weights(weights, len(cases)), _mask(responded, "responded", len(cases))
    workable = ~done if still_open is None else ~done & _mask(still_open, "still_open", len(cases))
    counts = weight > 0
    cases, weight, done, workable = cases[counts], weight[counts], done[counts], workable[counts]
    columns = [column(cases, name) for name in dict.fromkeys(variables)]
    if done.sum() < FEWEST or (~done).sum() < FEWEST:
        raise TooLittleKnownError("respondents" if done.sum() < FEWEST else "nonrespondents")
    usable, left_out = _usable(columns, done, categorical)
    shares = weight / weight.sum()
    balances = [Balance.of(each, shares, done) for each in usable]
    groups = pd.concat([each.groups(done, workable) for each in balances], ignore_index=True)
    groups["p_adjusted"] = holm(groups["p_value"].to_numpy(float))
    groups["under_represented"] = groups["p_adjusted"] < ALPHA

    # For each open case and variable, its row of `groups`.
    starts = np.cumsum([0, *(len(each.shares) for each in balances[:-1])])
    own = np.column_stack([each.groups.codes[workable] for each in usable]) + starts
    effects = np.concatenate(shrunk_effects(balances, shares, done))[own]
    # Rounded, so that the last digits of the fit split no tie.
    shortfall = 0 - effects.sum(axis=1).round(9)
    helps = shortfall > NEGLIGIBLE
    behind = (groups["partial_r"].to_numpy()[own] < 0) & (effects < -NEGLIGIBLE) & helps[:, None]
    order = np.argsort(np.where(behind, effects, 0), axis=1, kind="stable")
    reasons = np.take_along_axis(np.where(behind, own, -1), order, axis=1)
    ranked = pd.DataFrame(
        {
            "weight": weight[workable],
            "shortfall": shortfall,
            "priority": shortfall * weight[workable] / weight.mean(),
            "helps": helps,
            "group": reasons[:, 0],
            "second_group": reasons[:, 1] if len(usable) > 1 else -1,
        },
        cases.index[workable],
    )
    ranked = ranked.iloc[np.lexsort((-ranked["weight"], -ranked["priority"]))]
    ranked.insert(0, "rank", np.arange(1, len(ranked) + 1))
    return Steering(ranked, groups, left_out, balances, shares, done)


def _weights(given: ArrayLike, count: int) -> Floats:
    found = np.asarray(given)
    is_numbers = found.shape == (count,) and (found.dtype.kind in "iuf" or not count)
    if not (is_numbers and (np.isfinite(found.astype(float)) & (found >= 0)).all()):
        raise WeightingError("'weights' needs a number of 0 or more for each case.")
    return found.astype(float)


def _mask(given: ArrayLike, name: str, count: int) -> Mask:
    found = np.asarray(given)
    if found.shape != (count,) or not pd.Series(found).isin([True, False]).all():
        raise WeightingError(f"'{name}' needs true or false for each case.")
    return found.astype(bool)


def _usable(
    columns: Sequence[pd.Series], responded: Mask, categorical: Collection[str]
) -> tuple[list[Variable], dict[str, str]]:
    """Each as groups alone, of which a blank is the last."""
    usable, left_out, seen = list[Variable](), dict[str, str](), dict[bytes, str]()
    for values in columns:
        name = str(values.name)
        if 1 - known(values)[~responded].mean() > MOST_BLANK:
            left_out[name] = "it is blank for most nonrespondents"
            continue
        found = read_variable(values, categorical, most_levels=len(values)).groups
        labels = [*found.labels, ""]
        present, codes = np.unique(found.codes % len(labels), return_inverse=True)
        if len(present) == 1:
            left_out[name] = "it is the same for every case"
        elif len(present) > len(values) / 2:
            left_out[name] = "its groups have fewer than two cases on average"
        elif (twin := seen.setdefault(pd.factorize(codes)[0].tobytes(), name)) != name:
            left_out[name] = f"it has the same groups as {twin}"
        else:
            usable.append(Variable(name, Categories(codes, [labels[at] for at in present])))
    if not usable:
        raise TooLittleKnownError("variables")
    return usable, left_out
