"""A national survey and one ten times its size, on PostgreSQL. See docs/benchmarks.md.

python benchmarks/national.py postgres://USER@127.0.0.1/postgres

The server must be on this machine, under Linux, and the user a superuser. Two databases are made
there, and dropped at the end.
"""

import argparse
import importlib
import multiprocessing
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import django
import numpy as np
import psycopg
import timing  # noqa: F401
from national_survey import pages

PARTS = ("pages", "screenings", "office")
CLIENTS = 20


def in_django(environment, name, *arguments):
    os.environ.update(environment)
    django.setup()
    return getattr(importlib.import_module("national_survey.jobs"), name)(*arguments)


def call(environment, name, *arguments):
    """A function of `jobs`, in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(in_django, environment, name, *arguments).result()


def side_by_side(small, large):
    """The smaller job's mean figures over the time that the larger one runs, and the larger's.

    The speed of a shared core drifts by a third within minutes, and so both meet the same drift.
    """
    with ThreadPoolExecutor(1) as pool:
        running, repeats = pool.submit(large), [small()]
        while not running.done():
            repeats.append(small())
    means = {name: np.mean([each[name] for each in repeats]) for name in repeats[0]}
    return means | {"Runs": len(repeats)}, running.result() | {"Runs": 1}


def compare(title, small, large, digits=2):
    sys.stdout.write(f"\n{title}\n")
    for name, first in small.items():
        figures = f"{first:12,.{digits}f}{large[name]:12,.{digits}f}{large[name] / first:8.2f} ×"
        sys.stdout.write(f"{name:<52}{figures}\n")
    sys.stdout.flush()


def compare_pages(title, times, percentile):
    sizes = [
        {name: 1000 * np.percentile(times[name][at], percentile) for name in times} for at in (0, 1)
    ]
    compare(f"{title}, ms (load average {os.getloadavg()[0]:.1f})", *sizes, digits=0)


def screenings(environment, port, teams):
    before = call(environment, "screened")
    seconds, saves = pages.screen_at_once(port, teams, CLIENTS)
    if call(environment, "screened") - before != len(saves):
        sys.exit("A screening was not recorded.")
    return {
        "Screenings": len(saves),
        "Screenings a second": len(saves) / seconds,
        "95th percentile of a save, ms": 1000 * np.percentile([[*s.values()] for s in saves], 95),
    }


def measure(environments, options):
    compare("The surveys", *(call(each, "describe") for each in environments), digits=0)
    with ExitStack() as stack:
        ports = [stack.enter_context(pages.serving(each)) for each in environments]
        teams = [call(each, "teams", options.rounds) for each in environments]
        if "pages" in options.only:
            times = pages.time_pages(ports, teams, pages.FIELD_PAGES, options.rounds)
            compare_pages("Field pages, median", times, 50)
            compare_pages("Field pages, 95th percentile", times, 95)
        if "screenings" in options.only:
            times = pages.time_saves(ports, teams)
            compare_pages("Saves, median", times, 50)
            compare_pages("Saves, 95th percentile", times, 95)
            sizes = list(map(screenings, environments, ports, teams))
            compare(f"{CLIENTS} clients (load average {os.getloadavg()[0]:.1f})", *sizes, digits=1)
        if "office" in options.only:
            times = pages.time_pages(ports, teams, pages.OFFICE_PAGES, 1)
            compare_pages("Pages of the whole study, once", times, 50)


def draw_anew(server, name, environment, count):
    server.execute(f"DROP DATABASE {name} WITH (FORCE)")
    server.execute(f"CREATE DATABASE {name}")
    return call(environment, "draw", count)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("url", help="of any database on the server")
    parser.add_argument("--locations", type=int, default=100, help="of the smaller survey")
    parser.add_argument("--rounds", type=int, default=40, help="requests of each page")
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS)
    parser.add_argument("--keep", type=Path, help="a folder: keep the surveys, or use those kept")
    options = parser.parse_args()
    with ExitStack() as stack:
        server = stack.enter_context(psycopg.connect(options.url, autocommit=True))
        folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        environments, draws = [], []
        for count in (options.locations, 10 * options.locations):
            name = f"surveyops_national_{count}"
            own = {
                "DJANGO_SETTINGS_MODULE": "surveyops.settings",
                "DATABASE_URL": urlsplit(options.url)._replace(path=f"/{name}").geturl(),
                "SURVEYOPS_HOME": str(folder / name),
                "REDIS_URL": "",
            }
            environments.append(os.environ | own)
            if not (folder / name).exists():
                server.execute(f"CREATE DATABASE {name}")
                if not options.keep:
                    stack.callback(server.execute, f"DROP DATABASE {name} WITH (FORCE)")
                draws.append(partial(draw_anew, server, name, environments[-1], count))
        if len(draws) == len(environments):
            compare("Selection, seconds of processor", *side_by_side(*draws))
            compare("In the full database", *(call(each, "field") for each in environments))
        elif draws:
            sys.exit(f"{folder} holds only one of the two surveys. Choose another folder.")
        measure(environments, options)


if __name__ == "__main__":
    main()
