"""A public release's variance units, ids and order of rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

from surveyops.common.errors import Refusal
from surveyops.releases.plans import Plan
from surveyops.releases.sources import Source
from surveyops.releases.variables import DWELLING, SEGMENT, Geography
from surveyops.releases.weight_tables import UNITS, WeightTables
from tabular.errors import suggest
from weighting.masking.layout import Layout
from weighting.masking.mixing import mix_strata
from weighting.masking.secrecy import public_ids
from weighting.masking.swapping import Segments, swap_segments


@dataclass(frozen=True)
class Masked:
    """`at_risk` are the values of the column `place` that the layout is meant to hide."""

    layout: Layout
    method: str | None
    swaps: int
    place: str | None
    at_risk: set[str]


def mask_units(
    sources: Sequence[Source],
    layout: Layout,
    true: WeightTables,
    persons: pd.DataFrame,
    indicators: pd.DataFrame,
    plan: Plan,
    key: str,
) -> Masked:
    """`indicators` are the persons' values whose variances a swap should keep."""
    geography = Geography.of(persons)
    if plan.masking not in (None, *geography.maskings) or (plan.at_risk and not geography.place):
        raise Refusal(_("This sample has no clusters that can be masked in that way."))
    if geography.place is None:
        return Masked(layout.shuffled(key), None, 0, None, set())
    root = pd.concat([source.root for source in sources], ignore_index=True)
    places = set(root[geography.place])
    if unknown := sorted(set(plan.at_risk) - places):
        message = _("There is no place '%(code)s' in these runs.") % {"code": unknown[0]}
        raise Refusal(f"{message} {suggest(unknown[0], sorted(places))}")
    at_risk, method, swaps = set(plan.at_risk) or places, plan.masking or geography.maskings[0], 0
    if method == "mix":
        layout = mix_strata(layout, key)
    else:
        link = str(sources[0].result.base.ids.name)
        segments = _segments(
            root, layout, true, persons[link], indicators, geography.place, at_risk
        )
        layout, swaps = swap_segments(layout, segments, plan.swap_share)
    return Masked(layout.shuffled(key), method, swaps, geography.place, at_risk)


def _segments(
    root: pd.DataFrame,
    layout: Layout,
    true: WeightTables,
    owners: pd.Series,
    indicators: pd.DataFrame,
    place: str,
    at_risk: set[str],
) -> Segments:
    """`owners` gives each person's row of `root`, by its id. A segment in two units is two."""
    of_row = root.groupby([root[SEGMENT], layout.of_row]).ngroup().to_numpy(dtype=np.intp)
    places = root[place].groupby(of_row).first()
    segment_of = owners.map(pd.Series(of_row, root[owners.name]))
    worth, scores = np.zeros(len(places), dtype=np.intp), []
    for table in true.stages_of(true.description["id"]).values():
        ids = table.iloc[:, 0]
        worth[segment_of[ids].unique()] += 1
        values = indicators.loc[ids].reset_index(drop=True)
        weights = values.notna().mul(table["weight"], axis="index")
        shares = weights / weights.sum()
        linearised = (shares * (values - (shares * values).sum())).fillna(0)
        scores.append(linearised.groupby(segment_of[ids].to_numpy()).sum())
    totals = pd.concat([pd.DataFrame(index=places.index), *scores], axis="columns").fillna(0)
    return Segments(
        of_row,
        pd.factorize(places)[0],
        places.isin(at_risk).to_numpy(),
        worth,
        totals.to_numpy(float),
    )


def disguise(
    tables: dict[str, pd.DataFrame], stages: Sequence[str], key: str
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Tables of respondents alone, under public ids and in their order; and both kinds of id."""
    disguised, links = {}, []
    for name, table in tables.items():
        if name == UNITS:
            disguised[name] = table
            continue
        id = str(table.columns[0])
        own = [tables[stage][id] for stage in stages if tables[stage].columns[0] == id]
        table = table[table[id].isin(pd.concat(own))] if own else table
        for column in dict.fromkeys([id, DWELLING] if DWELLING in table else [id]):
            public = public_ids(key, table[column])
            links.append(pd.DataFrame({"kind": column, "id": table[column], "public_id": public}))
            table = table.assign(**{column: public})
        disguised[name] = table.sort_values(id, ignore_index=True)
    return disguised, pd.concat(links).drop_duplicates().sort_values(["kind", "id"])
