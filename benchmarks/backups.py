"""Time `surveyops backup` and `restore` on a stored study grown to many rows.

python benchmarks/backups.py [ROWS] [URL of an empty PostgreSQL database to restore into]
"""

import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).parent.parent
# For each table, a row to copy and what makes the copies differ.
GROWN = {
    "fieldwork_dwellingunit": ("draw_id IS NULL", {"serial": "1000 + n", "number": "n"}),
    "studies_auditentry": (
        "action = 'save roster' AND seal IS NOT NULL",
        {"submission": "hex(randomblob(32))", "digest": "hex(randomblob(32))"},
    ),
}


def run(home: Path, *arguments: object, url: str = "") -> str:
    env = {**os.environ, "SURVEYOPS_HOME": str(home), "DATABASE_URL": url}
    began = time.monotonic()
    process = subprocess.Popen([sys.executable, ROOT / "manage.py", *map(str, arguments)], env=env)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(1)
    return (
        f"{arguments[0]}: {time.monotonic() - began:.0f} s, {used.ru_utime + used.ru_stime:.0f} s "
        f"of processor, {used.ru_maxrss // 1024} MB of memory\n"
    )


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


def main(rows: str = "1000000", url: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        first, second, archive = (Path(scratch, name) for name in ("first", "second", "backup.zip"))
        run(first, "restore", ROOT / "tests/stored/0.1.0.zip")
        grow(first / "surveyops.sqlite3", int(rows) // len(GROWN))
        sys.stdout.write(run(first, "backup", archive))
        sys.stdout.write(f"archive: {archive.stat().st_size / 1e6:.0f} MB\n")
        sys.stdout.write(run(second, "restore", archive, url=url))


if __name__ == "__main__":
    main(*sys.argv[1:])
