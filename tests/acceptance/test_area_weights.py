"""Base-weighted totals over many samples of part of Denver, whose truth is known.

A block has a dwelling for every ten people, and the permits are made up. The central tracts are
one PSU with several locations, and only the first of two periods is fielded.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from django.db import transaction
from django.utils import timezone

from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.services import dwellings
from surveyops.fieldwork.services.listing import new_dwelling
from surveyops.frames.columns import FrameColumns
from surveyops.selection.services.areas import draw_segments
from surveyops.selection.services.locations import record_late_permits
from surveyops.studies.models import Study
from surveyops.weights.snapshot import take_snapshot
from tests import counties, tools
from tests.studies import CHILD, Team

pytestmark = [pytest.mark.real_data, pytest.mark.django_db]

RUNS, TRACTS, CENTRAL = 100, 24, 9
# For every dwelling that the permit frame holds, half as many again are permitted after the draw.
LATE = 0.5


def population():
    blocks = pd.read_csv(Path(tools.REAL_DATA, "denver_blocks_2020.csv"), dtype={"geoid": "str"})
    blocks["tract"] = blocks["geoid"].str[:11]
    rank = blocks["tract"].rank(method="dense")
    blocks = blocks.assign(psu=blocks["tract"].mask(rank <= CENTRAL, "centre"))[rank <= TRACTS]
    tracts = blocks.drop_duplicates("tract").sort_values("tract")[["tract", "psu"]]
    permits = tracts.loc[tracts.index.repeat(3)].reset_index(drop=True)
    permits = permits.assign(
        id="P" + permits.index.astype("str"), dwellings=4 + 4 * (permits.index % 7)
    )
    homes = pd.concat(
        [
            blocks.assign(id=blocks["geoid"], dwellings=blocks["population"] // 10, new=0),
            permits.assign(new=1),
        ]
    ).set_index("id")
    values = pd.DataFrame(
        {
            "all": 1,
            "central": homes["psu"] == "centre",
            "Hispanic share": (homes["hispanic"] / homes["population"]).fillna(0),
            "new": homes["new"],
        }
    ).astype(float)
    truth = values.mul(homes["dwellings"] * (1 + LATE * homes["new"]), axis="index").sum()
    return blocks, permits, homes["dwellings"], values, truth


def field(team, location, homes):
    """List a location, release most of it, and return the area of each dwelling."""
    actor, areas = team.administrator, {}
    draw = draw_segments(actor=actor, location=location)
    late = round(LATE * draw.result["passes"][1]["size"])
    record_late_permits(actor=actor, location=location, dwellings=late, version=1)
    for segment in location.segments.all():
        walk = [area for area in segment.areas for _ in range(homes[area])]
        listed = [new_dwelling(segment, line, line) for line in range(1, len(walk) + 1)]
        for dwelling in listed:
            dwelling.description = "A house"
        DwellingUnit.objects.bulk_create(listed)
        areas |= {dwelling.code: area for dwelling, area in zip(listed, walk, strict=True)}
    location.segments.update(listed_at=timezone.now())
    dwellings.draw_dwellings(actor=actor, location=location)
    team.release(location, "AB")
    return areas


def test_base_weighted_totals_are_unbiased(record_property):
    blocks, permits, homes, values, truth = population()
    team = Team(
        frame=None,
        psus={"count": 6, "periods": 2, "several_locations": True, "strata": "nested"},
        segments={"per_location": 4, "permit": 2},
        domain=counties.domains(),
    )
    columns = FrameColumns(
        **{"id": "geoid", "size": "population", "psu": "psu", "boundary": "tract"},
        **{"neighbourhood": "geoid:12", "density": "hispanic", "density_starts": [30]},
        groups=[
            {"kind": "count", "column": "hispanic", "domains": {"Children": 1}},
            {"kind": "rest", "domains": {"Adults to 60": 3, "Over 60": 1}},
        ],
    )
    counties.load(team, blocks.to_csv(index=False), columns)
    of_permits = FrameColumns(use="permits", id="id", size="dwellings", psu="psu", boundary="tract")
    counties.load(team, permits.to_csv(index=False), of_permits)
    team.load_controls()
    estimates, rates = [], set()
    for seed in range(RUNS):
        with transaction.atomic():
            Study.objects.update(seed=seed)
            team.draw_psus()
            assert team.study.locations.filter(psu__code="centre").count() > 1
            areas = {}
            for location in team.study.locations.filter(period=1):
                areas |= field(team, location, homes)
                rates |= {segment.rates["Children"] for segment in location.segments.all()}
            team.screen(team.cases().first(), CHILD)
            sample = take_snapshot(team.study, interim=True, periods=[1]).tables["dwellings"]
            found = values.loc[sample["dwelling"].map(areas)]
            estimates.append(found.mul(sample["base_weight"].array, axis="index").sum())
            transaction.set_rollback(True)
    assert rates == {0.02, 0.04}
    ratios = pd.DataFrame(estimates) / truth
    errors = ratios.std() / np.sqrt(RUNS)
    figures = (f"{name} {ratios[name].mean():.3f} ± {errors[name]:.3f}" for name in ratios)
    record_property("measured", f"Mean estimate ÷ truth in {RUNS} samples: {', '.join(figures)}")
    assert (errors < 0.06).all()
    assert (abs(ratios.mean() - 1) < 3.5 * errors).all()
