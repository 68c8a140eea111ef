"""Every statistic, here and in R's survey, on a table with the columns that `STATISTICS` name."""

import numpy as np
import pandas as pd

from tests import tools

STANDARD = pd.DataFrame({"age": ["20-39", "40-59", "60+"], "total": [77_670, 72_816, 45_364]})
FIGURES = ["estimate", "se", "ci_low", "ci_high", "deff"]

PREAMBLE = """
    suppressMessages(library(survey))
    figures <- function(x, df, deff = NA) data.frame(estimate = as.vector(coef(x)),
        se = as.vector(SE(x)), ci_low = as.vector(coef(x) - qt(.975, df) * SE(x)),
        ci_high = as.vector(coef(x) + qt(.975, df) * SE(x)), deff = as.vector(deff))
    with_deff <- function(f, d, y) { x <- f(y, d, deff = "replace"); figures(x, DF(d), deff(x)) }
    each_group <- function(d, f) do.call(rbind,
        lapply(sort(unique(d$variables$group)), function(g) f(subset(d, group == g))))
    model <- function(formula, d, family) {
        # R's sandwich takes the working weights from before the last step, so start at the end.
        fit <- function(...) do.call(svyglm, list(formula, d, family = family, ...,
                                                  control = glm.control(1e-14, 100)))
        x <- fit(start = coef(fit()))
        figures(x, DF(d) + 1 - length(coef(x)))
    }
    quantile <- function(d, p) {
        x <- svyquantile(~y, d, p, qrule = "math", df = DF(d))$y
        data.frame(estimate = x[1], se = x[4], ci_low = x[2], ci_high = x[3], deff = NA)
    }
"""
STATISTICS = {
    "mean": (lambda s: s.mean("y"), "with_deff(svymean, d, ~y)"),
    "means": (
        lambda s: s.mean("y", by="group"),
        "each_group(d, function(d) with_deff(svymean, d, ~y))",
    ),
    "totals": (
        lambda s: s.total("y", by="group"),
        "each_group(d, function(d) with_deff(svytotal, d, ~y))",
    ),
    "ratios": (
        lambda s: s.ratio("y", "x", by="group")[FIGURES[:4]],
        "each_group(subset(d, !is.na(x)), function(d) figures(svyratio(~y, ~x, d), DF(d)))",
    ),
    "proportions": (
        lambda s: s.where("y is not missing").proportion("group")[["estimate", "se", "deff"]],
        "with_deff(svymean, d, ~factor(group))",
    ),
    "quantiles": (
        lambda s: s.quantile("y", 0.4, by="group")[FIGURES[:4]],
        "each_group(d, function(d) quantile(d, .4))",
    ),
    "difference": (
        lambda s: s.mean("y", difference=("sex", "1", "2"))[FIGURES[:4]],
        "figures(svyglm(y ~ I(sex == 1), d), DF(d))[2, ]",
    ),
    "linear": (
        lambda s: s.regression("y", "x", categorical="sex")[FIGURES[:4]],
        "model(y ~ x + factor(sex), subset(d, !is.na(x)), gaussian())",
    ),
    "logistic": (
        lambda s: s.regression("y >= 30", "x", categorical="sex", logistic=True)[FIGURES[:4]],
        "model(I(y >= 30) ~ x + factor(sex), subset(d, !is.na(x)), quasibinomial())",
    ),
    "standardised": (
        lambda s: s.mean("y", by="sex", standardize=STANDARD)[["estimate", "se"]],
        """figures(svyby(~y, ~sex, svystandardize(update(d, band = cut(age, c(0, 39, 59, 200))),
               ~band, ~sex, c(77670, 72816, 45364)), svymean), 1)""",
    ),
}


def compare(designs, folder):
    """`designs` has, by name, a Survey and R code that leaves `d` and a function `DF`."""
    script = [PREAMBLE, 'data <- read.csv("data.csv"); found <- NULL']
    for name, (_, declared) in designs.items():
        script.append(f"{declared}; d <- subset(d, !is.na(y) & w > 0)")
        script += [
            f'found <- rbind(found, cbind(design = "{name}", statistic = "{statistic}", {code}))'
            for statistic, (_, code) in STATISTICS.items()
        ]
    theirs = tools.run_r("\n".join([*script, "rownames(found) <- NULL; found"]), folder)
    assert theirs["se"].notna().mean() > 0.9
    for (name, statistic), expected in theirs.groupby(["design", "statistic"]):
        ours = STATISTICS[statistic][0](designs[name][0])
        figures = [each for each in FIGURES if each in ours]
        np.testing.assert_allclose(
            ours[figures], expected[figures], rtol=1e-8, err_msg=f"{name}, {statistic}"
        )
