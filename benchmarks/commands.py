"""Time the commands on files, from start to exit, beside a yardstick and the released commit.

    python benchmarks/commands.py [--only starting|large] [--rows N]

`starting` runs them on 2,000 rows, beside a Python that only imports pandas and scipy.special.
`large` weights `--rows` persons, and estimates from the CSV folder that this gives, beside a Python
that only reads the same file with pyarrow. The run fails if the two commits' outputs differ.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import tomli_w
from earlier import RELEASED, ROOT, checkout
from timing import report
from weights import make_sample, recipe_for

from tabular import write_table

# Each with the file that holds its result, if it does not print that.
COMMANDS = {
    "select": ("../data.csv --id id --n 100 --size base --seed 1 --out sample.csv", "sample.csv"),
    "weight": ("../data.csv --recipe ../r.toml --out weights", "weights/final.csv"),
    "estimate": ("../data.csv --weights weights --stage final --mean y --by post", "printed"),
}
IMPORTS = "import pandas, scipy.special"
READS = "import pyarrow.csv; pyarrow.csv.read_csv('weights/final.csv')"
# A child's peak memory starts from its parent's, so a small process starts the measured one.
MEASURE = """
import os, subprocess, sys
with open("printed", "wb") as printed:
    _, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=printed).pid, 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def spent(arguments, folder):
    """Seconds of processor, and megabytes at the peak."""
    command = [sys.executable, "-c", MEASURE, sys.executable, *arguments]
    env = os.environ | {"SURVEYOPS_HOME": str(folder / "home")}
    done = subprocess.run(command, cwd=folder, env=env, text=True, capture_output=True)
    if done.returncode:
        sys.exit(done.stderr)
    return tuple(map(float, done.stdout.split()))


def save_sample(rows, folder):
    data, controls = make_sample(rows)
    data["y"] = (data["base"] / 20).round(1)
    for name, table in {"data.csv": data, **controls}.items():
        write_table(table, folder / name)
    (folder / "r.toml").write_text(tomli_w.dumps(recipe_for("rake")))
    for each in ("ours", "earlier"):
        (folder / each).mkdir()


def has_the_same(ours, earlier):
    """To the last digit. Columns may have been added at the end."""
    with ours.open("rb") as new, earlier.open("rb") as old:
        pairs = zip(new, old, strict=True)
        return all(line == was or line.startswith(was.rstrip() + b",") for line, was in pairs)


def compare(name, folder, earlier, yardstick, repeats):
    """The earlier commit runs once. The others take turns, and the best of each counts."""
    arguments, result = COMMANDS[name]
    arguments = [name, *arguments.split()]
    ours, theirs = folder / "ours", folder / "earlier"
    before, memory_before = spent([earlier / "manage.py", *arguments], theirs)
    own, bare = [], []
    for _ in range(repeats):
        bare += [spent(["-c", yardstick], ours)[0]] if yardstick else []
        own.append(spent([ROOT / "manage.py", *arguments], ours))
    for each in {result, "printed"}:
        if not has_the_same(ours / each, theirs / each):
            sys.exit(f"{name}: {each} differs from {RELEASED}'s.")
    seconds, memory = min(own)
    ratio = f"{seconds / min(bare):.2f} times the yardstick's {min(bare):.2f} s" if bare else ""
    report(f"  {name}", seconds, f"{memory:,.0f} MB  {ratio}")
    report(f"    {RELEASED}, with the same output", before, f"{memory_before:,.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=["starting", "large"])
    parser.add_argument("--rows", type=int, default=251_000, help="of which 4 in 5 respond")
    given = parser.parse_args()
    works = {
        "starting": (2000, [(name, IMPORTS, 5) for name in COMMANDS]),
        "large": (given.rows, [("weight", None, 1), ("estimate", READS, 3)]),
    }
    with checkout() as earlier:
        for work in [given.only] if given.only else works:
            rows, commands = works[work]
            sys.stdout.write(f"{rows:,} rows\n")
            with tempfile.TemporaryDirectory() as folder:
                save_sample(rows, Path(folder))
                for name, yardstick, repeats in commands:
                    compare(name, Path(folder), earlier, yardstick, repeats)


if __name__ == "__main__":
    main()
