"""The reading options of the commands on files."""

import shlex
import subprocess
from pathlib import Path

import pytest
from django.core.management import call_command

from sampling.ordering import sort_order
from tabular import ReadOptions, read_table
from tabular.numbers import numbers
from tabular.writing import FORMATS
from tests import tools

FRAME = "Areas\nfips;all people\n1001;1.000\n1003;3.000\n12001;4.000\nTotal;8.000\nSource: x\n"
SELECT = "frame.csv --id fips --size all_people --n 1 --seed 1 "
SETTLED = "--total-rows drop --decimal comma --pad fips=5 "
RECIPE = """
id = "fips"
base_weight = "all people"
variance = { method = "jk1", psu = "fips" }
stage = [{ name = "final", step = [{ kind = "poststratify", totals = "totals.csv" }] }]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("frame.csv").write_text(FRAME)


def refusal(capsys, command, line):
    with pytest.raises(SystemExit):
        call_command(command, *shlex.split(line))
    return capsys.readouterr().err


@pytest.mark.parametrize("format", FORMATS)
def test_select_writes_the_format_that_the_extension_names(format, capsys):
    call_command("select", *shlex.split(f"{SELECT} {SETTLED} --out sample.{format}"))
    said = capsys.readouterr().err
    assert "Row 6 was left out as a total" in said
    assert "Row 7 was left out as a note" in said
    assert Path(f"sample.{format}").read_bytes().startswith(b"fips,") == (format == "csv")
    drawn = read_table(f"sample.{format}")
    assert drawn["fips"].tolist() == ["01001", "01003", "12001"]
    assert numbers(drawn["prob" if format == "xpt" else "probability"]).tolist() == [
        1 / 8,
        3 / 8,
        0.5,
    ]


def test_select_asks_for_each_option(capsys):
    line = SELECT + "--out sample.csv "
    assert "'total_rows'" in refusal(capsys, "select", line)
    assert "'decimal'" in refusal(capsys, "select", line + "--total-rows drop")
    assert "--pad fips=5" in refusal(capsys, "select", line + "--pad fips")
    assert "header_row: " in refusal(capsys, "select", line + "--header-row two")


def test_weight_takes_options_for_the_data_and_from_the_recipe(capsys):
    Path("frame.csv").write_text("fips;all people;sex\n1001;1.000;é\n1003;3.000;e\u0301\n", "utf-8")
    Path("totals.csv").write_text("sex;total;remarks\nÉ;8.000;\nTotal;8.000;sum\n", "utf-8")
    Path("recipe.toml").write_text(RECIPE)
    line = f"frame.csv --recipe recipe.toml --out out {SETTLED}"
    assert '[read."totals.csv"]' in refusal(capsys, "weight", line)
    options = '[read."totals.csv"]\ntotal_rows = "drop"\ndecimal = ","\n'
    Path("recipe.toml").write_text(RECIPE + options.replace("totals.", "total."))
    assert "Did you mean 'totals.csv'" in refusal(capsys, "weight", line)
    Path("recipe.toml").write_text(RECIPE + options)
    call_command("weight", *shlex.split(line))
    assert "were not read: remarks" in capsys.readouterr().err
    weights = tools.read_weights("out", "final")
    assert dict(zip(weights["fips"], weights["weight"], strict=True)) == {
        "01001": 2000,
        "01003": 6000,
    }


def test_a_command_on_files_makes_no_home(tmp_path):
    line = shlex.split(f"select {SELECT} {SETTLED} --out sample.csv")
    env = tools.environment(SURVEYOPS_HOME=tmp_path / "home")
    subprocess.run([*tools.SURVEYOPS, *line], env=env, check=True, capture_output=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["frame.csv", "sample.csv"]


def test_the_decimal_mark_holds_for_a_sort_column_too():
    table = read_table(b"id;n\na;1.200\nb;900\n", options=ReadOptions(decimal="comma"))
    assert sort_order(table, id="id", sort=["n"]).tolist() == [1, 0]
