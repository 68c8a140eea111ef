"""A study's variance strata and units, from frame data alone."""

import numpy as np
import pandas as pd

from surveyops.studies.study_recipe import SIZE, StudyRecipe
from weighting.variance.forming import combine, form_strata

PAIRED_METHODS = ("brr", "fay", "jk2")


def variance_units(locations: pd.DataFrame, recipe: StudyRecipe) -> pd.DataFrame:
    """The variance stratum and unit of each half of each location, given in selection order.

    A noncertainty location is one unit. A certainty location is a stratum whose units are its
    random halves. One noncertainty location alone has no partner, so joins the first of those.
    A unit's size is the part of the frame that it stands for, so that unequal partners (strata
    of unequal size, or halves of an odd number of segments) add no false variance.
    """
    certain = (locations["psu_probability"] == 1).to_numpy()
    stands_for = locations["psu_size"] / locations["psu_probability"]
    stratum = np.zeros(len(locations), dtype=np.intp)
    pairs = recipe.variance.method in PAIRED_METHODS
    stratum[~certain] = form_strata(list(locations["stratum"][~certain]), pairs=pairs)
    formed = stratum[~certain].max() + 1 if (~certain).sum() > 1 else 0
    stratum[certain] = formed + np.array(
        combine(list(stands_for[certain]), recipe.certainty_strata)
    )

    # Half 1 has the odd segment. A single segment has its dwellings halved instead.
    segments = locations["segments"].clip(lower=2)
    first = np.ceil(segments / 2) / segments
    own = locations[["location"]].assign(variance_stratum=stratum + 1)
    halves = pd.concat(
        own.assign(half=half, unit=np.where(certain, -half, own.index), size=stands_for * share)
        for half, share in ((1, first), (2, 1 - first))
    ).sort_index(kind="stable")
    by_stratum = halves.groupby("variance_stratum")["unit"]
    halves["variance_unit"] = by_stratum.transform(lambda units: pd.factorize(units)[0] + 1)
    sizes = halves.groupby(["variance_stratum", "variance_unit"])["size"].transform("sum")
    # Rounded, so that partners of one size get factors of exactly 1 ± (1−ρ).
    halves[SIZE] = [float(f"{size:.10g}") for size in sizes]
    return halves.drop(columns=["unit", "size"]).reset_index(drop=True)
