import numpy as np
import pandas as pd
import pytest

from tabular.reading import read_file
from tabular.totals import find_total_rows


def totals(rows):
    text = "key;size\n" + "\n".join(rows.split("|"))
    return [each.row for each in read_file(text.encode()).detected.total_rows]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a;1|b;2|Grand Total:;9", [4]),
        ("a;1|b;2|North total;3|c;4|d;1|South total;5", [4, 7]),
        ("01000;900|01001;10|01003;20|02000;800|02013;5|02016;7|00000;5", [2, 5, 8]),
        ("1000;900|1001;10|1003;20|11000;5|11001;5", [2, 5]),
        ("Country;6,173|a;1,234|b;4,000|c;939", [2]),
        ("a;1.234|b;4.000|c;939|Country;6.173", [5]),
        ("a;12,5|b;40,25|Country;62,25|c;9,5", [4]),
        ("N;135|a;100|b;35|S;472|c;400|d;72", [2, 5]),
        ("a;100|b;35|N;135|c;400|d;72|S;472|All;607", [4, 7, 8]),
    ],
)
def test_totals_are_noticed(rows, expected):
    assert totals(rows) == expected


@pytest.mark.parametrize(
    "rows",
    [
        "1;1|2;2|3;3",
        "a;50|b;25|c;15|d;10",
        "a;1234|b;1234|c;0",
        "Total refusal;5|Complete;6|Partial;7",
        "Totalán;500|Sumter;6|Summit;7",
        "1000;5000|1001;10|1002;20|1003;30",
        "440010301001000;12|440010301001001;30|440010301001003;8",
    ],
)
def test_units_are_not_taken_for_totals(rows):
    assert totals(rows) == []


def test_random_frames_are_seldom_asked_about():
    rng, asked = np.random.default_rng(0), 0
    for _ in range(200):
        count = rng.integers(3, 60)
        sizes = np.ceil(rng.lognormal(rng.uniform(0, 8), 1, count))
        frame = pd.DataFrame(
            {"id": 1000 + np.arange(count), "size": sizes, "n": rng.poisson(2, count)}
        )
        asked += bool(find_total_rows(frame))
    assert asked <= 2


def test_long_codes_are_not_taken_for_sums_of_each_other():
    assert not find_total_rows(pd.DataFrame({"block": 10**14 + np.arange(200_000)}))
