"""Nonresponse bias analysis, by hand and against R."""

import io
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
from django.core.management import call_command
from scipy import stats

import weighting
from tabular import InputError, read_table
from tests import tools
from tests.weighting.samples import CONTROLS, RESPONSE, adjusted, recipe, sample
from weighting.nonresponse.summary import findings
from weighting.nonresponse.testing import holm
from weighting.nonresponse.wording import Wording

JKN, TAYLOR = {"method": "jkn"}, {"method": "taylor"}
IN_CELLS = {"kind": "nonresponse", "cells": ["sex"]}


def eight(**columns):
    """Women weigh 40, of which 30 responds. Men weigh 60, of which 20 does."""
    own = {"id": range(8), "stratum": 1, "psu": [1, 2] * 4, "sex": list("ffffmmmm")}
    own |= {"base": [10, 10, 10, 10, 10, 10, 20, 20], "result": [1, 1, 1, 2, 1, 1, 2, 2]}
    return pd.DataFrame(own | {"age": [20, 30, 40, 50, 20, 40, 60, 70]} | columns)


def analysed(data, *variables, steps=(IN_CELLS,), variance=JKN, more=None, **asked):
    document = recipe(*steps, variance=variance, **RESPONSE).to_dict() | (more or {})
    result = weighting.weigh(data, weighting.Recipe.from_dict(document), tables={"sex": CONTROLS})
    return weighting.analyse_nonresponse(result, "final", variables, **asked)


def bias_of(analysis, variable, level, weights):
    return analysis.bias.set_index(["variable", "level", "weights"]).loc[variable, level, weights]


def said(analysis):
    return " ".join(findings(analysis, Wording()))


def test_rates_differences_and_the_r_indicator_by_hand():
    analysis = analysed(eight(), "sex")

    assert list(analysis.rates["rate"]) == pytest.approx([3 / 4, 1 / 3])
    # The replicates keep one PSU each: women respond at 1 and 1/2.
    assert analysis.rates["se"][0] == pytest.approx(0.25)
    before, after = (bias_of(analysis, "sex", "f", each) for each in ("base", "final"))
    assert (before["estimate"], before["full_sample"]) == pytest.approx((0.6, 0.4))
    assert before["se"] == pytest.approx(np.sqrt(((2 / 3 - 0.6) ** 2 + (0.5 - 0.6) ** 2) / 2))
    assert (after["bias"], after["se"]) == (0, 0)
    assert np.isnan(after["p_value"])
    assert analysis.r_indicator == pytest.approx(1 - 2 * np.sqrt(0.4 / 16 + 0.6 / 36))
    assert "sex was used in the adjustment" in said(analysis)
    assert "no variable here gives an independent check" in said(analysis)


def test_a_mean_is_compared_after_each_step():
    analysis = analysed(eight(), "age", steps=[IN_CELLS, {"kind": "rake", "totals": "sex"}])
    assert list(analysis.bias["weights"]) == ["base", "nonresponse", "rake", "final"]
    assert list(analysis.bias["bias"]) == pytest.approx([30 - 46] * 4)


def test_unknown_cases_count_by_the_eligible_share_of_their_cell():
    data = sample(rows=10, psus=(2,)).assign(
        base=10, sex=list("ffffffmmmm"), result=[1, 1, 3, 3, 4, 4, 1, 1, 4, 4]
    )
    analysis = analysed(data, "sex", steps=[{"kind": "eligibility", "cells": ["sex"]}, IN_CELLS])
    assert list(analysis.rates["rate"]) == pytest.approx([20 / 30, 20 / 40])
    assert bias_of(analysis, "sex", "f", "base")["full_sample"] == pytest.approx(3 / 7)
    assert bias_of(analysis, "sex", "f", "final")["bias"] == 0


def test_those_followed_up_stand_for_all_the_open_cases():
    data = sample(rows=100).assign(
        base=10, phase=[None] * 40 + [3] * 20 + [0] * 40, result=[1] * 50 + [2] * 50
    )
    data["yes"] = [1] * 30 + [0] * 10 + [1] * 2 + [0] * 8 + [None] * 50
    steps, more = [{"kind": "nonresponse"}], {"follow_up": "phase"}
    analysis = analysed(data, "sex", steps=steps, more=more, outcomes=["yes"])
    assert (analysis.overall["n"], analysis.overall["rate"]) == (60, pytest.approx(0.7))
    assert list(analysis.outcomes["estimate"]) == pytest.approx([36 / 70, 0.42, 0.42])


