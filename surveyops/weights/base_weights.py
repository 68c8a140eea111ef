"""Base weights and variance units from what was recorded. Pure functions of tables."""

import numpy as np
import pandas as pd

from weighting.units import form_strata


def with_base_weights(sampled: pd.DataFrame) -> pd.DataFrame:
    """The released ones of a study's sampled dwellings, each with its base weight.

    base weight = release factor ÷ (PSU × segment × dwelling probability). The release factor is
    the location's sampled dwellings over those really released; missed dwellings, which were
    never dealt into groups, take the factor of their location without counting in it.
    """
    share_released = sampled[~sampled["missed"]].groupby("location")["released"].mean()
    released = sampled[sampled["released"]]
    factor = 1 / released["location"].map(share_released)
    probabilities = released[["psu_probability", "segment_probability", "dwelling_probability"]]
    return released.assign(
        release_factor=factor, base_weight=factor / probabilities.prod(axis="columns")
    )


def variance_units(locations: pd.DataFrame, *, pairs: bool) -> pd.DataFrame:
    """The variance stratum and unit of each half of each location, given in selection order.

    A noncertainty location is one unit. A certainty location is a stratum whose units are its
    random halves. One noncertainty location alone has no partner, so joins the first of those.
    """
    certain = (locations["psu_probability"] == 1).to_numpy()
    stratum = np.zeros(len(locations), dtype=np.intp)
    stratum[~certain] = form_strata(list(locations["stratum"][~certain]), pairs=pairs)
    formed = stratum[~certain].max() + 1 if (~certain).sum() > 1 else 0
    stratum[certain] = formed + np.arange(certain.sum())

    halves = locations[["location"]].assign(variance_stratum=stratum + 1, certain=certain)
    halves = halves.merge(pd.DataFrame({"half": [1, 2]}), how="cross")
    starts_a_unit = halves["certain"] | (halves["half"] == 1)
    halves["variance_unit"] = starts_a_unit.groupby(halves["variance_stratum"]).cumsum()
    return halves.drop(columns="certain")
