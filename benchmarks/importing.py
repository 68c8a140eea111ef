"""Importing fieldwork on SQLite, beside an earlier commit. See docs/benchmarks.md.

python benchmarks/importing.py [--rows 80000] [--commit cbe77ba] [--alone]

Each version imports the listings, the screeners and the interviews' outcomes of a survey of its
own, from file to result, and a twentieth of the screeners again. Both must leave the same rows.
A version that can also imports a sample drawn elsewhere, and answers to 50 questions.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile

from earlier import RELEASED, ROOT, checkout
from timing import report


def measured(tree, rows):
    with tempfile.TemporaryDirectory() as home:
        env = {**os.environ, "SURVEYOPS_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
        # Each version builds the survey with its own `national_survey`.
        path = os.pathsep.join(map(str, [tree, tree / "benchmarks", ROOT / "benchmarks"]))
        env |= {"PYTHONPATH": path, "DJANGO_SETTINGS_MODULE": "surveyops.settings"}
        command = [sys.executable, "-m", "imported_survey", str(rows)]
        return json.loads(subprocess.check_output(command, cwd=tree, env=env))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--rows", type=int, default=80_000, help="of the screeners' file")
    parser.add_argument("--commit", default=RELEASED)
    parser.add_argument("--alone", action="store_true", help="without the earlier commit")
    given = parser.parse_args()
    ours = theirs = measured(ROOT, given.rows)
    if not given.alone:
        with checkout(given.commit) as earlier:
            theirs = measured(earlier, given.rows)
    for name, seconds in ours["seconds"].items():
        if given.alone or (before := theirs["seconds"].get(name)) is None:
            report(name, seconds, "")
            continue
        ratio = f"{before:.3f} s at {given.commit}: {before / seconds:.1f} times"
        report(name, seconds, ratio)
    sys.stdout.write(f"Most memory: {ours['megabytes']} MB\n")
    if differing := [name for name, own in ours["rows"].items() if own != theirs["rows"][name]]:
        sys.exit(f"These tables differ: {', '.join(differing)}")


if __name__ == "__main__":
    main()