def test_a_stage_of_persons_starts_from_its_households_final_weights():
    homes = eight().rename(columns={"id": "home"})
    persons = pd.DataFrame({"id": range(5), "home": [0, 1, 2, 4, 5], "result": [1, 1, 2, 1, 1]})
    persons = persons.assign(chance=[1, 1, 0.5, 1, 1], job=list("aabab"))
    stages = [
        {"name": "homes", "table": "homes", "id": "home", **RESPONSE, "step": [IN_CELLS]},
        {"name": "adults", "from": "homes", "probability": "chance", **RESPONSE},
    ]
    stages[1]["step"] = [{"kind": "nonresponse"}]
    result = weighting.weigh(persons, recipe(stages=stages, variance=JKN), tables={"homes": homes})
    analysis = weighting.analyse_nonresponse(result, "adults", ["job"])
    assert list(analysis.rates["rate"]) == pytest.approx([1, 30 / (30 + 80 / 3)])


def test_estimates_by_attempts_are_of_those_who_had_responded_by_then():
    analysis = analysed(eight(calls=[1, 1, 2, None, 1, 3, 5, 5]), "age", attempts="calls")
    found = analysis.attempts[["attempts", "rate", "estimate", "difference"]].to_numpy()
    expected = [[1, 0.3, 70 / 3, 70 / 3 - 30], [2, 0.4, 27.5, -2.5], [3, 0.5, 30, 0]]
    np.testing.assert_allclose(found, expected)


def test_a_few_early_respondents_who_happen_to_be_alike_are_no_finding():
    data = sample(psus=(2,) * 20).assign(calls=2)
    data.loc[data.query("sex == 'f' and result == 1").index[:3], "calls"] = 1
    assert "too few early or late" in said(analysed(data, "sex", attempts="calls"))


def test_control_totals_excuse_only_a_difference_that_came_with_them():
    data = sample(psus=(2,) * 20, rows=2000)
    data["sex"] = np.where(data.index % 7 < 2, "f", "m")
    data.loc[data.query("region == 'a'").index[::2], "result"] = 2
    steps = [IN_CELLS, {"kind": "rake", "totals": "sex"}]
    summary = said(analysed(data, "sex", "region", steps=steps))
    assert "Response rates differ clearly by region." in summary
    assert "For sex, there was no clear difference before the control totals" in summary


def test_benchmarks_are_shares_ranges_or_means_and_their_own_error_counts():
    given = "variable,level,value,se\nsex,F,50%,\nage,,35,2\nage,18-39,0.4,\n"
    table = pd.read_csv(io.StringIO(given), dtype="str")
    found = analysed(eight(), "sex", benchmarks=table).benchmarks
    assert list(found["difference"]) == pytest.approx([0.1, -0.1, -5, -5, 0.2, 17 / 30 - 0.4])
    # In the two replicates, the base-weighted mean age is 80/3 and 35.
    assert found["se"][2] == pytest.approx(np.sqrt(((80 / 3 - 30) ** 2 + 5**2) / 2 + 2**2))


def test_imputed_values_do_not_pass_for_what_is_known_of_nonrespondents():
    data = eight(job=[*"aba", "", *"ba", "", ""])
    with pytest.raises(InputError, match="blank or imputed for 3 of 3 nonrespondents"):
        analysed(data, "job", more={"impute": [{"variable": "job"}]})


def test_a_variable_counts_as_used_through_its_groups_and_through_control_totals():
    data = sample().assign(band=lambda own: own["y"] > 14, other=lambda own: own["base"])
    steps = [{"kind": "nonresponse", "cells": ["band"]}, {"kind": "rake", "totals": "sex"}]
    used = analysed(data, "y", "sex", "region", "other", steps=steps).used
    assert {name: uses[0].column for name, uses in used.items()} == {"y": "band", "sex": "sex"}


def test_only_the_predictors_that_a_tree_split_on_count_as_used():
    data = sample(psus=(2,) * 20, rows=2000).assign(result=1)
    data.loc[data.query("region == 'a'").index[::2], "result"] = 2
    tree = {"kind": "nonresponse", "chaid": ["region", "sex"], "alpha": 0.001}
    assert list(analysed(data, "region", "sex", steps=[tree]).used) == ["region"]


def test_cells_that_were_all_merged_used_no_variable():
    analysis = analysed(eight(), "sex", steps=[IN_CELLS | {"min_respondents": 4}])
    assert bias_of(analysis, "sex", "f", "final")["bias"] == pytest.approx(0.2)
    assert "used in the adjustment" not in said(analysis)


