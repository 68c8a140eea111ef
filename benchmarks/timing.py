"""What the benchmarks share. Importing it puts the checkout on the path."""

import subprocess
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))


def best_of(repeats, work, clock=time.perf_counter):
    """The shortest time, and the last result."""
    times, result = [], None
    for _ in range(repeats):
        del result
        began = clock()
        result = work()
        times.append(clock() - began)
    return min(times), result


def run_peer(command, folder):
    """Run another program, and return the number that it prints last."""
    done = subprocess.run(command, cwd=folder, text=True, capture_output=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed:\n{done.stderr}")
    return float(done.stdout.split()[-1])


def report(name, seconds, note=""):
    sys.stdout.write(f"{name:<46}{seconds:8.3f} s  {note}\n")
    sys.stdout.flush()
