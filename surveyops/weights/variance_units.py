"""A study's variance strata and units, from frame data alone."""

import numpy as np
import pandas as pd

from surveyops.studies.study_recipe import StudyRecipe
from weighting.units import form_strata


def variance_units(locations: pd.DataFrame, recipe: StudyRecipe) -> pd.DataFrame:
    """The variance stratum and unit of each half of each location, given in selection order.

    A noncertainty location is one unit. A certainty location is a stratum whose units are its
    random halves. One noncertainty location alone has no partner, so joins the first of those.
    """
    pairs = recipe.variance.method != "jkn"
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
