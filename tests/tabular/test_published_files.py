"""Files exactly as their agencies published them."""

from pathlib import Path

import pandas as pd
import pytest

from tabular import InputError, ReadOptions, read_table
from tabular.adjacency import pairs_in, read_adjacency_file
from tabular.numbers import numbers
from tabular.reading import read_file
from tabular.values import identifiers
from tests import tools

pytestmark = pytest.mark.real_data
DROP = ReadOptions(total_rows="drop")


def published(name):
    return Path(tools.REAL_DATA, "as_published", name)


def test_poverty_estimates():
    with pytest.raises(InputError, match=r"row 6 \('00000'\).* row 7 \('01000'\).*'total_rows'"):
        read_table(published("PovertyEstimates.xls"))
    reading = read_file(published("PovertyEstimates.xls"), options=DROP)
    assert (reading.detected.format, reading.detected.header_rows) == ("xls", (5,))
    assert len(reading.detected.total_rows) == 1 + 50 + 1
    codes = identifiers(reading.table["FIPStxt"])
    assert len(codes) == 3141
    assert not codes.str.endswith("000").any()


def test_population_estimates():
    reading = read_file(published("co-est2019-annres.xlsx"), options=DROP)
    assert [each.label for each in reading.detected.total_rows] == ["United States"]
    assert len(identifiers(reading.table["Geographic Area"])) == 3142
    assert numbers(reading.table["2019"]).sum() == 328_239_523


def test_county_adjacency():
    pairs = set(
        pairs_in(read_adjacency_file(published("county_adjacency_2010.txt"))).itertuples(
            index=False, name=None
        )
    )
    tidy = pd.read_csv(Path(tools.REAL_DATA, "us_county_neighbours_2010.csv"), dtype="str")
    # The tidy file leaves out the territories, whose codes start at 60.
    assert {pair for pair in pairs if max(pair) < "60"} == set(
        tidy.itertuples(index=False, name=None)
    )


def test_no_row_of_a_tidy_real_file_is_left_out_or_taken_for_a_total():
    paths = list(Path(tools.REAL_DATA).glob("*.csv"))
    assert paths
    for path in paths:
        expected = pd.read_csv(path, dtype="str", keep_default_na=False)
        assert read_table(path).shape == expected.shape
