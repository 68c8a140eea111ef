"""Poststrata that lie in so few variance units that replicates miss part of the variance."""

from dataclasses import replace

import numpy as np

from tabular.errors import some
from weighting.steps.base import Adjustment
from weighting.variance.units import VarianceUnits
from weighting.weights import renumber

FEW_UNITS, SHARE_THAT_MATTERS = 5, 0.2


def with_thin_cells_named(done: Adjustment, units: VarianceUnits) -> Adjustment:
    """Scaling a cell of k units to its control hides about 1/k of their variance.

    A cell of whole strata hides nothing more than the strata already do.
    """
    weights, cells, count = done.cases.weights, len(done.factors), len(units.stratum)
    # The first factor of a weight is that of its variance unit.
    pairs = renumber(done.cell_of_case * count + weights.factors[0].codes, cells * count)[1]
    cell, unit = np.divmod(pairs, count)
    held = np.bincount(cell, minlength=cells)
    touching, stratum = np.divmod(np.unique(cell * count + units.stratum[unit]), count)
    in_their_strata = np.bincount(touching, np.bincount(units.stratum)[stratum], cells)
    thin = np.flatnonzero((held < FEW_UNITS) & (held < in_their_strata))
    if not thin.size:
        return done
    totals = np.bincount(done.cell_of_case, weights.full_sample(), cells)
    if (share := totals[thin].sum() / totals.sum()) < SHARE_THAT_MATTERS:
        return done
    warning = (
        f"{share:.0%} of the weight is in cells whose cases come from fewer than {FEW_UNITS} "
        f"variance units: {some(map(done.name_of, thin.tolist()), '; ')}. Standard errors from "
        "the replicates can then be far too small. Use broader cells."
    )
    return replace(done, warnings=[*done.warnings, warning])
