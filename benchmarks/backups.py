"""`surveyops backup` and `restore` against SQLite's own dump, on a stored study grown large.

python benchmarks/backups.py [ROWS]
"""

import gzip
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from timing import best_of, report

ROOT = Path(__file__).parent.parent
# For each table, a row to copy and what makes the copies differ.
GROWN = {
    "fieldwork_dwellingunit": ("draw_id IS NULL", {"serial": "1000 + n", "number": "n"}),
    "studies_auditentry": (
        "action = 'save roster' AND seal IS NOT NULL",
        {"submission": "hex(randomblob(32))", "digest": "hex(randomblob(32))"},
    ),
}


def run(home: Path, *arguments: object) -> tuple[float, int]:
    """Seconds of processor, and megabytes of memory."""
    env = {**os.environ, "SURVEYOPS_HOME": str(home), "DATABASE_URL": ""}
    process = subprocess.Popen([sys.executable, ROOT / "manage.py", *map(str, arguments)], env=env)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(1)
    return used.ru_utime + used.ru_stime, used.ru_maxrss // 1024


def grow(database: Path, copies: int) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        for table, (which, changes) in GROWN.items():
            names = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
            values = [({"id": "NULL"} | changes).get(name, f'"{name}"') for name in names]
            connection.execute(
                f"WITH RECURSIVE k(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM k LIMIT {copies}) "
                f"INSERT INTO {table} SELECT {', '.join(values)} "
                f"FROM k, (SELECT * FROM {table} WHERE {which} LIMIT 1)"
            )


def dump(database: Path, script: Path) -> None:
    with closing(sqlite3.connect(database)) as connection, gzip.open(script, "wt", 1) as file:
        file.writelines(f"{line}\n" for line in connection.iterdump())


def load(script: Path, database: Path) -> None:
    with closing(sqlite3.connect(database)) as connection, gzip.open(script, "rt") as file:
        connection.executescript(file.read())


def main(rows: str = "400000") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        first, second, archive, script, loaded = (
            Path(scratch, name) for name in ("first", "second", "backup.zip", "dump.gz", "loaded")
        )
        run(first, "restore", ROOT / "tests/stored/0.1.0.zip")
        grow(database := first / "surveyops.sqlite3", int(rows) // len(GROWN))
        ours = {"backup": run(first, "backup", archive), "restore": run(second, "restore", archive)}
        peers = {"backup": lambda: dump(database, script), "restore": lambda: load(script, loaded)}
        for name, (seconds, memory) in ours.items():
            ratio = seconds / best_of(1, peers[name], time.process_time)[0]
            report(name, seconds, f"{ratio:.1f} times SQLite's dump, {memory} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
