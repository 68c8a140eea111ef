"""Programs, servers and data that some tests need."""

import io
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parent.parent
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
REAL_DATA = os.environ.get("SURVEYOPS_REAL_DATA")
POSTGRES_URL = os.environ.get("SURVEYOPS_TEST_POSTGRES_URL")
REDIS_URL = os.environ.get("SURVEYOPS_TEST_REDIS_URL")
POSTGRES_PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
SURVEYOPS = [sys.executable, str(ROOT / "manage.py")]


@cache
def has_r():
    check = ["Rscript", "-e", "library(survey); library(sampling); library(haven)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


def run_r(script, folder):
    """Run a script whose last value is a data frame, and return that at full precision."""
    program = f"""
        found <- local({{ {script} }})
        found[] <- lapply(found, function(x) if (is.numeric(x)) sprintf("%.17g", x) else x)
        write.csv(found, row.names = FALSE)
    """
    done = subprocess.run(
        ["Rscript", "-"], input=program, cwd=folder, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


def environment(**settings):
    """For a command in its own process, with the product's settings and not the tests'."""
    inherited = {**os.environ, "DATABASE_URL": "", "REDIS_URL": ""}
    inherited.pop("DJANGO_SETTINGS_MODULE", None)
    return inherited | {name: str(value) for name, value in settings.items()}


@contextmanager
def running(*arguments, env, **options):
    with subprocess.Popen([*SURVEYOPS, *arguments], env=env, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def read_weights(folder, name):
    return pd.read_csv(Path(folder, f"{name}.csv"), dtype={0: "str"})
