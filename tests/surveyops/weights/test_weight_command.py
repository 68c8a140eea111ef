"""`surveyops weight`. No test here may touch a database."""

import hashlib
import json

import pytest
from django.core.management import call_command

from tabular import write_table
from tests import tools
from tests.weighting.samples import CONTROLS, REGIONS, sample

RECIPE = """
id = "id"
base_weight = "base"

[variance]
method = "fay"
rho = 0.3
strata = "stratum"
psu = "psu"

[[stage]]
name = "interview"
status = "result"
respondent = ["1"]
nonrespondent = ["2", "3"]
ineligible = ["4"]
unknown = ["5"]
step = [
  { kind = "eligibility", cells = ["region"] },
  { kind = "nonresponse", cells = ["sex", "region"], min_respondents = 30, max_factor = 1.05 },
  { kind = "trim", within = ["sex"], times_median = 3.5 },
  { kind = "poststratify", totals = "sex.csv" },
]

[[stage]]
name = "exam"
from = "interview"
status = "examined"
respondent = ["yes"]
nonrespondent = ["no"]
step = [
  { kind = "nonresponse", chaid = ["sex", "region"] },
  { kind = "rake", totals = ["sex.csv", "region.csv"] },
]
"""


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "recipe.toml").write_text(RECIPE)
    CONTROLS.to_csv("sex.csv", index=False)
    REGIONS.to_csv("region.csv", index=False)
    data = sample()
    data.loc[:19, "result"] = [4, 5] * 10
    return data.assign(
        examined=(data["y"] > 12).map({True: "yes", False: "no"}).where(data["result"] == 1)
    )


def weight(file, *options):
    call_command("weight", file, "--recipe", "recipe.toml", "--out", "out", *options)


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet", "dta", "sav", "xpt"])
def test_a_file_in_any_format_is_weighted(data, tmp_path, capsys, format):
    write_table(data, tmp_path / f"data.{format}", format=format)
    weight(f"data.{format}", "--with-base")
    assert list(tools.read_weights("out", "base")["weight"]) == pytest.approx(
        list(data["base"]), rel=1e-15
    )
    everyone = tools.read_weights("out", "weights")
    assert list(everyone["id"]) == list(data["id"])
    assert list(everyone["interview"].isna()) == list(data["result"] == 4)
    assert list(everyone["exam"].isna()) == list(data["result"] != 1)
    totals = tools.read_weights("out", "exam").filter(regex="weight|rep_").sum()
    assert list(totals) == pytest.approx([100_000] * 9, rel=1e-8)
    design = json.loads((tmp_path / "out/design.json").read_text())
    assert set(design["checksums"]) == {f"data.{format}", "recipe.toml", "sex.csv", "region.csv"}
    assert design["checksums"]["recipe.toml"] == hashlib.sha256(RECIPE.encode()).hexdigest()
    assert capsys.readouterr().err.startswith(
        "Warning: Stage 'interview', nonresponse: Even one cell"
    )


def test_a_refusal_is_one_message_and_leaves_no_output(data, tmp_path, capsys):
    data.loc[30, "result"] = 9
    data.to_csv("data.csv", index=False)
    with pytest.raises(SystemExit, match="1"):
        weight("data.csv")
    assert capsys.readouterr().err == (
        "data.csv: Stage 'interview': Column 'result' has a status that the recipe does not list "
        "in row 32 ('9').\n"
    )
    assert not (tmp_path / "out").exists()
