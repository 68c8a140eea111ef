"""Time weighting against the released commit, svy and R's survey, and check that they agree.

    python benchmarks/weights.py [--rows N] [--svy-python PYTHON] [--no-peers]

The work, from a table in memory to a matrix of weights: 78 strata, 80 Fay replicates, 60
nonresponse cells, then 52 poststrata or raking to margins of 2, 4, 8 and 13 levels. Times are
of the processor. "Filling the matrix" multiplies out factors that are already known.

Each program has its own Hadamard matrix, so a timed run can only be checked on the full-sample
weights. The peers therefore also adjust our base replicates of a smaller sample, and there every
replicate must agree.
"""

import argparse
import hashlib
import sys
import tempfile
import time
import tracemalloc
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from earlier import RELEASED, called_in, checkout
from timing import best_of, report, run_peer

import weighting
from sampling.randomness import Stream
from tabular import write_table

STRATA, REPLICATES, CHECKED_ROWS = 78, 80, 10_000
LEVELS = {"cell": 60, "post": 52, "a": 2, "b": 4, "c": 8, "d": 13}
MARGINS = {"poststratify": ["post"], "rake": ["a", "b", "c", "d"]}
TOLERANCE = {"poststratify": 1e-9, "rake": 1e-6}

SVY = """
import sys, time, polars, svy
kind, *names = sys.argv[1:]
data = polars.read_csv("data.csv")
controls = {name: dict(polars.read_csv(f"{name}.csv").iter_rows()) for name in names}
given, times = "rep1" in data.columns, []
for _ in range(1 if given else 2):
    began = time.process_time()
    own = svy.RepWeights(method="brr", prefix="rep", n_reps=80, fay_coef=0.3) if given else None
    sample = svy.Sample(data, svy.Design(stratum="stratum", psu="psu", wgt="base", rep_wgts=own))
    if not given:
        sample = sample.weighting.create_brr_wgts(80, fay_coef=0.3)
    sample = sample.weighting.adjust("responded", "cell", resp_mapping={"rr": 1, "nr": 0})
    if kind == "rake":
        sample = sample.weighting.rake(controls=controls, tol=1e-8, wgt_name="w")
    else:
        sample = sample.weighting.poststratify(controls["post"], cells="post", wgt_name="w")
    times.append(time.process_time() - began)
sample.data.sort("id").select("w", *(f"w{r + 1}" for r in range(80 * given))).write_csv("out.csv")
print(min(times))
"""

R = """
suppressMessages(library(survey))
kind <- commandArgs(TRUE)[1]; names <- commandArgs(TRUE)[-1]
data <- read.csv("data.csv"); given <- "rep1" %in% names(data)
controls <- lapply(names, function(n) setNames(read.csv(paste0(n, ".csv")), c(n, "Freq")))
seconds <- system.time({
  design <- if (given) {
    svrepdesign(data = data, weights = ~base, repweights = "rep[0-9]+", type = "Fay", rho = 0.3)
  } else {
    whole <- svydesign(~psu, strata = ~stratum, weights = ~base, data = data, nest = TRUE)
    as.svrepdesign(whole, type = "Fay", fay.rho = 0.3)
  }
  # survey has no nonresponse step, so this is the usual matrix arithmetic.
  w <- cbind(data$base, weights(design, "analysis")); kept <- data$responded == 1
  w <- (w * (rowsum(w, data$cell) / rowsum(w * kept, data$cell))[data$cell + 1, ])[kept, ]
  design <- svrepdesign(data = data[kept, ], weights = w[, 1], repweights = w[, -1],
                        type = "Fay", rho = 0.3)
  design <- if (kind == "rake") {
    rake(design, lapply(names, reformulate), controls, list(maxit = 100, epsilon = 1e-8))
  } else postStratify(design, ~post, controls[[1]])
})[c("user.self", "sys.self")] |> sum()
out <- cbind(weights(design, "sampling"), if (given) weights(design, "analysis"))
write.csv(out, "out.csv", row.names = FALSE)
cat(seconds)
"""


def make_sample(rows):
    stream = Stream(1, "benchmark")
    levels = {"stratum": STRATA, "psu": 2, **LEVELS}
    data = pd.DataFrame({n: (stream.uniforms(rows) * k).astype(int) for n, k in levels.items()})
    data["id"], data["base"] = np.arange(rows), 200 + 800 * stream.uniforms(rows)
    data["responded"] = (stream.uniforms(rows) < 0.65 + data["cell"] / 200).astype(int)
    controls = {}
    for name, count in LEVELS.items():
        shares = 1 + 0.3 * stream.uniforms(count)
        total = 650.0 * rows * shares / shares.sum()
        controls[f"{name}.csv"] = pd.DataFrame({name: range(count), "total": total})
    return data, controls


