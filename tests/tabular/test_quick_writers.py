"""The writers' short cuts give what a plain writer does."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tabular import write_table
from tabular.stata_writing import ROWS_AT_A_TIME
from tabular.writing import table_bytes


@pytest.mark.parametrize("rows", [0, 1, ROWS_AT_A_TIME, ROWS_AT_A_TIME + 3])
def test_a_stata_file_reads_as_the_one_that_readstat_writes(rows, tmp_path):
    table = pd.DataFrame(
        {
            "case": np.resize(["é-1", "", "L01-S1-D004"], rows).astype(str),
            "weight": np.resize([0.1, np.nan, -1e300, 5e-324], rows),
            "sex": pd.Categorical.from_codes(np.resize([1, -1, 0], rows), ["femme", "мужской"]),
        }
    )
    write_table(table, tmp_path / "ours.dta", labels={"weight": "Pondération"})
    pyreadstat.write_dta(
        table.assign(sex=np.resize([2, np.nan, 1], rows)),
        tmp_path / "theirs.dta",
        version=14,
        column_labels={"weight": "Pondération"},
        variable_value_labels={"sex": {1: "femme", 2: "мужской"}},
    )

    (ours, about), (theirs, expected) = (
        pyreadstat.read_dta(tmp_path / f"{name}.dta") for name in ("ours", "theirs")
    )
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    assert about.column_names_to_labels == expected.column_names_to_labels
    assert about.variable_value_labels == expected.variable_value_labels
    # pandas finds each part by the file's map, which ReadStat does not use.
    assert pd.read_stata(tmp_path / "ours.dta")["sex"].tolist()[:1] == ["мужской"][:rows]


@pytest.mark.parametrize("last", [[1.5, 2.25], [2.25, 1.5], [0.0, -0.0], [np.nan, np.inf]])
def test_rows_of_weights_that_repeat_or_only_add_up_alike_are_each_written_as_they_are(last):
    rows = [[1.5, 2.25], [-0.0, 0.0]] * 20 + [last]

    lines = table_bytes(pd.DataFrame(rows, columns=["a", "b"])).decode().splitlines()

    assert lines[1:] == [",".join(map(repr, row)).replace("nan", "") for row in rows]


def test_cells_that_repeat_keep_their_blanks_quotes_and_guards():
    table = pd.DataFrame(
        {
            "text": pd.array(["=1", None, "a,b", "=1"], "str"),
            "count": pd.array([7, None, 7, 0], "Int64"),
            "group": pd.Categorical(["x", "x", None, "y"]),
        }
    )
    write_table(table, written := io.BytesIO())

    assert written.getvalue() == b"text,count,group\n'=1,7,x\n,,x\n\"a,b\",7,\n'=1,0,y\n"
