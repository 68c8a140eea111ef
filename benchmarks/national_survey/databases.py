"""The national survey as an earlier commit stores it, and as the checkout has it once migrated."""

import json
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from earlier import ROOT


@dataclass(frozen=True)
class Survey:
    """A database with its home folder, and the code that opens them."""

    url: str
    folder: Path
    name: str
    tree: Path

    @property
    def home(self):
        return self.folder / self.name

    @property
    def environment(self):
        paths = self.tree, self.tree / "benchmarks", ROOT / "benchmarks"
        return os.environ | {
            "DJANGO_SETTINGS_MODULE": "surveyops.settings",
            "DATABASE_URL": urlsplit(self.url)._replace(path=f"/{self.name}").geturl(),
            "SURVEYOPS_HOME": str(self.home),
            "REDIS_URL": "",
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
        }

    def call(self, module, function, *arguments):
        """A function's result, from a new process."""
        works = ROOT / "benchmarks" / "works" / "__main__.py"
        command = [sys.executable, "-P", works, module, function, *map(json.dumps, arguments)]
        printed = subprocess.check_output(command, cwd=self.tree, env=self.environment, text=True)
        return json.loads(printed.splitlines()[-1])

    def migrate(self):
        command = [sys.executable, "manage.py", "migrate", "--verbosity=0"]
        subprocess.run(command, cwd=self.tree, env=self.environment, check=True)

    def execute(self, statement):
        with psycopg.connect(self.url, autocommit=True) as server:
            server.execute(statement)

    def copy_as(self, name):
        copy = replace(self, name=name)
        self.execute(f"CREATE DATABASE {name} TEMPLATE {self.name} STRATEGY FILE_COPY")
        shutil.copytree(self.home, copy.home)
        return copy

    @contextmanager
    def scratch(self):
        """Yields a copy that may be changed."""
        copy = self.copy_as(f"{self.name}_{uuid.uuid4().hex[:8]}")
        try:
            copy.migrate()
            yield copy
        finally:
            copy.drop()

    def drop(self):
        self.execute(f"DROP DATABASE IF EXISTS {self.name} WITH (FORCE)")
        shutil.rmtree(self.home, ignore_errors=True)


def both_versions(url, folder, earlier_tree, locations):
    """The earlier commit's survey and the checkout's, built unless the folder has them."""
    earlier = Survey(url, folder, f"surveyops_{earlier_tree.name}_{locations}", earlier_tree)
    if not earlier.home.exists():
        earlier.execute(f"CREATE DATABASE {earlier.name}")
        earlier.call("national_survey.jobs", "draw", locations)
        earlier.call("national_survey.jobs", "field")
    current = Survey(url, folder, f"{earlier.name}_migrated", ROOT)
    if not current.home.exists():
        earlier.copy_as(current.name)
        current.migrate()
        with psycopg.connect(current.environment["DATABASE_URL"], autocommit=True) as database:
            database.execute("VACUUM ANALYZE")
    return earlier, current
