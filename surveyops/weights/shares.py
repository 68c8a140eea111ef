"""The share in each category of an attribute, by which runs are compared and described."""

from typing import Any

import numpy as np
import pandas as pd

import weighting
from surveyops.design.attributes import Attribute


def shares_of(attribute: Attribute, stage: weighting.StageWeights) -> list[dict[str, Any]]:
    """A share has a standard error only where the weights have replicates."""
    cases = stage.respondents
    if attribute.name not in cases.table:
        return []
    values = cases.table[attribute.name].iloc[cases.rows]
    if not attribute.choices or values.isna().all():
        return []
    # A value that is no choice has the code 0. A blank has no weight.
    codes = pd.Index(attribute.choices).get_indexer(pd.Index(values)) + 1
    totals = cases.weights.times(values.notna().to_numpy()).totals(
        codes, len(attribute.choices) + 1
    )
    with np.errstate(invalid="ignore"):
        found = totals[1:] / totals.sum(axis=0)
    shares = []
    for choice, (share, *replicated) in zip(attribute.choices, found.tolist(), strict=True):
        se = stage.design.variance(share, np.array(replicated)) ** 0.5
        label, known = f"{attribute.label}: {choice}", None if np.isnan(se) else se
        shares.append({"stage": stage.name, "label": label, "share": share, "se": known})
    return shares
