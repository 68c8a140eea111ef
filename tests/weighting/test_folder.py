import json
import re
import runpy

import numpy as np
import pytest

import weighting
from tabular import InputError, read_table
from tabular.writing import FORMATS
from tests import tools
from tests.weighting.samples import METHODS, adjusted, matrix, sample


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


def test_only_an_earlier_weights_folder_is_replaced(tmp_path):
    (tmp_path / "final.csv").write_text("mine")
    with pytest.raises(weighting.WeightingError, match=r"has its own final\.csv"):
        weighting.write_folder(adjusted(sample()), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    (tmp_path / "final.csv").rename(tmp_path / "mine.csv")
    weighting.write_folder(adjusted(sample()), tmp_path, with_base=True)
    weighting.write_folder(adjusted(sample()), tmp_path, format="parquet")
    tables = {path.name for path in tmp_path.iterdir() if path.suffix in (".csv", ".parquet")}
    assert tables == {"mine.csv", "codebook.csv", "final.parquet", "weights.parquet"}


def test_the_report_has_charts_and_fetches_nothing(tmp_path):
    weighting.write_folder(adjusted(sample()), tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert report.count("<svg") == 2
    assert "sex = f</th>" in report
    assert not re.search(r"https?:|<script|src=|@import", report)


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_reads_back_and_load_py_gives_our_error(tmp_path, format):
    data = sample()
    data.loc[data["result"].idxmin(), "id"] = "=1+1" if format != "csv" else "NA"
    result = adjusted(data, {"method": "jkn"})
    weighting.write_folder(result, tmp_path, format=format)
    table = read_table(tmp_path / f"final.{format}")
    assert list(table["id"]) == list(result["final"].weights.index)
    assert table.columns[1] == ("varstrat" if format == "xpt" else "variance_stratum")
    # A workbook keeps 16 digits, and SAS transport has its own floating point.
    np.testing.assert_allclose(table.iloc[:, 3:].astype(float), matrix(result["final"]), rtol=1e-15)
    ours = result["final"].mean(data.loc[data["result"] == 1, "y"].to_numpy())
    theirs = runpy.run_path(str(tmp_path / "load.py"))["mean"]("final", data.set_index("id")["y"])
    assert theirs == pytest.approx(ours[:2], rel=1e-12)


def test_a_format_that_cannot_hold_the_table_leaves_nothing(tmp_path):
    data = sample()
    with pytest.raises(InputError, match=r"final\.xpt: .*Use csv, dta or sav"):
        weighting.write_folder(
            adjusted(data.assign(id=data["id"] * 50)), tmp_path / "w", format="xpt"
        )
    assert list(tmp_path.iterdir()) == []


@pytest.mark.r
@pytest.mark.parametrize(
    ("lonely", "in_r", "fpc"),
    [
        ("certainty", "certainty", None),
        ("center", "adjust", "population"),
        ("average", "average", None),
    ],
)
def test_a_taylor_design_keeps_a_psu_that_has_no_respondent(tmp_path, lonely, in_r, fpc):
    data = sample(psus=(2, 3, 1, 2)).assign(population=10)
    data.loc[(data["stratum"] == 1) & (data["psu"] == 2), "result"] = 2
    result = adjusted(data, {"method": "taylor", "lonely": lonely, "fpc": fpc})
    weighting.write_folder(result, tmp_path, variables=data[["id", "y"]])
    data.assign(w=result["final"].for_every_row()).to_csv(tmp_path / "all.csv")
    script = f"""source("load.R"); loaded <- SE(svymean(~y, designs$final))
        options(survey.lonely.psu = "{in_r}")
        d <- svydesign(~psu, strata = ~stratum, weights = ~w, nest = TRUE,
                       fpc = {"~population" if fpc else "NULL"}, data = read.csv("all.csv"))
        data.frame(loaded, SE(svymean(~y, d)))"""
    loaded, direct = tools.run_r(script, tmp_path).iloc[0]
    _, in_python = runpy.run_path(str(tmp_path / "load.py"))["mean"](
        "final", data.set_index("id")["y"]
    )
    assert [loaded, in_python] == pytest.approx([direct, direct], rel=1e-9)


@pytest.mark.r
def test_a_subset_in_r_gains_no_degrees_of_freedom(tmp_path):
    data = sample()
    weighting.write_folder(
        adjusted(data, {"method": "jkn"}), tmp_path, format="xpt", variables=data[["id", "sex"]]
    )
    script = """source("load.R"); d <- designs$final
        data.frame(degf(d), degf(subset(d, sex == "m")), coef(svytotal(~sex, d))[1])"""
    assert list(tools.run_r(script, tmp_path).iloc[0]) == pytest.approx([5, 5, 52_000])


@pytest.mark.r
@pytest.mark.parametrize(
    "variance",
    [*METHODS, {"method": "jk1"}, {"method": "jk2"}, {"method": "bootstrap", "replicates": 40}],
)
def test_load_r_gives_our_estimate_and_error(tmp_path, variance):
    data = sample(psus=(2, 3, 2, 2))
    result = adjusted(data, variance)
    weighting.write_folder(result, tmp_path / "out", variables=data[["id", "y"]][::-1])
    script = """source("load.R"); d <- designs$final; m <- svymean(~y, d)
        data.frame(coef(m), SE(m), confint(m, df = degf(d)))"""
    ours = result["final"].mean(data.loc[data["result"] == 1, "y"].to_numpy())
    assert list(tools.run_r(script, tmp_path / "out").iloc[0]) == pytest.approx(ours, rel=1e-9)
