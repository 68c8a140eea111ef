"""From an empty folder to a demo that is ready, against the version of an earlier commit.

python benchmarks/demo.py [COMMIT] [REPEATS]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from earlier import RELEASED, ROOT, checkout
from timing import report


def until_ready(tree: Path) -> float:
    """Seconds of processor, until `serve --demo` prints its address."""
    with tempfile.TemporaryDirectory() as home:
        env = {**os.environ, "SURVEYOPS_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
        command = [sys.executable, "manage.py", "serve", "--demo", "--port=0"]
        with subprocess.Popen(
            command, cwd=tree, env=env, stdout=subprocess.PIPE, text=True
        ) as server:
            if not any("is at http" in line for line in server.stdout):
                sys.exit(f"The demo of {tree} did not start.")
            server.kill()
            _, server.returncode, used = os.wait4(server.pid, 0)
    return used.ru_utime + used.ru_stime


def main(commit: str = RELEASED, repeats: str = "3") -> None:
    with checkout(commit) as earlier:
        # In turns, so that a busy machine slows both alike.
        runs = [[until_ready(each) for each in (ROOT, earlier)] for _ in range(int(repeats))]
    ours, theirs = map(min, zip(*runs, strict=True))
    report(f"serve --demo at {commit}", theirs)
    report("serve --demo", ours, f"{ours / theirs:.2f} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])
