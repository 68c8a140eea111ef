"""Time means by 52 domains, with 80 replicates and by Taylor, against svy and R's survey.

    python benchmarks/estimation.py [--rows N] [--svy-python PYTHON]

Each program gets the same table in memory. Two processor times are given, each the best of several
runs (R is run once): the estimate alone, and with the declaring of the design. The run fails if the
estimates or their standard errors disagree, or differ at all from the released commit's.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from earlier import RELEASED, called_in, checkout
from timing import best_of, report, run_peer

import weighting
from weighting.variance.hadamard import hadamard

DOMAINS, REPLICATES, STRATA, RHO, REPEATS = 52, 80, 79, 0.3, 9
WAYS = ("replicates", "taylor")

SVY = f"""
import sys, time, polars, svy
data = polars.read_parquet("data.parquet")
fay = svy.BrrWgts(prefix="rep_", n_reps={REPLICATES}, fay_coef={RHO})
design, options = {{
    "replicates": (svy.Design(wgt="w", rep_wgts=fay),
                   dict(method="replication", fay_coef={RHO}, variance_center="estimate")),
    "taylor": (svy.Design(wgt="w", stratum="stratum", psu="psu"), dict(method="taylor")),
}}[sys.argv[1]]
alone, whole = [], []
for _ in range({REPEATS}):
    began = time.process_time()
    sample = svy.Sample(data, design)
    declared = time.process_time()
    found = sample.estimation.mean("y", by="domain", **options)
    alone.append(time.process_time() - declared)
    whole.append(time.process_time() - began)
found = found.to_polars().select("domain", estimate="est", se="se", seconds=min(alone))
found.write_csv("found.csv")
print(min(whole))
"""

R = f"""
suppressMessages(library(survey))
names <- readLines("names.txt")
values <- readBin("data.bin", "double", file.size("data.bin") / 8)
data <- setNames(as.data.frame(matrix(values, ncol = length(names), byrow = TRUE)), names)
own <- data[!startsWith(names, "rep_")]
designs <- list(
  replicates = function() svrepdesign(data = own, weights = ~w, type = "Fay", rho = {RHO},
    repweights = data[startsWith(names, "rep_")], combined.weights = TRUE, mse = TRUE),
  taylor = function() svydesign(~psu, strata = ~stratum, weights = ~w, data = own))
spent <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
declaring <- spent(design <- designs[[commandArgs(TRUE)]]())
alone <- spent(found <- svyby(~y, ~domain, design, svymean))
found <- cbind(setNames(found, c("domain", "estimate", "se")), seconds = alone)
write.csv(found, "found.csv", row.names = FALSE)
cat(alone + declaring)
"""


def make_data(rows):
    rng = np.random.default_rng(1)
    psu, weight = rng.integers(0, 2 * STRATA, rows), rng.uniform(100, 900, rows)
    signs = hadamard(REPLICATES).T[1 + psu // 2] * (1 - 2 * (psu % 2))[:, None]
    replicates = weight[:, None] * (1 + (1 - RHO) * signs)
    data = pd.DataFrame({"stratum": psu // 2, "psu": psu, "w": weight})
    data["domain"], data["y"] = rng.integers(0, DOMAINS, rows), rng.normal(25 + psu % 5, 5)
    return data.join(pd.DataFrame(replicates, columns=range(1, REPLICATES + 1)).add_prefix("rep_"))


def time_ours(data, way):
    def declare():
        if way == "taylor":
            return weighting.Survey.taylor(data, weight="w", strata="stratum", psu="psu")
        fay = {"replicates": "^rep_", "method": "fay", "rho": RHO, "df": STRATA}
        return weighting.Survey.replicated(data, weight="w", **fay)

    survey = declare()
    alone, found = best_of(REPEATS, lambda: survey.mean("y", by="domain"), time.process_time)
    whole, _ = best_of(REPEATS, lambda: declare().mean("y", by="domain"), time.process_time)
    return alone, whole, found


def measure(rows):
    data = make_data(rows)
    return {way: time_ours(data, way) for way in WAYS}


def report_the_sums(data):
    """The part of a mean that reads every replicate weight, beside the least that that can cost."""
    columns = [np.ascontiguousarray(data[name]) for name in data.filter(like="rep_")]
    variables, rows = [data["y"].to_numpy(), np.ones(len(data))], np.arange(len(data))
    fay = {"replicates": "^rep_", "method": "fay", "rho": RHO, "df": STRATA}
    design = weighting.Survey.replicated(data, weight="w", **fay).design
    for name, work in {
        "  its sums by domain": lambda: design.totals(variables, rows, data["domain"], DOMAINS),
        "  only adding up each replicate": lambda: [each.sum() for each in columns],
    }.items():
        report(name, best_of(REPEATS, work, time.process_time)[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=400_000)
    parser.add_argument("--svy-python", default=sys.executable, help="a Python that has svy")
    parser.add_argument("--without-r", action="store_true")
    given = parser.parse_args()
    with checkout() as tree:
        earlier = called_in(tree, "estimation", "measure", given.rows)
    ours, data = measure(given.rows), make_data(given.rows)
    for way, (alone, whole, found) in ours.items():
        report(f"surveyops, {way}", alone, f"with the design {whole:.3f} s")
        if way == "replicates":
            report_the_sums(data)
        before, _, its_table = earlier[way]
        pd.testing.assert_frame_equal(found, its_table, check_exact=True)
        report(f"{RELEASED}, {way}", before, f"ours / theirs = {alone / before:.2f}; no change")
    peers = {"svy": [given.svy_python, "-c", SVY], "R survey": ["Rscript", "-e", R]}
    with tempfile.TemporaryDirectory() as folder:
        data.to_parquet(Path(folder, "data.parquet"))
        np.ascontiguousarray(data, dtype=float).tofile(Path(folder, "data.bin"))
        Path(folder, "names.txt").write_text("\n".join([*data.columns, ""]))
        for name, command in list(peers.items())[: 1 if given.without_r else None]:
            for way in WAYS:
                their_whole = run_peer([*command, way], folder)
                theirs = pd.read_csv(Path(folder, "found.csv")).sort_values("domain")
                alone, whole, found = ours[way]
                figures = ["estimate", "se"]
                np.testing.assert_allclose(found[figures], theirs[figures], rtol=1e-8)
                their_alone = theirs["seconds"].iloc[0]
                note = f"ours / theirs = {alone / their_alone:.2f}; with the design "
                report(f"{name}, {way}", their_alone, f"{note}{whole / their_whole:.2f}")


if __name__ == "__main__":
    main()
