"""Which variables a stage's own steps used. For those, agreement proves nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tabular.errors import collected_warnings
from tabular.values import column, find_column
from weighting.control_layouts import tables_on
from weighting.nonresponse.sample import StageSample
from weighting.nonresponse.variables import Variable

ADJUSTING_KEYS = ("cells", "propensity", "continuous", "area", "sums")


@dataclass(frozen=True)
class Use:
    """`column` is the variable itself, or one that is a finer or coarser grouping of it."""

    column: str
    step: str


def uses_of(sample: StageSample, variables: Sequence[Variable]) -> dict[str, list[Use]]:
    used, found = list(dict.fromkeys(_columns_used(sample))), {}
    for each in variables:
        own = [use for use in used if use.column == each.name]
        found[each.name] = own or [use for use in used if _nested(sample, each, use.column)]
    return {name: uses for name, uses in found.items() if uses}


def _columns_used(sample: StageSample) -> Iterator[Use]:
    table = sample.eligible.table
    for step, done in zip(sample.asked.steps, sample.result[sample.asked.name].steps, strict=True):
        if len(done.factors) == 1:  # Its cells were merged into one.
            continue
        names = [name for key in ADJUSTING_KEYS for name in getattr(step, key, ())]
        names += done.split_by
        for name in step.tables():
            names += getattr(step, "within", ())
            with collected_warnings():  # The weighting has given them already.
                controls = tables_on(sample.result.sources.table(name), table, name)
            names += [str(own) for each in controls.values() for own in each if own != "total"]
        title = done.title.split(" to ")[0].lower()
        yield from (Use(own, title) for name in names if (own := find_column(table, name)))


def _nested(sample: StageSample, variable: Variable, name: str) -> bool:
    """As age and age group are, or a region and its segments."""
    given = variable.has_value & sample.responded
    other = pd.factorize(column(sample.eligible.table, name).iloc[sample.eligible.rows[given]])[0]
    own = (variable.groups.codes if variable.numbers is None else variable.numbers)[given]
    pairs = pd.DataFrame({"own": own, "other": other}).drop_duplicates().sort_values("own")
    levels = pairs.nunique()
    if levels.min() < 2:
        return False
    if len(pairs) == levels["other"]:
        return True
    # A number with no repeats fixes every other column, so its groups must be ranges.
    runs = 1 + np.count_nonzero(np.diff(pairs["other"]))
    return len(pairs) == levels["own"] and (variable.numbers is None or runs == levels["other"])
