"""`demo --design nhanes --full`, beside an earlier commit. See docs/benchmarks.md.

python benchmarks/full_demo.py [--locations N] [--commit cbe77ba] [--alone]

With `--locations`, it builds the whole population and draws every location, but does the fieldwork
of only so many (fewer than 90), and no weighting.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile

from earlier import RELEASED, ROOT, checkout
from timing import report

# Runs the command itself, and ends it after some locations.
COMMAND = """
import os, sys, time, django
django.setup()
from django.core.management import call_command
from surveyops.rehearsal.demo import Demo

most, prepare, times = int(sys.argv[1]), Demo.prepare, []

def counted(*given):
    times.append(time.process_time())
    if most and len(times) > most:
        print(times[-1] - times[0], flush=True)
        os._exit(0)
    prepare(*given)

Demo.prepare = counted
call_command("demo", "--design=nhanes", "--full", "--out", sys.argv[2])
"""


def measured(tree, locations):
    """Seconds of processor, by part."""
    with tempfile.TemporaryDirectory() as home:
        env = {**os.environ, "SURVEYOPS_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
        env["DJANGO_SETTINGS_MODULE"] = "surveyops.settings"
        command = [sys.executable, "-c", COMMAND, str(locations), f"{home}/weights"]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        said = subprocess.check_output(command, cwd=tree, env=env, text=True)
    seconds = {"In all": sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before}
    return seconds | ({f"Fieldwork of {locations} locations": float(said)} if locations else {})


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--locations", type=int, default=0, help="default: the whole demo")
    parser.add_argument("--commit", default=RELEASED)
    parser.add_argument("--alone", action="store_true", help="without the earlier commit")
    given = parser.parse_args()
    ours = theirs = measured(ROOT, given.locations)
    if not given.alone:
        with checkout(given.commit) as earlier:
            theirs = measured(earlier, given.locations)
    for name, seconds in ours.items():
        ratio = f"{theirs[name]:.1f} s at {given.commit}: {theirs[name] / seconds:.1f} times"
        report(name, seconds, "" if given.alone else ratio)


if __name__ == "__main__":
    main()
