"""Devices that all sync a day's work at once, while supervisors browse. See docs/benchmarks.md.

python benchmarks/devices.py postgres://USER@127.0.0.1/postgres

The server must be on this machine, under Linux, and the user a superuser.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psycopg
from earlier import RELEASED, ROOT, compile_code, unpack
from national_survey.databases import both_versions
from national_survey.pages import request, server_and_port
from national_survey.phones import Phone

PAGES = ("locations/{location}/", "cases/?show=open", "cases/{case}/", "monitoring/")
SECONDS_ON_A_PAGE = 5
# Further devices, which sync before the others: to warm the server up, and then one by one.
WARMING, ALONE = 4, 3


def browse(port, device, turn):
    page = PAGES[turn % len(PAGES)].format(location=device["location"], case=device["cases"][0])
    return request(port, device["supervisor"], page)


def family(server):
    children = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text()
    return [server.pid, *children.split()]


def megabytes(server):
    """Memory that processes share is counted once."""
    sizes = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in family(server))
    return sum(int(each.split("Pss:")[1].split()[0]) for each in sizes) / 1024


def processor_time(server, survey, work):
    """Of the server's processes and of their PostgreSQL backends, whose connections last."""

    def ticks():
        with psycopg.connect(survey.url) as database:
            backends = database.execute(
                "SELECT pid FROM pg_stat_activity WHERE datname = %s", [survey.name]
            ).fetchall()
        found = Counter()
        for pid in [*family(server), *(pid for (pid,) in backends)]:
            with suppress(FileNotFoundError, ProcessLookupError):
                facts = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
                found[pid] = int(facts[11]) + int(facts[12])
        return found

    before = ticks()
    work()
    return (ticks() - before).total() / os.sysconf("SC_CLK_TCK")


def all_at_once(port, phones, supervisors):
    """The seconds in all, those of each sync, and those of each page that was opened meanwhile."""
    over, pages = threading.Event(), []

    def supervise(turn, device):
        pause = SECONDS_ON_A_PAGE * turn / len(supervisors)
        while not over.wait(pause):
            pages.append(browse(port, device, turn))
            turn, pause = turn + 1, SECONDS_ON_A_PAGE

    with ThreadPoolExecutor(len(phones) + len(supervisors)) as pool:
        browsing = [pool.submit(supervise, *each) for each in enumerate(supervisors)]
        began = time.perf_counter()
        try:
            syncs = list(pool.map(lambda phone: phone.sync(port), phones))
        finally:
            over.set()
        seconds = time.perf_counter() - began
    for each in browsing:
        each.result()
    return seconds, syncs, pages


def check(kept, phones):
    """Ends the run unless the database has just what the phones sent."""
    sent = [each for phone in phones for each in phone.work]
    pieces = sorted([x["id"], "applied", "", x["paradata"]["seconds"]] for x in sent)
    expected = {
        "submissions": pieces,
        "attempts": Counter(x["case"] for x in sent if x["kind"] == "attempt"),
        "members": {x["case"]: len(x["data"]["members"]) for x in sent if x["kind"] == "screener"},
    }
    if wrong := [name for name in expected if kept[name] != expected[name]]:
        states = Counter((state, reason) for _, state, reason, _ in kept["submissions"])
        sys.exit(f"The {' and '.join(wrong)} differ. Of {len(sent)} submissions: {dict(states)}")
    return {"Submissions sent": len(sent), "Kept once and applied": len(kept["submissions"])}


def prepare(survey, count):
    """In two halves side by side, since each device needs its first bundle."""
    halves = (0, count // 2), (count // 2, count)
    with ThreadPoolExecutor() as pool:
        call = partial(survey.call, "national_survey.a_day", "prepare")
        (first, last_attempt), (second, _) = pool.map(lambda half: call(*half), halves)
    return first + second, last_attempt


def measure(survey, processes, devices, last_attempt, supervisors):
    early = [Phone(each) for each in devices[: WARMING + ALONE]]
    phones = [Phone(each, repeats=n % 10 == 0) for n, each in enumerate(devices[len(early) :])]
    teams = list({each["location"]: each for each in devices[len(early) :]}.values())[:supervisors]
    environment = survey.environment | {"SURVEYOPS_PROCESSES": str(processes)}
    with server_and_port(environment) as (server, port):
        turns = range(2 * len(PAGES))
        with ThreadPoolExecutor(WARMING) as pool:
            list(pool.map(lambda turn: browse(port, teams[0], turn // 2), turns))
            list(pool.map(lambda phone: phone.sync(port), early[:WARMING]))
        a_sync = processor_time(server, survey, lambda: [x.sync(port) for x in early[WARMING:]])
        idle = processor_time(server, survey, lambda: [x.sync(port) for x in early[WARMING:]])
        a_page = processor_time(server, survey, lambda: [browse(port, teams[0], n) for n in turns])
        times = []
        used = processor_time(
            server, survey, lambda: times.extend(all_at_once(port, phones, teams))
        )
        memory = megabytes(server)
    seconds, syncs, pages = times
    return {
        "Seconds until all have synced": seconds,
        "Devices a minute": 60 * len(phones) / seconds,
        "Submissions a second": sum(len(each.work) for each in phones) / seconds,
        "A sync, median seconds": np.median(syncs),
        "A sync, 95th percentile": np.percentile(syncs, 95),
        "Syncs that were tried again": sum(each.retries for each in phones),
        "Pages opened meanwhile": len(pages),
        "A page, median seconds": np.median(pages),
        "A page, 95th percentile": np.percentile(pages, 95),
        "Processor seconds for each device, pages included": used / len(phones),
        "Processor seconds of a day's sync, alone": a_sync / ALONE,
        "Processor seconds of a sync with nothing to send": idle / ALONE,
        "Processor seconds of a page, alone": a_page / len(turns),
        "The server's memory, MB": memory,
    } | check(survey.call("national_survey.a_day", "kept", last_attempt), early + phones)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("url", help="of any database on the server")
    parser.add_argument("--devices", type=int, default=200)
    parser.add_argument("--supervisors", type=int, default=10)
    parser.add_argument("--processes", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--locations", type=int, default=100, help="each has three interviewers")
    parser.add_argument("--keep", type=Path, help="a folder: keep the surveys, or use those kept")
    options = parser.parse_args()
    compile_code(ROOT)
    with ExitStack() as stack:
        folder = (
            options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        ).resolve()
        surveys = both_versions(options.url, folder, unpack(RELEASED, folder), options.locations)
        for survey in () if options.keep else surveys:
            stack.callback(survey.drop)
        ready = stack.enter_context(surveys[-1].scratch())
        given = prepare(ready, options.devices + WARMING + ALONE)
        columns = []
        for turn, processes in enumerate(options.processes):
            stack.callback((copy := ready.copy_as(f"{ready.name}_{turn}")).drop)
            columns.append(measure(copy, processes, *given, options.supervisors))
    title = f"{options.devices} devices, on {os.cpu_count()} cores. Processes:"
    sys.stdout.write(f"{title:<52}{''.join(f'{each:12}' for each in options.processes)}\n")
    for name, first in columns[0].items():
        places = 0 if isinstance(first, int) else 2
        sys.stdout.write(f"{name:<52}{''.join(f'{x[name]:12,.{places}f}' for x in columns)}\n")


if __name__ == "__main__":
    main()
