"""A stage's CSV is read quickly as we wrote it. Once changed, it is read rightly or refused."""

import re

import numpy as np
import pandas as pd
import pytest

import weighting
from tabular import InputError, limits
from weighting.estimation.folders import WeightsFolder

DESCRIPTION = {"format": "csv", "stages": ["final"], "method": "brr", "replicates": 2}
DESCRIPTION |= {"scale": 0.5, "rscales": [1, 1], "df": 1}
WRITTEN = (
    "id,variance_stratum,variance_unit,weight,rep_1,rep_2\n"
    '007,"Nord, Est",1,1.5,3.0,0.0\n'
    'é,"Nord, Est",1,0.5,1.0,0.0\n'
    '"\'=1","Nord, Est",2,1200.0,0.0,2400.0\n'
)
DATA = pd.DataFrame({"id": ["007", "é", "=1"], "y": [2, 4, 0.01]})


def folder_with(content):
    content = content if isinstance(content, bytes) else content.encode()
    return WeightsFolder(DESCRIPTION, {"final.csv": content}.__getitem__)


def total_in(folder):
    survey = weighting.Survey.from_folder(DATA, weights=folder, stage="final")
    return survey.total("y").loc[0, ["estimate", "se"]].tolist()


def assert_right(folder):
    # The total is 3 + 2 + 12, and the replicates give 10 and 24.
    assert total_in(folder) == pytest.approx([17, 7], rel=1e-14)
    assert folder.stage_table("final")["id"].tolist() == ["007", "é", "=1"]


@pytest.mark.parametrize("piece", [64, limits.PIECE])
@pytest.mark.parametrize(
    "content", [WRITTEN, WRITTEN.rstrip(), "\ufeff" + WRITTEN.replace("\n", "\r\n")]
)
def test_plain_weights_are_read_straight_into_floats(content, piece, monkeypatch):
    monkeypatch.setattr(limits, "PIECE", piece)
    table = (folder := folder_with(content)).stage_table("final")
    assert_right(folder)
    assert table.dtypes.tolist() == ["str"] * 3 + [np.float64] * 3
    assert table.index.tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    "content",
    [
        WRITTEN.replace("\n", "\r"),
        WRITTEN.replace("\n", "\n\n"),
        WRITTEN + ",,,,,\n",
        WRITTEN.replace("\n", ",\n"),
        WRITTEN.replace("\né", "\n" + WRITTEN.partition("\n")[0] + "\né"),
        WRITTEN.replace("1200.0", '"1,200.0"'),
        WRITTEN.replace("1200.0", " 1.2E+03 "),
        WRITTEN.replace("007", " 007 "),
        WRITTEN.replace("007", '="007"'),
        WRITTEN.replace("weight,rep_1", " Weight , REP_1"),
        WRITTEN.replace("é", "e\u0301"),
        WRITTEN.replace("é", "\ufeffé"),
        WRITTEN.replace("Nord, Est", "Nord,\nEst"),
        re.sub(r"(\d+\.\d|weight|rep_\d)", r'"\1"', WRITTEN),
        re.sub(r"(?m),([^,\n]+),([^,\n]+),([^,\n]+)$", r",\3,\1,\2", WRITTEN),
        WRITTEN.encode("cp1252"),
        WRITTEN.encode("utf-16"),
    ],
)
def test_a_file_that_was_saved_again_gives_the_same_estimate(content):
    assert_right(folder_with(content))


@pytest.mark.parametrize(
    ("old", "new", "refusal"),
    [
        ("0.5,1.0", "0.5,", "'rep_1' is blank in row 3"),
        ("0.5,1.0", "0.5,inf", "'rep_1' is not a number in row 3"),
        ("0.5,1.0", "0.5,1e999", "'rep_1' is infinite in row 3"),
        ("0.5,1.0", "nan,1.0", "'weight' is not a number in row 3"),
        ("0.5,1.0", '"0,5",1.0', "'weight' is not a number with the decimal mark '.' in row 3"),
        ("0.5,1.0", "0,5,1.0", "Row 3: a value is in a column with no name"),
        ("0.5,1.0", "0.5", "Row 3: there are fewer cells"),
        ("é", "\ufffd\0", "NUL character|bytes that are not text"),
        ("id,", "\nid,", "Row 1 is empty"),
        (WRITTEN, "", "The file is empty"),
        (WRITTEN.partition("\n")[2], "", "There are no rows"),
        ("rep_2", "rep_1", "The header repeats rep_1"),
        ("rep_2", "other", "There is no column 'rep_2'"),
    ],
)
def test_a_damaged_file_is_refused_by_its_row(old, new, refusal):
    with pytest.raises(InputError, match=refusal):
        total_in(folder_with(WRITTEN.replace(old, new)))
