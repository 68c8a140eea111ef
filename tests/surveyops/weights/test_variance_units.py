"""Pairing the locations of a design with one PSU a stratum, periods and large certainty PSUs."""

import pandas as pd
import pytest

from surveyops.weights.variance_units import variance_units
from tests.studies import design


def strata_of(rows, *, every_period):
    """The locations of each variance stratum, and its number of units."""
    locations = pd.DataFrame(rows, columns=["location", "psu", "major", "psu_probability"])
    locations = locations.assign(stratum=locations["psu"], stands_for=1, segments=4)
    units = variance_units(locations, design().weighting, every_period=every_period)
    return {
        "".join(own["location"].unique()): own["variance_unit"].nunique()
        for _, own in units.groupby("variance_stratum")
    }


LOCATIONS = [
    *((code, code, "north", 0.1) for code in "abc"),
    *((code, code, "south", 0.1) for code in "defg"),
    *(("u", "small", "small", 1), ("v", "city", "city", 1), ("w", "city", "city", 1)),
    ("x", "town", "town", 1),
]


@pytest.mark.parametrize(
    ("every_period", "certain"),
    [(True, {"u": 2, "v": 2, "w": 2, "x": 2}), (False, {"vw": 2, "ux": 2})],
)
def test_pairs_stay_in_their_major_stratum(every_period, certain):
    assert strata_of(LOCATIONS, every_period=every_period) == {"abc": 3, "de": 2, "fg": 2} | certain


def test_in_one_year_the_major_strata_are_paired():
    year = [(code, code, code, 0.1) for code in "abcd"]
    assert strata_of(year, every_period=False) == {"ab": 2, "cd": 2}
