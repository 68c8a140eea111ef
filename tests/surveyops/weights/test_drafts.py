"""`surveyops weight --draft`: what it guesses, and what it must leave as a question."""

import re
import tomllib
from pathlib import Path

import pytest
from django.core.management import call_command

from tests import tools
from tests.weighting.samples import CONTROLS, sample


@pytest.fixture
def draft(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def draft(data, *options, to="recipe.toml"):
        data.to_csv("data.csv", index=False)
        call_command("weight", "data.csv", "--draft", to, *options)
        recipe = tomllib.loads(re.sub(r"(?m)= \?$", '= "?"', Path(to).read_text()))
        return recipe | recipe["variance"] | recipe["stage"][0]

    return draft


def plain(**columns):
    data = sample(rows=60).rename(columns={"base": "base_wt"})
    data = data.assign(responded=data.pop("result").map({1: "Yes", 2: "No"})).assign(**columns)
    return data.drop(columns=[name for name, values in columns.items() if values is None])


def weigh(recipe="recipe.toml"):
    call_command("weight", "data.csv", "--recipe", recipe, "--out", "out")
    return tools.read_weights("out", "final")["weight"]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({}, {"id": "id", "base_weight": "base_wt", "method": "fay", "respondent": ["Yes"]}),
        ({"design_weight": 2}, {"base_weight": "?"}),
        ({"base_wt": None, "weight": 70, "height": 170}, {"base_weight": "?"}),
        ({"base_wt": None, "weight_kg": 70, "final_weight": 9}, {"base_weight": "?"}),
        ({"base_wt": None, "probability": 0.25}, {"base_weight": "1 / probability"}),
        ({"psu": None}, {"psu": "?", "method": "bootstrap"}),
        ({"psu": range(60)}, {"method": "jkn"}),
        ({"psu": 1}, {"lonely": "?"}),
        ({"id": 7}, {"id": "?"}),
        ({"responded": None}, {"status": "?"}),
        ({"responded": None, "FinalOutcome": [1, 2] * 30}, {"status": "FinalOutcome"}),
        ({"FinalWeight": 9, "BodyWeight": 70, "RepWt": 3}, {"base_weight": "base_wt"}),
        ({"responded": None, "outcome": [0, 1] * 30}, {"status": "outcome", "respondent": "?"}),
        (
            {"responded": None, "result": ["Complete", "Refused", "Vacant"] * 20},
            {"respondent": ["Complete"], "nonrespondent": ["Refused"], "ineligible": ["Vacant"]},
        ),
    ],
)
def test_only_what_the_file_shows_is_guessed(draft, columns, expected):
    drafted = draft(plain(**columns))
    assert {key: drafted[key] for key in expected} == expected


def test_a_draft_with_a_question_does_not_run(draft, capsys):
    draft(plain(psu=None))
    with pytest.raises(SystemExit):
        weigh()
    said = capsys.readouterr().err
    assert re.fullmatch(r"recipe.toml: Answer the \? on line \d+ \(psu\).\n", said)


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("base_wt", 4, "n/a"), ("base_wt", 4, 0), ("probability", 0.25, 25)]
)
def test_a_bad_cell_among_the_weights_is_named_by_its_row(draft, capsys, name, good, bad):
    values = [good] * 5 + [bad] + [good] * 54
    assert draft(plain(**{"base_wt": None, name: values}))["base_weight"] == "?"
    said = capsys.readouterr().err
    assert re.search(f"cannot be the base weight. Column '{name}' .* in row 7 ", said)


def test_words_in_a_column_named_like_a_weight_are_no_fault(draft, capsys):
    assert draft(plain(weight_class="normal"))["base_weight"] == "base_wt"
    assert "cannot be" not in capsys.readouterr().err


def test_probabilities_give_the_base_weights(draft):
    draft(plain(base_wt=None, probability=0.25))
    assert weigh().sum() == pytest.approx(240)


def test_totals_are_found_from_the_recipe_and_read_without_their_sum(draft, capsys):
    Path("recipes").mkdir()
    Path("sex.csv").write_text("Sex;Share\nf;52,5\nm;47,5\nTotal;100\n")
    drafted = draft(plain(), "--totals", "sex.csv", to="recipes/first.toml")
    assert drafted["step"][-1] == {"kind": "poststratify", "totals": "../sex.csv"}
    assert "Are they thousands, or percentages?" in capsys.readouterr().err
    assert weigh("recipes/first.toml").sum() == pytest.approx(100)


def test_a_code_that_only_nonrespondents_have_forms_no_cell(draft):
    CONTROLS.to_csv("sex.csv", index=False)
    data = plain()
    assert draft(data, "--totals", "sex.csv")["step"][0]["chaid"] == ["sex"]
    data.loc[data["responded"] == "No", "sex"] = "9"
    assert draft(data, "--totals", "sex.csv", to="other.toml")["step"][0]["chaid"] == []


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, [], "Cannot write mine.toml: File exists"),
        ({}, ["--out", "weights"], "--out goes with --recipe"),
        ({"probability": 0.5, "selected": [0, 1] * 30}, [], "selected = 0 are not in the sample"),
    ],
)
def test_a_refusal_leaves_an_edited_recipe_alone(draft, capsys, columns, options, message):
    Path("mine.toml").write_text("edited")
    with pytest.raises(SystemExit):
        draft(plain(**columns), *options, to="mine.toml")
    assert message in capsys.readouterr().err
    assert Path("mine.toml").read_text() == "edited"
