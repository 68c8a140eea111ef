"""What the estimates would have been, had fieldwork stopped after fewer attempts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tabular.numbers import numbers
from tabular.values import refuse_rows
from weighting.nonresponse.sample import StageSample
from weighting.nonresponse.testing import differences, with_holm
from weighting.nonresponse.variables import Variable

MOST_STOPS = 5
# A category that happens to be empty among a few has no variance, and would look significant.
FEWEST_EXPECTED = 5


def by_attempts(
    sample: StageSample, given: pd.Series, variables: Sequence[Variable], twins: Sequence[str]
) -> pd.DataFrame:
    """Those who responded within so many attempts, against all respondents, by the base weight."""
    given = given[sample.responded]
    made, base = numbers(given), sample.sets[0].weights
    refuse_rows(given, (made < 0) | (made % 1 != 0), "is not a number of attempts")
    stops = np.unique(made)
    if len(stops) > MOST_STOPS:
        later = np.quantile(made, np.linspace(0, 1, MOST_STOPS), method="inverted_cdf")
        stops = np.unique([*stops[:2], *later[2:]])
    eligible, found = sample.eligible.weights.full_sample().sum(), []
    of_all = [each.estimates(base, sample.responded) for each in variables]
    for stop in stops:
        early = base.times(made <= stop)
        reached = {
            "attempts": int(stop),
            "respondents": int((made <= stop).sum()),
            "rate": early.full_sample().sum() / eligible,
        }
        parts = [
            differences(sample, each, each.estimates(early, sample.responded), whole).assign(
                variable=each.name, level=each.levels, **reached
            )
            for each, whole in zip(variables, of_all, strict=True)
        ]
        table = pd.concat(parts, ignore_index=True)
        share = table["reference"].where(table["level"] != "", 0.5)
        expected = min((made <= stop).sum(), (made > stop).sum()) * np.minimum(share, 1 - share)
        table["p_value"] = table["p_value"].where(expected >= FEWEST_EXPECTED)
        found.append(with_holm(table, twins))
    figures = ["estimate", "difference", "se", "p_value", "p_adjusted"]
    return pd.concat(found, ignore_index=True)[["variable", "level", *reached, *figures]]
