"""The methods report of a plain file, against a weighting by hand."""

import docx
import pandas as pd
import pytest

import weighting
from tabular import InputError
from tests.logs import run
from tests.reports import table_in, words_of
from weighting.methods.chapters import methods_report

# North: 3 of 4 respond, so 10 becomes 13.33. South: 2 of 3 eligible, so 30 becomes 45.
CASES = pd.DataFrame(
    {
        "id": range(8),
        "region": ["<north>"] * 4 + ["south"] * 4,
        "sex": ["f", "m"] * 4,
        "base": [10] * 4 + [30] * 4,
        "status": ["r", "r", "r", "n", "r", "r", "n", "x"],
        "tested": ["r", "n", "r", "n", "r", "r", "n", "n"],
    }
)
RECIPE = """
id = "id"
base_weight = "base"
variance = { method = "taylor" }
[[stage]]
name = "interview"
status = "status"
respondent = ["r"]
nonrespondent = ["n"]
ineligible = ["x"]
step = [{ kind = "nonresponse", cells = ["region"] }]
[[stage]]
name = "test"
from = "interview"
status = "tested"
respondent = ["r"]
nonrespondent = ["n"]
step = [{ kind = "nonresponse" }]
[[stage]]
name = "scaled"
from = "test"
step = [{ kind = "normalise" }]
"""


@pytest.fixture
def result(tmp_path):
    (tmp_path / "recipe.toml").write_text(RECIPE)
    return weighting.weigh(CASES, weighting.Recipe.load(tmp_path / "recipe.toml"))


def test_rates_and_weights_are_those_worked_by_hand(result):
    report = methods_report(result, by=["region"])

    assert table_in(report, "Response at “interview”, of 8 cases") == [
        ["All", "8", "5", "2", "1", "0", "71.4", "69.2"],
        ["region"],
        ["<north>", "4", "3", "1", "0", "0", "75.0", "75.0"],
        ["south", "4", "2", "1", "1", "0", "66.7", "66.7"],
    ]
    # Kish: 5 × (3 × 13.33² + 2 × 45²) ÷ 130² = 1.356.
    assert table_in(report, "The weight “interview”, by region") == [
        ["All", "5", "130", "13.33", "13.33", "26", "45", "1.36"],
        ["<north>", "3", "40", "13.33", "13.33", "13.33", "13.33", "1.00"],
        ["south", "2", "90", "45", "45", "45", "45", "1.00"],
    ]
    assert table_in(report, "by class of weight")[:3] == [
        ["Weight “interview”"],
        ["10 to under 15", "3", "60.0"],
        ["45 to under 50", "2", "40.0"],
    ]
    assert "Weighted response rates" in words_of(report)


def report_by(*stages, cases=CASES, **tables):
    document = {"id": "id", "base_weight": "base", "variance": {"method": "jk1"}}
    recipe = weighting.Recipe.from_dict(document | {"stage": list(stages)})
    return methods_report(weighting.weigh(cases, recipe, tables=tables))


STATUS = {"status": "status", "respondent": ["r"], "nonrespondent": ["n"], "ineligible": ["x"]}


@pytest.mark.parametrize(
    ("cells", "fewest", "told"),
    [
        (["region"], 1, "No cell was merged."),
        (["region", "sex"], 2, "That left 2 cells."),
        (["region"], 4, "That merged all the cells into one."),
    ],
)
def test_a_step_tells_what_its_rule_of_merging_did(cells, fewest, told):
    step = {"kind": "nonresponse", "cells": cells, "min_respondents": fewest}
    words = words_of(report_by({"name": "a", **STATUS, "step": [step]}))
    assert told in words
    assert "trimmed" not in words


def test_a_subsamples_selection_is_told_of_those_who_are_in_it():
    cases = CASES.assign(chance=[0.5] * 4 + [1] * 4, status=list("rrrnxxxx"))
    stage = {"name": "a", "probability": "chance", **STATUS, "step": [{"kind": "nonresponse"}]}

    report = report_by(stage, cases=cases)

    assert table_in(report, "The steps of “a”")[0] == ["Selection", "2", "4", "80", "1.00"]
    assert "divided by chance, which is 0.5." in words_of(report)


def test_only_the_last_control_totals_are_said_to_hold():
    totals = {
        name: pd.DataFrame({name: CASES[name].unique(), "total": [60, 100]})
        for name in ("region", "sex")
    }
    steps = [{"kind": "poststratify", "totals": name} for name in totals]

    words = words_of(report_by({"name": "a", "step": steps}, **totals))

    first, last = words.split("Poststratification to sex. ")
    assert ("off these totals" in first, "off these totals" in last) == (True, False)


def test_which_weight_names_only_weights_that_have_a_file():
    report = report_by(
        {"name": "a"},
        {"name": "between", "from": "a", "intermediate": True},
        {"name": "b", "from": "between", **STATUS, "step": [{"kind": "nonresponse"}]},
    )
    assert table_in(report, "Which weight to use")[0][1].endswith("if none comes from “b”.")


def test_imputation_is_reported_with_its_rate(tmp_path):
    (tmp_path / "recipe.toml").write_text(f'{RECIPE}[[impute]]\nvariable = "sex"\n')
    cases = CASES.assign(sex=CASES["sex"].mask(CASES["id"] == 4))

    report = methods_report(weighting.weigh(cases, weighting.Recipe.load(tmp_path / "recipe.toml")))

    (row,) = table_in(report, "Imputation rates")
    assert (row[0], row[3]) == ("sex", "1")


def test_the_checklist_marks_what_a_file_cannot_tell(result):
    rows = table_in(methods_report(result), "Where each element is")

    assert [at for at, row in enumerate(rows, start=1) if row[2] == "No"] == [1, 8, 9, 11]


def test_the_weighting_report_has_a_headline_for_each_weight(result, tmp_path):
    weighting.write_folder(result, tmp_path / "out")

    top = (tmp_path / "out/report.html").read_text().partition("<h2>")[0]
    assert "“interview”, 5 respondents represent 130." in top
    assert "“test”, 4 respondents represent 130." in top
    assert "“scaled”" not in top


def test_a_wrong_column_or_extension_is_refused(result, tmp_path):
    with pytest.raises(InputError, match="regoin"):
        weighting.write_methods_report(result, tmp_path / "a.html", by=["regoin"])
    with pytest.raises(InputError, match=r"\.docx or \.html"):
        weighting.write_methods_report(result, tmp_path / "a.pdf")
    assert not list(tmp_path.glob("a.*"))


def test_the_command_writes_word_and_reads_a_column_that_the_recipe_does_not(result, tmp_path):
    CASES.to_csv(tmp_path / "cases.csv", index=False)
    words = ["weight", tmp_path / "cases.csv", "--recipe", tmp_path / "recipe.toml"]
    words += ["--out", tmp_path / "out", "--by", "sex", "region"]

    assert "--by goes with --report" in run(*words)
    assert ".docx or .html" in run(*words, "--report", tmp_path / "m.pdf")
    assert "no folder" in run(*words, "--report", tmp_path / "nowhere/m.docx")
    assert not (tmp_path / "out").exists()
    run(*words, "--report", tmp_path / "m.docx")

    document = docx.Document(tmp_path / "m.docx")
    assert {"<north>", "f"} <= {row.cells[0].text for each in document.tables for row in each.rows}
