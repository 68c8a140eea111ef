import json

import numpy as np
import pytest

import weighting
from tests import tools
from tests.weighting.samples import CONTROLS, METHODS, adjusted, matrix, recipe, sample


def test_the_folder_holds_the_weights_exactly(tmp_path):
    data = sample()
    result = adjusted(data)
    weighting.write_folder(result, tmp_path / "out")
    table = tools.read_weights(tmp_path / "out", "final")
    replicates = [f"rep_{number}" for number in range(1, 9)]
    assert list(table.columns) == ["id", "variance_stratum", "variance_unit", "weight", *replicates]
    assert (
        table.iloc[:, :3].to_numpy().tolist()
        == data.loc[data["result"] == 1, ["id", "stratum", "psu"]].to_numpy().tolist()
    )
    np.testing.assert_array_equal(table.iloc[:, 3:], matrix(result["final"]))
    assert list(tools.read_weights(tmp_path / "out", "weights")["final"] > 0) == list(
        data["result"] == 1
    )
    design = json.loads((tmp_path / "out/design.json").read_text())
    assert design["scale"] == pytest.approx(1 / (8 * 0.49))
    assert (design["method"], design["df"], design["stages"]) == ("fay", 5, ["final"])


def test_labels_stay_text_in_the_report(tmp_path):
    weighting.write_folder(adjusted(sample().assign(region="<b>")), tmp_path / "out")
    assert "region = &lt;b&gt;" in (tmp_path / "out/report.html").read_text()


def test_a_folder_with_files_in_it_is_left_alone(tmp_path):
    (tmp_path / "mine.txt").write_text("kept")
    with pytest.raises(weighting.WeightingError, match="is there already"):
        weighting.write_folder(adjusted(sample()), tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.r
@pytest.mark.parametrize("variance", METHODS)
def test_load_r_gives_our_estimate_and_error(tmp_path, variance):
    data = sample(psus=(2, 3, 2, 2))
    result = adjusted(data, variance)
    weighting.write_folder(result, tmp_path / "out", variables=data[["id", "y"]][::-1])
    script = """source("load.R"); d <- designs$final; m <- svymean(~y, d)
        data.frame(coef(m), SE(m), confint(m, df = degf(d)))"""
    ours = result["final"].mean(data.loc[data["result"] == 1, "y"].to_numpy())
    assert list(tools.run_r(script, tmp_path / "out").iloc[0]) == pytest.approx(ours, rel=1e-9)


@pytest.mark.r
def test_jackknife_replicates_and_poststratification_match_r(tmp_path):
    data = sample(psus=(2, 3, 4))
    data.to_csv(tmp_path / "data.csv", index=False, float_format="%.17g")
    script = """library(survey)
        d <- svydesign(~psu, strata = ~stratum, weights = ~base, nest = TRUE,
                       data = read.csv("data.csv"))
        d <- as.svrepdesign(d, type = "JKn", compress = FALSE)
        controls <- data.frame(sex = c("f", "m"), Freq = c(52000, 48000))
        d <- postStratify(d, ~sex, controls, compress = FALSE)
        data.frame(weights(d, "sampling"), unclass(weights(d, "analysis")))"""
    step = {"kind": "poststratify", "totals": "sex"}
    ours = weighting.weigh(data, recipe(step, variance={"method": "jkn"}), tables={"sex": CONTROLS})
    np.testing.assert_allclose(matrix(ours["final"]), tools.run_r(script, tmp_path), rtol=1e-9)