@pytest.mark.parametrize(("levels", "named", "rest"), [(2, 1, ""), (4, 4, ""), (10, 6, "4")])
def test_every_clear_category_is_named_or_counted(levels, named, rest):
    """Nine in ten of the even groups respond, and one in ten of the odd ones."""
    rng = np.random.default_rng(0)
    data = sample(psus=(2,) * 20, rows=4000).assign(group=rng.integers(levels, size=4000))
    data["result"] = 1 + ((rng.random(4000) < 0.1) ^ (data["group"] % 2 == 1))

    before = findings(analysed(data, "group", categorical=["group"]), Wording())[2]

    assert before.count("“group: ") == named
    assert before.endswith(f"; and {rest} more." if rest else "%).")


def test_a_category_in_few_variance_units_is_tested_on_their_degrees_of_freedom():
    data = sample(psus=(2,) * 20, rows=800)
    unit = 2 * (data["stratum"] - 1) + data["psu"]
    data["county"] = np.select([unit.isin([1, 3, 5]), unit == 7], ["three", "one"], "rest")

    analysis = analysed(data, "county")

    for level, df in (("three", 2), ("rest", 20)):
        row = bias_of(analysis, "county", level, "base")
        assert row["p_value"] == pytest.approx(2 * stats.t.sf(abs(row["bias"]) / row["se"], df))
    assert np.isnan(bias_of(analysis, "county", "one", "base")["p_value"])


def test_a_column_that_is_known_to_be_numeric_is_not_suspected_of_holding_codes():
    assert "If they are codes" in analysed(eight(), "age").warnings[0]
    assert analysed(eight(), "age", numeric=["age"]).warnings == []


def test_holm_by_hand():
    adjusted = holm(np.array([0.04, np.nan, 0.01, 0.03]))
    np.testing.assert_allclose(adjusted, [0.06, np.nan, 0.03, 0.06])


def test_among_many_unrelated_variables_chance_findings_are_not_claimed():
    data, rng = sample(psus=(2,) * 30, rows=900), np.random.default_rng(0)
    noise = pd.DataFrame({f"x{n}": rng.choice(["a", "b"], 900) for n in range(100)})
    analysis = analysed(data.join(noise), *noise)
    assert (analysis.tests["p_value"] < 0.05).any()
    assert "clearly" not in said(analysis)
    assert analysis.r_indicator == pytest.approx(analysis.representativity.by_chance, abs=0.06)


def test_with_many_units_a_taylor_recipe_still_gives_the_error_of_a_proportion():
    data = sample(rows=1500).assign(stratum=1, psu=range(1500), base=1)
    overall = analysed(data, "region", variance=TAYLOR).overall
    exact = np.sqrt(overall["rate"] * (1 - overall["rate"]) / 1499)
    assert overall["se"] == pytest.approx(exact, rel=4 / np.sqrt(2 * 500))


@pytest.mark.parametrize(
    ("stage", "asked", "message"),
    [
        ("finale", {}, "Did you mean 'final'"),
        ("final", {"variables": ["regoin"]}, "Did you mean 'region'"),
        ("final", {"variables": ["id"], "categorical": ["id"]}, "400 categories"),
        ("final", {"categorical": ["psu"]}, "'psu' is listed as categorical"),
        ("final", {"attempts": "y"}, "is not a number of attempts"),
        ("final", {"benchmarks": ("sex", "f", "52")}, "row 0: A category's value"),
        ("final", {"benchmarks": ("sex", "x", "0.5")}, "No case has sex = x"),
        ("final", {"benchmarks": ("sex", "", "0.5")}, "'sex' is not a number"),
    ],
)
def test_a_wrong_request_is_refused_by_name(stage, asked, message):
    if "benchmarks" in asked:
        asked = {
            "benchmarks": pd.DataFrame(
                [asked["benchmarks"]], columns=["variable", "level", "value"]
            )
        }
    with pytest.raises(InputError, match=message):
        weighting.analyse_nonresponse(adjusted(sample()), stage, **{"variables": ["sex"], **asked})


