"""The administrator's report on a release: what masking moved, and what it leaves at risk."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.releases.masking import Masked
from surveyops.releases.plans import Plan
from surveyops.releases.sources import Source
from surveyops.releases.variables import LOCATION
from surveyops.releases.weight_tables import WeightTables
from tabular.errors import some
from weighting.masking import risks
from weighting.steps.pool import LARGEST_LIKELY_RATIO

# A margin that was calibrated has no standard error to move.
NO_ERROR = 1e-9
PLACE_FACTORS = ("release_factor", "deselection_factor")


def moved_errors(true: WeightTables, masked: WeightTables, values: pd.DataFrame) -> dict[str, Any]:
    """The standard error of each value's mean, with true and with masked units."""
    rows = []
    for stage in true.stages_of(true.description["id"]):
        moved = masked.means(stage, values)
        for name, before in true.means(stage, values).items():
            after = moved[name]
            if before["se"] > NO_ERROR and pd.notna(after["se"]):
                figures = {"estimate": before["estimate"], "true": before["se"]}
                figures |= {"masked": after["se"], "ratio": after["se"] / before["se"]}
                rows.append({"stage": stage, "name": name, **figures})
    if not rows:
        return {"rows": []}
    ratios = pd.Series([row["ratio"] for row in rows])
    return {"rows": rows, "least": ratios.min(), "median": ratios.median(), "most": ratios.max()}


def bare_places(masked: Masked, tables: WeightTables, persons: pd.DataFrame) -> Iterator[str]:
    """Refuse if the masked codes give a place away outright; warn if they do in a smaller stage."""
    stages = tables.stages_of(tables.description["id"])
    by_size = sorted(stages, key=lambda name: -len(stages[name])) if masked.place else []
    for name in by_size:
        table = stages[name]
        places, strata = persons.loc[table.iloc[:, 0], str(masked.place)], table["variance_stratum"]
        found = {
            place
            for groups in (strata, strata + "/" + table["variance_unit"])
            for place in risks.places_laid_bare(places, groups)
        }
        if found := found & masked.at_risk:
            facts = {"stage": name, "places": some(sorted(found))}
            message = _("At the stage '%(stage)s', %(places)s still each make up a variance unit.")
            if name == by_size[0]:
                advice = _("Try the other masking, or make the release restricted.")
                raise Refusal(f"{message % facts} {advice}")
            yield message % facts


def singled_out(sources: Sequence[Source], masked: Masked) -> Iterator[str]:
    """What is in the weights themselves, which no masking of variance codes can hide."""
    if masked.place is None:
        return
    root = pd.concat([source.root for source in sources], ignore_index=True)
    own = {
        place
        for factor in root.columns.intersection(PLACE_FACTORS)
        for place in risks.places_with_their_own(root[masked.place], root[factor])
    }
    if own := own & masked.at_risk:
        yield _(
            "%(places)s: a release or deselection factor that no other place has is in the "
            "weights, and could single out the respondents there."
        ) % {"places": some(sorted(own))}
    for source in sources:
        for stage, step, places in risks.cells_within_places(source.result, masked.place):
            if own := masked.at_risk.intersection(places):
                yield _(
                    "%(places)s: at the stage '%(stage)s', the step '%(step)s' has cells within "
                    "one place. Their respondents share a factor, which could group them again. "
                    "Cells that cross places would prevent it."
                ) % {"places": some(sorted(own)), "stage": stage, "step": step}


def pooling_doubts(sources: Sequence[Source], plan: Plan) -> Iterator[str]:
    for stage in sources[0].result.final_stages:
        totals = [source.result[stage.name].weights.sum() for source in sources]
        if max(totals) > LARGEST_LIKELY_RATIO * min(totals):
            yield _(
                "At the stage '%(stage)s' the runs' weights add up to between %(least)s and "
                "%(most)s. Pooling assumes that each represents the whole population."
            ) % {"stage": stage.name, "least": f"{min(totals):,.0f}", "most": f"{max(totals):,.0f}"}
    if not plan.shared_strata and all(LOCATION in source.root for source in sources):
        visited = pd.concat([source.root[LOCATION].drop_duplicates() for source in sources])
        if not visited.is_unique:
            yield _(
                "%(places)s are in several runs, whose strata are kept apart. If the periods share "
                "their PSUs, share the strata, or standard errors will be too small."
            ) % {"places": some(visited[visited.duplicated()].unique())}