def recipe_for(kind):
    files = [f"{name}.csv" for name in MARGINS[kind]]
    totals = files if kind == "rake" else files[0]
    stage = {"name": "final", "status": "responded", "respondent": [1], "nonrespondent": [0]}
    stage["step"] = [{"kind": "nonresponse", "cells": ["cell"]}, {"kind": kind, "totals": totals}]
    variance = {"method": "fay", "rho": 0.3, "strata": "stratum", "psu": "psu"}
    return {"id": "id", "base_weight": "base", "variance": variance, "stage": [stage]}


def weigh(data, controls, kind):
    result = weighting.weigh(data, weighting.Recipe.from_dict(recipe_for(kind)), tables=controls)
    # Both are computed when first asked for.
    return result, result["final"].weights.to_numpy(), result["final"].replicates


def peak_memory(work):
    """In bytes: Python's and NumPy's peak, plus Arrow's."""
    usual = pa.default_memory_pool()
    pa.set_memory_pool(pool := pa.proxy_memory_pool(usual))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] + pool.max_memory()
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    return peak, pool


@contextmanager
def saved(data, controls):
    with tempfile.TemporaryDirectory() as folder:
        for name, table in {"data.csv": data, **controls}.items():
            write_table(table, Path(folder, name))
        yield folder


def ask_peer(command, data, controls, kind, expected):
    with saved(data, controls) as folder:
        seconds = run_peer([*command, kind, *MARGINS[kind]], folder)
        theirs = pd.read_csv(Path(folder, "out.csv")).to_numpy()
    np.testing.assert_allclose(theirs, expected, rtol=TOLERANCE[kind])
    return seconds


def check_replicates(command, kind):
    data, controls = make_sample(CHECKED_ROWS)
    result, weights, replicates = weigh(data, controls, kind)
    base = pd.DataFrame(result.base.replicates, columns=range(1, REPLICATES + 1)).add_prefix("rep")
    ask_peer(command, data.join(base), controls, kind, np.column_stack([weights, replicates]))


def measure(rows, kind, repeats):
    """Seconds of processor for the whole and for filling the matrix alone, and a checksum."""
    work = partial(weigh, *make_sample(rows), kind)
    seconds, (result, weights, replicates) = best_of(repeats, work, time.process_time)
    checksum = hashlib.sha256(replicates).hexdigest() + hashlib.sha256(weights).hexdigest()
    fill = partial(result["final"].respondents.weights.matrix, slice(1, None))
    del result, replicates
    return seconds, best_of(repeats, fill, time.process_time)[0], checksum


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=400_000)
    parser.add_argument("--svy-python", default=sys.executable, help="a Python that has svy")
    parser.add_argument("--no-peers", action="store_true")
    given = parser.parse_args()
    peers = {"svy": [given.svy_python, "-c", SVY], "R survey": ["Rscript", "-e", R]}
    usual = make_sample(given.rows)
    with checkout() as tree:
        earlier = {k: called_in(tree, "weights", "measure", given.rows, k, 7) for k in MARGINS}
    pools = []  # Arrow's buffers must not outlive the pool that they came from.
    for kind in MARGINS:
        seconds, filling, checksum = measure(given.rows, kind, 7)
        peak, pool = peak_memory(partial(weigh, *usual, kind))
        pools.append(pool)
        weights = weigh(*usual, kind)[1]
        memory = f"peak memory {peak / (weights.nbytes * (1 + REPLICATES)):.2f} of the result"
        report(f"{kind}: surveyops, {given.rows:,} rows", seconds, memory)
        report("  filling the matrix", filling, f"the whole is {seconds / filling:.1f} times that")
        before, _, its_checksum = earlier[kind]
        if checksum != its_checksum:
            sys.exit(f"The weights differ from {RELEASED}'s.")
        report(f"  {RELEASED}", before, f"{before / seconds:.1f} times as long; the same weights")
        for name, command in {} if given.no_peers else peers.items():
            theirs = ask_peer(command, *usual, kind, weights[:, None])
            check_replicates(command, kind)
            report(f"  {name}", theirs, f"{theirs / seconds:.1f} times as long; answers agree")


if __name__ == "__main__":
    main()
