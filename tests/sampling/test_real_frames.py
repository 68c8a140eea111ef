"""Whole first stages on public frames."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from sampling.combining import combine_neighbours, describe_units
from sampling.locations import draw_locations, plan_locations
from sampling.selection import draw_sample
from sampling.sizes import composite_size, fill_blanks
from sampling.strata import partition
from tabular import read_table
from tests import tools
from tests.sampling import published

pytestmark = pytest.mark.real_data

# The published factors of NHANES's measure of size.
FACTORS = {"black": 0.000405, "hispanic": 0.000614, "poor": 0.000227, "others": 0.000118}


def read(name):
    return read_table(Path(tools.REAL_DATA, f"{name}.csv"))


def national_sample(counties, neighbours):
    people = counties["population"].to_numpy(float)
    black, hispanic, poverty = (
        fill_blanks(counties, f"pct_{name}", weights=people, rule="mean", within="state")[0] / 100
        for name in ("black", "hispanic", "poverty")
    )
    rest = people * (1 - black - hispanic).clip(min=0)
    groups = [people * black, people * hispanic, rest * poverty, rest * (1 - poverty)]
    counties = counties.assign(**dict(zip(FACTORS, groups, strict=True)), minority=black + hispanic)
    counties["size"] = composite_size(counties, factors=FACTORS)
    top_rate = max(published.nhanes_density().screening_rates)
    units = combine_neighbours(
        counties,
        id="fips",
        size="size",
        minimum=top_rate * counties["size"].sum() / 90,
        neighbours=neighbours,
        prefer_within="state",
        coordinates=("lat", "lon"),
        max_kilometres=200,
    )
    psus = describe_units(
        counties,
        units,
        id="fips",
        weight="population",
        means=["minority"],
        labels=["region", "metro"],
    )
    plan = plan_locations(
        psus,
        id="unit",
        size="size",
        n=90,
        certainty=0.75,
        minor_per_major=6,
        major_sort=["region", "metro"],
        minor_sort=["minority"],
        top_rate=top_rate,
    )
    return counties, units, plan, draw_locations(plan, seed=2002, periods=6, target=333)


@pytest.fixture(scope="module")
def national():
    return national_sample(read("us_counties_2010"), read("us_county_neighbours_2010"))


def test_every_county_is_in_one_contiguous_psu(national):
    counties, units, plan, _ = national
    assert units.table["areas"].sum() == 3143 > len(units.table)
    assert set(units.membership) == set(plan.psus["psu"])
    assert units.table["size"].sum() == pytest.approx(counties["size"].sum())
    pairs = read("us_county_neighbours_2010")
    one, other = (pd.Index(counties["fips"]).get_indexer(pairs[name]) for name in pairs)
    unit = units.membership.to_numpy()
    inside = unit[one] == unit[other]
    graph = coo_array((np.ones(inside.sum()), (one[inside], other[inside])), shape=(3143, 3143))
    assert connected_components(graph, directed=False)[0] == len(units.table)
    sizes = counties["size"].groupby(units.membership).sum()
    top_rate = max(published.nhanes_density().screening_rates)
    small = sizes.index[90 * sizes / sizes.sum() < top_rate]
    assert set(units.table.query("below_minimum")["unit"]) == set(small)
    assert 0 < len(small) < 0.01 * len(sizes)


def test_the_national_sample_has_15_level_locations_a_year(national):
    counties, _, plan, sample = national
    locations = sample.locations
    assert locations["period"].value_counts().to_dict() == dict.fromkeys(range(1, 7), 15)
    drawn = locations[locations["probability"] < 1]
    assert not drawn.duplicated(["major", "period"]).any()
    assert not drawn["stratum"].duplicated().any()
    workload = drawn["size"] / drawn["probability"]
    assert (workload / workload.mean()).between(0.9, 1.1).all()
    # With one PSU a stratum, any sample gives back the frame's total size.
    each = locations["size"] / locations["locations"] / locations["probability"]
    assert each.sum() == pytest.approx(counties["size"].sum())
    assert (plan.psus["probability"] * plan.psus["locations"]).sum() == pytest.approx(90)
    los_angeles = locations[locations["psu"] == "06037"]
    assert los_angeles["period"].nunique() == len(los_angeles) > 1


def test_shuffled_counties_give_the_same_national_sample(national):
    tables = (read("us_counties_2010"), read("us_county_neighbours_2010"))
    again = national_sample(*(table.sample(frac=1, random_state=1) for table in tables))
    pd.testing.assert_frame_equal(again[-1].locations, national[-1].locations, check_exact=True)


def test_denver_is_cut_into_three_runs_of_whole_tracts():
    blocks = read("denver_blocks_2020")
    blocks = blocks.assign(tract=blocks["geoid"].str[:11])
    people = blocks["population"].astype(int)
    tracts = people.groupby(blocks["tract"]).sum()
    parts = partition(blocks, id="geoid", size="population", parts=3, whole=["tract"])
    assert (parts.groupby(blocks["tract"]).nunique() == 1).all()
    assert (abs(people.groupby(parts).sum() - 715_522 / 3) < tracts.max()).all()


def test_thirty_clusters_in_monrovia():
    areas = read("liberia_greater_monrovia_eas")
    sample = draw_sample(areas, seed=2008, n=30, id="EFEACODE", size="HH")
    first, second = areas.index[areas["HH"] == "0"]
    assert sample.warnings == (
        f"A size of zero gives no chance of selection to row {first}, {second}.",
    )
    clusters = sample.table.query("selected == 1")
    assert len(clusters) == 30
    assert sample.strata["interval"].tolist() == pytest.approx([200_934 / 30])