def test_the_command_writes_the_tables_and_reports_and_may_be_run_again(tmp_path, capsys):
    sample().assign(note=["<b>=1</b>", "$x$"] * 200).to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "recipe.toml").write_text(recipe(IN_CELLS, **RESPONSE).to_toml())
    (tmp_path / "known.csv").write_text("variable,level,value\nregion,a,0.9\n")
    given = (
        f"{tmp_path}/data.csv --recipe {tmp_path}/recipe.toml --stage final --out {tmp_path}/out"
    )
    for more in (f"sex --benchmarks {tmp_path}/known.csv", "note y"):
        call_command("nonresponse", *f"{given} --variables {more}".split())

    out = tmp_path / "out"
    assert "differ clearly from 1 of 1 benchmark" in capsys.readouterr().out
    assert not (out / "benchmarks.csv").exists()
    assert list(read_table(out / "rates.csv"))[:5] == ["variable", "level", "n", "rate", "se"]
    columns = ["variable", "level", "weights", "estimate", "full_sample", "bias", "se", "p_value"]
    assert list(read_table(out / "bias.csv"))[:8] == columns
    assert "&lt;b&gt;=1" in (out / "report.html").read_text()
    assert "<b>=1</b>" in [
        c.text for c in docx.Document(out / "report.docx").tables[0].columns[0].cells
    ]


def real_data(name):
    """With a category `a` that forms the cells, another `b`, and a number `y`."""
    if name == "nhis":
        data = read_table(Path(tools.REAL_DATA, "nhis_2003_response.csv")).astype(float)
        own = {"base": "svywt", "a": "sex", "b": "educ_r", "y": "age"}
        data = data.assign(result=2 - data["resp"])
    else:
        data = read_table(Path(tools.REAL_DATA, "nhanes", "DEMO_J.xpt"))
        own = {"base": "WTINT2YR", "a": "RIAGENDR", "b": "RIDRETH1", "y": "RIDAGEYR"}
        data = data.assign(
            result=3 - data["RIDSTATR"], stratum=data["SDMVSTRA"], psu=data["SDMVPSU"]
        )
    data = data.assign(id=range(len(data)), **{new: data[old] for new, old in own.items()})
    return data[["id", "stratum", "psu", "result", *own]]


IN_R = """library(survey)
    data <- transform(read.csv("data.csv"),
                      r = as.numeric(result == 1), a = factor(a), b = factor(b))
    taylor <- svydesign(~psu, strata = ~stratum, weights = ~base, nest = TRUE, data = data)
    jkn <- as.svrepdesign(taylor, "JKn", mse = TRUE)
    x <- cbind(model.matrix(~ b - 1, data), data$y)
    gaps <- function(w, data) {
        cell <- (rowsum(w, data$a) / rowsum(w * data$r, data$a))[data$a]
        mean_by <- function(w) colSums(x * w) / sum(w)
        c(rbind(mean_by(w * data$r), mean_by(w * data$r * cell)) - rep(mean_by(w), each = 2))
    }
    of <- function(name, d, bias) {
        rates <- svyby(~r, ~b, d, svymean)
        test <- svychisq(~b + r, d)
        data.frame(name, value = c(coef(rates), SE(rates), test$statistic, test$parameter,
                                   test$p.value, bias))
    }
    replicated <- withReplicates(jkn, gaps)
    linear <- svycontrast(
        svytotal(~one + y + r + ry, update(taylor, one = 1, ry = r * y)), quote(ry / r - y / one))
    fit <- fitted(glm(r ~ b + y, quasibinomial, data, weights = base / mean(base), epsilon = 1e-14))
    spread <- sqrt(cov.wt(cbind(fit), data$base, method = "ML")$cov[1])
    rbind(of("jkn", jkn, c(coef(replicated), SE(replicated), 1 - 2 * spread)),
          of("taylor", taylor, c(coef(linear), SE(linear))))"""


@pytest.mark.r
@pytest.mark.real_data
@pytest.mark.slow
@pytest.mark.parametrize("name", ["nhis", "nhanes"])
def test_the_figures_are_those_of_r(tmp_path, name):
    data = real_data(name)
    data.to_csv(tmp_path / "data.csv", index=False)
    theirs = tools.run_r(IN_R, tmp_path).groupby("name")["value"]

    for variance in (JKN, TAYLOR):
        steps = [{"kind": "nonresponse", "cells": ["a"]}]
        found = analysed(data, "b", "y", categorical=["b"], steps=steps, variance=variance)
        rates, bias = found.rates.query("variable == 'b'"), found.bias.query("weights != 'final'")
        ours = [*rates["rate"], *rates["se"], *found.tests.loc[0, ["f", "ndf", "ddf", "p_value"]]]
        if variance is JKN:
            ours += [*bias["bias"], *bias["se"], found.r_indicator]
        else:
            ours += list(bias_of(found, "y", "", "base")[["bias", "se"]])
        np.testing.assert_allclose(ours, theirs.get_group(variance["method"]), rtol=1e-8)
