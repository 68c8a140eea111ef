"""The application's work on a national survey, beside an earlier commit. See docs/benchmarks.md.

python benchmarks/application.py postgres://USER@127.0.0.1/postgres

The server must be on this machine, under Linux, and the user a superuser.
"""

import argparse
import pkgutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import works
from earlier import RELEASED, ROOT, compile_code, unpack
from national_survey.databases import both_versions

WORKS = [each.name for each in pkgutil.iter_modules(works.__path__) if each.name[0] != "_"]


def measure(survey, work):
    with survey.scratch() as copy:
        return copy.call(f"works.{work}", "measure")


def compare(work, surveys):
    """Returns the last survey's figures. They run side by side, to meet the same load."""
    with ThreadPoolExecutor(len(surveys)) as pool:
        measured = list(pool.map(lambda survey: measure(survey, work), surveys))
    (before, their_results), (now, our_results) = measured[0], measured[-1]
    for name, figure in now.items():
        earlier = before.get(name) if len(surveys) > 1 else None
        beside = f"{earlier:12,.4f}{earlier / figure:9.1f} ×" if earlier and figure else ""
        sys.stdout.write(f"{name:<56}{figure:12,.4f}{beside}\n")
    sys.stdout.flush()
    if their_results != our_results:
        sys.exit(f"The results of {work} differ: {their_results} and {our_results}")
    return now


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("url", help="of any database on the server")
    parser.add_argument("--commit", default=RELEASED)
    parser.add_argument("--locations", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--only", nargs="+", choices=WORKS, default=WORKS)
    parser.add_argument("--alone", action="store_true", help="measure only the checkout")
    parser.add_argument("--keep", type=Path, help="a folder: keep the surveys, or use those kept")
    options = parser.parse_args()
    compile_code(ROOT)
    with ExitStack() as stack:
        folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        earlier_tree, sizes = unpack(options.commit, folder.resolve()), []
        for locations in options.locations:
            surveys = both_versions(options.url, folder.resolve(), earlier_tree, locations)
            for survey in () if options.keep else surveys:
                stack.callback(survey.drop)
            sys.stdout.write(f"\n{f'{locations:,} locations':<56}{'Now':>12}{options.commit:>12}\n")
            measured = surveys[1:] if options.alone else surveys
            sizes.append({k: v for w in options.only for k, v in compare(w, measured).items()})
    if len(sizes) > 1:
        sys.stdout.write("\nGrowth from the smallest survey to the largest\n")
        for name, figure in sizes[0].items():
            sys.stdout.write(f"{name:<56}{sizes[-1][name] / figure if figure else 1:12.1f} ×\n")


if __name__ == "__main__":
    main()
