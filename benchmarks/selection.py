"""Time stratified systematic PPS against svy and R's sampling, and time controlled selection.

    python benchmarks/selection.py [--rows N] [--svy-python PYTHON]

Each program gets the same shuffled frame in memory, orders it by stratum and id, and draws 20
units in each of 500 strata. Times are the best of several runs. The run fails if the
probabilities or the sample sizes disagree.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_of, report, run_peer

import sampling
from sampling.patterns import controlled_patterns
from sampling.randomness import Stream

STRATA, TAKE, REPEATS = 500, 20, 5

SVY = f"""
import time, polars, svy
frame = polars.read_csv("frame.csv")
times = []
for seed in range({REPEATS}):
    began = time.perf_counter()
    sample = svy.Sample(frame, svy.Design(stratum="stratum", mos="size"))
    drawn = sample.sampling.pps_sys({TAKE}, certainty_threshold=1, order_by="id", rstate=seed)
    times.append(time.perf_counter() - began)
drawn.data.select("id", probability="svy_prob_selection").write_csv("drawn.csv")
print(min(times))
"""

# Splitting the frame by hand is far faster than sampling::strata, and so the fairer peer.
R = f"""
frame <- read.csv("frame.csv")
times <- c()
for (run in 1:{REPEATS}) times[run] <- system.time({{
  rows <- order(frame$stratum, frame$id, method = "radix")
  probability <- selected <- numeric(nrow(frame))
  for (own in split(rows, frame$stratum[rows])) {{
    chances <- sampling::inclusionprobabilities(frame$size[own], {TAKE})
    probability[own] <- chances
    selected[own] <- sampling::UPsystematic(chances, eps = 1e-12)
  }}
}})[["elapsed"]]
write.csv(data.frame(id = frame$id, probability)[selected > 0.5, ], "drawn.csv", row.names = FALSE)
cat(min(times))
"""


def make_frame(rows):
    stream = Stream(1, "benchmark")
    return pd.DataFrame(
        {
            "id": "u" + pd.Series(stream.permutation(rows)).astype("str").str.zfill(7),
            "stratum": (stream.uniforms(rows) * STRATA).astype(int),
            # Pareto sizes, so that many strata have certainties.
            "size": np.ceil(20 * (1 - stream.uniforms(rows)) ** -0.7),
        }
    )


def time_ours(frame):
    options = {"per_stratum": TAKE, "id": "id", "size": "size", "strata": ["stratum"], "rng": 1}
    return best_of(REPEATS, lambda: sampling.select(frame, **options))


def time_peer(command, folder, ours):
    seconds = run_peer(command, folder)
    theirs = pd.read_csv(folder / "drawn.csv")
    same = ours.loc[theirs["id"]]
    np.testing.assert_allclose(theirs["probability"], same["probability"], rtol=1e-10)
    np.testing.assert_array_equal(np.bincount(same["stratum"]), np.full(STRATA, TAKE))
    return seconds


def time_controlled():
    cells = np.arange(100 * 30)
    sizes = 1 + 9 * Stream(1, "controlled").uniforms(len(cells))
    frame = pd.DataFrame({"id": cells, "stratum": cells // 30, "class": cells % 30, "size": sizes})
    options = {"id": "id", "size": "size", "strata": ["stratum"], "controls": ["class"], "rng": 1}
    one, drawn = best_of(
        1, lambda: sampling.select(frame, per_stratum=1, method="controlled", **options)
    )
    matrix = drawn["probability"].to_numpy().reshape(100, 30)
    every, patterns = best_of(1, lambda: controlled_patterns(matrix))
    mean = sum(pattern.probability * pattern.counts for pattern in patterns)
    np.testing.assert_allclose(mean, matrix, atol=1e-8)
    report("controlled, 100 x 30: a draw", one)
    report(f"controlled, 100 x 30: all {len(patterns):,} patterns", every)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--svy-python", default=sys.executable, help="a Python that has svy")
    given = parser.parse_args()
    frame = make_frame(given.rows)
    seconds, drawn = time_ours(frame)
    np.testing.assert_array_equal(drawn.groupby("stratum")["selected"].sum(), TAKE)
    report(f"surveyops, {given.rows:,} rows", seconds)
    peers = {"svy": [given.svy_python, "-c", SVY], "R sampling": ["Rscript", "-e", R]}
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "frame.csv"), index=False)
        for name, command in peers.items():
            theirs = time_peer(command, Path(folder), drawn.set_index("id"))
            report(name, theirs, f"ours / theirs = {seconds / theirs:.2f}")
    larger, _ = time_ours(make_frame(10 * given.rows))
    report(f"surveyops, {10 * given.rows:,} rows", larger, f"{larger / seconds:.1f} times as long")
    time_controlled()


if __name__ == "__main__":
    main()
