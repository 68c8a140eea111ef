import io

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from django.core.management import call_command

import weighting
from tests.tabulating import assert_r_code_gives
from tests.weighting import samples
from weighting.output.folder import INTERIM

PLAN = """
by = ["region", ["region", "sex"]]
[[indicator]]
label = "Asked"
mean = "y"
[[indicator]]
label = "Measured"
proportion = "height >= 170"
"""


def make_folder(folder, variance, interim=False):
    """Everyone was interviewed, and three in four were measured."""
    data = samples.sample()
    data["height"] = (160 + data["y"] * 0.7).where(data["result"] == 1)
    measured = {"status": "result", "respondent": [1], "nonrespondent": [2]}
    steps = [
        {"kind": "nonresponse", "cells": ["region"]},
        {"kind": "poststratify", "totals": "sex"},
    ]
    stages = [
        {"name": "interview"},
        {"name": "exam", "from": "interview", **measured, "step": steps},
        {"name": "scaled", "from": "exam", "step": [{"kind": "normalise"}]},
    ]
    recipe = samples.recipe(stages=stages, variance=variance)
    result = weighting.weigh(data, recipe, tables={"sex": samples.CONTROLS})
    weighting.write_folder(result, folder / "weights", interim=interim)
    data.to_csv(folder / "data.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_folder(tmp_path_factory.mktemp("tables"), samples.FAY, interim=True)


def tabulate(folder, out, plan=PLAN, *options):
    (folder / "plan.toml").write_text(plan)
    design = options or ["--weights", folder / "weights"]
    call_command(
        "tabulate", folder / "data.csv", *design, "--plan", folder / "plan.toml", "--out", out
    )
    return out


@pytest.mark.r
@pytest.mark.parametrize("variance", [samples.FAY, {"method": "taylor", "calibrated": True}])
def test_each_indicator_takes_its_own_weight_here_and_in_r(variance, tmp_path):
    make_folder(tmp_path, variance)

    figures = pd.read_csv(tabulate(tmp_path, tmp_path / "out.csv"))

    assert figures.groupby("indicator")["weight"].agg(set).to_dict() == {
        "Asked": {"interview"},
        "Measured": {"exam"},
    }
    assert list(figures["by"].unique()) == ["Total", "region", "region x sex"]
    assert_r_code_gives(figures, tabulate(tmp_path, tmp_path / "out.R").read_text(), tmp_path)


def test_an_unfit_weight_is_footnoted(folder, tmp_path, capsys):
    figures = pd.read_csv(tabulate(folder, tmp_path / "out.csv", PLAN + 'stage = "interview"'))

    assert "'Measured': The weight 'interview' does not make up" in capsys.readouterr().err
    assert list(figures["notes"].str.contains("Use 'exam'")) == list(
        figures["indicator"] == "Measured"
    )


def test_interim_weights_are_named_on_every_output(folder, tmp_path):
    def made(ending):
        return tabulate(folder, tmp_path / f"out.{ending}")

    assert pd.read_csv(made("csv"))["notes"].str.contains(INTERIM).all()
    assert INTERIM in made("html").read_text()
    assert INTERIM in made("R").read_text()
    assert docx.Document(made("docx")).sections[0].header.paragraphs[0].text == INTERIM
    for sheet in openpyxl.load_workbook(made("xlsx")):
        assert any(INTERIM in str(row[0]) for row in sheet.values), sheet.title


@pytest.mark.parametrize(
    ("plan", "out", "message"),
    [
        ('[[indicator]]\ntotal = "y"\nstage = "scaled"', "a.csv", "'scaled' is normalised"),
        ('[[indicator]]\nmean = "y"\nstage = "exan"', "a.csv", "Did you mean 'exam'"),
        ('[[indicator]]\nmean = "hieght"', "a.xlsx", "no column 'hieght'"),
        ('by = ["sex"]', "a.csv", "no indicator"),
        ("by = [sex]", "a.csv", "plan.toml: This is not valid TOML"),
        (PLAN, "a.pdf", "must end in .csv"),
        (PLAN, "absent/a.csv", "Cannot write"),
    ],
)
def test_a_refusal_is_one_message_and_leaves_nothing(folder, tmp_path, capsys, plan, out, message):
    with pytest.raises(SystemExit):
        tabulate(folder, tmp_path / out, plan)

    [said] = capsys.readouterr().err.splitlines()
    assert message in said
    assert list(tmp_path.iterdir()) == []


def test_the_data_are_never_overwritten(folder, capsys):
    with pytest.raises(SystemExit):
        tabulate(folder, folder / "data.csv")

    assert "is one of the inputs" in capsys.readouterr().err


def test_a_standard_population_is_found_beside_the_plan(folder, tmp_path):
    (folder / "sexes.csv").write_text("sex,total\nf,1\nm,3\n")
    plan = '[[indicator]]\nmean = "y"\nstandardize = "sexes.csv"\n'

    figures = pd.read_csv(tabulate(folder, tmp_path / "a.csv", plan, "--weight", "base"))

    means = [
        np.average(own["y"], weights=own["base"]) for _, own in samples.sample().groupby("sex")
    ]
    assert figures["estimate"][0] == pytest.approx(np.average(means, weights=[1, 3]), rel=1e-12)


def test_estimate_prints_the_test_that_the_tables_have(folder, tmp_path, capsys):
    design = ["--weight", "base", "--strata", "stratum", "--psu", "psu"]
    call_command("estimate", folder / "data.csv", *design, "--association", "sex", "region")
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))

    plan = 'by = "region"\n[[indicator]]\nproportion = "sex"'
    figures = pd.read_csv(tabulate(folder, tmp_path / "a.csv", plan, *design))

    assert list(printed.columns[:4]) == ["f", "ndf", "ddf", "p_value"]
    np.testing.assert_allclose(
        printed.iloc[0, :4].astype(float), figures.iloc[-1][printed.columns[:4]].astype(float)
    )
    with pytest.raises(SystemExit):
        call_command(
            "estimate",
            folder / "data.csv",
            *design,
            "--association",
            "sex",
            "region",
            "--mean",
            "y",
        )
    assert "--mean does not go with --association" in capsys.readouterr().err


def test_unmatched_ids_are_listed_for_the_user_and_only_counted_in_print(folder, tmp_path, capsys):
    samples.sample()[1:][["id", "y"]].add_prefix("own_").rename(columns={"own_id": "id"}).to_csv(
        tmp_path / "more.csv", index=False
    )
    options = ["--weight", "base", "--join", str(tmp_path / "more.csv"), "--on", "id"]

    page = tabulate(folder, tmp_path / "a.html", '[[indicator]]\nmean = "own_y"', *options)

    assert "but not in more.csv (00000)." in capsys.readouterr().err
    assert "but not in more.csv.</p>" in page.read_text()


def test_a_footnote_does_not_advise_the_weight_that_the_indicator_names(tmp_path):
    data = samples.sample()
    stages = [
        {"name": name, "status": "sex", "respondent": [own], "ineligible": [other]}
        for name, own, other in (("men", "m", "f"), ("women", "f", "m"))
    ]
    result = weighting.weigh(data, samples.recipe(stages=stages))
    weighting.write_folder(result, tmp_path / "weights")
    data.to_csv(tmp_path / "data.csv", index=False)

    plan = '[[indicator]]\nmean = "y"\nstage = "women"'
    [notes] = pd.read_csv(tabulate(tmp_path, tmp_path / "out.csv", plan))["notes"]

    assert "This estimate is only of the part in 'women'." in notes
    assert "its own weight" not in notes
