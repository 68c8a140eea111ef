"""Pages and screenings over HTTP, against `surveyops serve`."""

import re
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

FIELD_PAGES = {
    "supervisor": (
        "locations/",
        "locations/{location}/",
        "locations/{location}/yield/",
        "locations/{location}/release/A/",
        "locations/{location}/deselect/",
        "locations/{location}/recontacts/",
        "locations/{location}/close/",
        "segments/{segment}/",
        "cases/",
        "cases/?show=open",
        "cases/?search=12+Synthetic",
        "cases/{case}/",
        "monitoring/",
        "monitoring/rates/?weights=base",
        "monitoring/interviewers/",
    ),
    "interviewer": (
        "cases/",
        "cases/{case}/",
        "cases/{case}/roster/",
        "cases/{case}/contact/",
        "cases/{case}/missed/",
        "persons/{person}/interview/",
    ),
}
OFFICE_PAGES = {"administrator": ("", "locations/", "cases/", "weights/", "monitoring/")}
ROSTER = {"version": 0, "roster-TOTAL_FORMS": 3, "roster-INITIAL_FORMS": 0} | {
    f"roster-{row}-{name}": value
    for row, member in enumerate([(66, "female"), (41, "male"), (9, "female")])
    for name, value in zip(("age", "sex"), member, strict=True)
}
CONFIRMATION = {"version": 1, "informant": "member", "other_dwellings": "no"}
SCREENINGS_A_TEAM = 5
CSRF = "a" * 32


@contextmanager
def serving(environment):
    """Yields the port."""
    with server_and_port(environment) as (_, port):
        yield port


@contextmanager
def server_and_port(environment):
    command = [sys.executable, Path(__file__).parents[2] / "manage.py", "serve", "--port", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            ports = (re.search(r"is at http.*:(\d+)/", line) for line in server.stdout)
            yield server, int(next(filter(None, ports))[1])
        finally:
            server.terminate()


def request(port, session, path, form=None):
    """The seconds until the whole answer is read. A form that is accepted answers with 302."""
    headers = {
        "Cookie": f"sessionid={session}; csrftoken={CSRF}",
        "X-CSRFToken": CSRF,
        "Content-Type": "application/x-www-form-urlencoded",
    }
    began, connection = time.perf_counter(), HTTPConnection("127.0.0.1", port)
    method, body = ("POST", urlencode(form)) if form else ("GET", None)
    connection.request(method, f"/studies/national/{path}", body, headers)
    answer = connection.getresponse()
    answer.read()
    connection.close()
    if answer.status != (302 if form else 200):
        raise RuntimeError(f"{method} {path} answered {answer.status}")
    return time.perf_counter() - began


def screen(port, team, case):
    """What a browser sends for one screening. Returns the times of the two saves."""
    session, page = team["interviewer"], f"cases/{case}/"
    request(port, session, f"{page}roster/")
    saved = request(port, session, f"{page}roster/", ROSTER)
    request(port, session, page)
    confirmed = request(port, session, f"{page}confirm/", CONFIRMATION)
    request(port, session, page)
    return {"interviewer saves a roster": saved, "interviewer confirms it": confirmed}


def time_pages(ports, teams, pages, rounds):
    """Each page's times on each server. The servers take turns, so both meet the same load.

    Each round is another team's, and a first one warms the servers up.
    """
    times = defaultdict(lambda: [[] for _ in ports])
    for turn in range(rounds + 1):
        own = [each[turn % len(each)] for each in teams]
        for role, paths in pages.items():
            for path in paths:
                for at, (port, team) in enumerate(zip(ports, own, strict=True)):
                    seconds = request(port, team[role], path.format(**team))
                    times[f"{role} /{path}"][at].append(seconds)
    return {name: [each[1:] for each in sizes] for name, sizes in times.items()}


def time_saves(ports, teams):
    """As `time_pages`, for one screening by each team."""
    times = defaultdict(lambda: [[] for _ in ports])
    turns = list(zip(*teams, strict=False))
    for own in [turns[0], *turns]:
        for at, (port, team) in enumerate(zip(ports, own, strict=True)):
            for name, seconds in screen(port, team, team["waiting"].pop()).items():
                times[name][at].append(seconds)
    return {name: [each[1:] for each in sizes] for name, sizes in times.items()}


def screen_at_once(port, teams, clients):
    """Screen some cases of each team. Returns the seconds in all, and the time of each save."""
    cases = [(team, team["waiting"].pop()) for _ in range(SCREENINGS_A_TEAM) for team in teams]
    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        saves = list(pool.map(lambda each: screen(port, *each), cases))
    return time.perf_counter() - began, saves
