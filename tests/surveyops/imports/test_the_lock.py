"""Nobody waits for an import. Another connection holds the lock, or works in between."""

import json
import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from django.core.wsgi import get_wsgi_application
from django.db import connection, transaction
from waitress import wasyncore

from surveyops.api.services.tokens import make_token
from surveyops.common.progress import reached, reporting_to
from surveyops.common.write_lock import WHILE_WAITING
from surveyops.fieldwork import uploads
from surveyops.fieldwork.models import DwellingUnit, Household
from surveyops.imports import services
from surveyops.imports.import_kinds import Source
from surveyops.imports.locking import checked_and_locked
from surveyops.jobs.models import Job
from surveyops.jobs.services.queueing import submit
from surveyops.jobs.services.running import execute, job_task
from surveyops.log.checking import log_faults
from surveyops.overview import web_server
from surveyops.questionnaires.models import CollectLink
from surveyops.questionnaires.services.links import make_link, note_use
from surveyops.studies.models import Study
from tabular import InputError
from tests.devices import piece
from tests.studies import Team

on_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="SQLite's one lock")


@pytest.fixture
def team(committed):
    team = Team()
    team.draw_areas()
    team.prepare(team.location)
    team.release(team.location, "A")
    return team


def elsewhere(work):
    def run():
        try:
            return work()
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        return pool.submit(run).result()


def is_locked():
    with closing(sqlite3.connect(connection.settings_dict["NAME"], timeout=0)) as other:
        try:
            other.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def load(team, kind, text, listener, **choices):
    source = Source(team.upload("sheet.csv", text))
    with reporting_to(listener):
        kind = kind(team.administrator, team.study)
        return services.commit(kind=kind, source=source, choices=choices)


def screeners(*cases):
    return "dwelling,age,sex\n" + "".join(f"{case},70,female\n" for case in cases)


@on_sqlite
def test_rows_are_checked_without_the_lock_and_a_repeat_or_a_fault_saves_nothing(team):
    def steps(kind, text, **choices):
        seen, shares = {}, []

        def note(share, message):
            shares.append(share)
            seen.setdefault(message, set()).add(is_locked())

        load(team, kind, text, note, **choices)
        assert shares == sorted(shares)
        assert len(set(shares)) > 2
        return seen["Checking the rows"], seen.get("Saving")

    cases = team.cases()[:3]
    sheet = screeners(*cases)
    assert steps(uploads.ScreenersImport, sheet) == ({False}, {True})
    assert steps(uploads.ScreenersImport, sheet) == ({False}, None)
    sheet = "person,outcome\n" + "".join(f"{x},refused\n" for x in team.location.persons.all())
    assert steps(uploads.OutcomesImport, sheet, stage="interview") == ({False}, {True})
    assert steps(uploads.OutcomesImport, sheet, stage="interview") == ({False}, None)
    sheet = "segment,street\nL02-S1,Oak\nL02-S2,Elm\n"
    assert steps(uploads.ListingsImport, sheet) == ({False}, {True})
    assert steps(uploads.ListingsImport, sheet) == ({False}, None)

    said = []
    sheet = screeners(team.cases(disposition="").first(), "L01-S1-D999")
    with pytest.raises(InputError, match="There is no case 'L01-S1-D999'"):
        load(team, uploads.ScreenersImport, sheet, lambda _share, message: said.append(message))
    assert "Saving" not in said
    assert not log_faults(team.study.pk)


def meanwhile(work):
    """Once the import has read what is on record, and while it checks the rows."""
    found = []

    def listener(share, message):
        if message == "Checking the rows" and share > 0.1 and not found:
            found.append(elsewhere(work))

    return listener


def test_what_changes_between_the_check_and_the_lock_is_noticed(team):
    first, second, third = team.cases()[:3]
    vacate = meanwhile(lambda: team.close(second, "vacant"))
    with pytest.raises(InputError, match=f"Row 3: Case {second} already has the outcome 'vacant'"):
        load(team, uploads.ScreenersImport, screeners(first, second), vacate)
    assert not Household.objects.exists()

    amend = meanwhile(lambda: Study.objects.update(definition=f"{team.study.definition} "))
    with pytest.raises(InputError, match="The design changed"):
        load(team, uploads.ScreenersImport, screeners(first), amend)
    assert not Household.objects.exists()

    ahead = meanwhile(lambda: load(team, uploads.ScreenersImport, screeners(third), lambda *_: 0))
    result = load(team, uploads.ScreenersImport, screeners(first, third), ahead)
    assert "2 screeners: 1 new, 1 already there" in result.message

    one, other = team.location.persons.all()
    refuse = meanwhile(lambda: team.record(other, "interview", "refused"))
    sheet = f"person,outcome\n{one},complete\n{other},complete\n"
    with pytest.raises(InputError, match=f"{other} already has this outcome recorded"):
        load(team, uploads.OutcomesImport, sheet, refuse, stage="interview")
    assert not one.outcomes.exists()

    segment = team.study.locations.get(code="L02").segments.get(code="L02-S2")
    relist = meanwhile(lambda: team.list_segment(segment))
    with pytest.raises(InputError, match="L02-S2 already has another listing"):
        load(team, uploads.ListingsImport, "segment,street\nL02-S1,Oak\nL02-S2,Elm\n", relist)
    assert not DwellingUnit.objects.filter(segment__code="L02-S1").exists()

    checks = []

    def check(study):
        checks.append(connection.in_atomic_block)
        if len(checks) == 1:
            elsewhere(team.load_controls)
        return study.frames.count()

    with checked_and_locked(team.study, team.administrator, check) as (study, found):
        assert (checks, found) == ([False, True], study.frames.count())


@job_task
def report_inside_a_transaction(job, progress):
    with transaction.atomic():
        reached(0.42, "Saving")
        seen = elsewhere(lambda: Job.objects.get(pk=job.pk))
    return f"{seen.percent} {seen.message}"


def test_progress_inside_a_transaction_is_seen_from_outside(committed):
    team = Team()
    given = {"actor": team.administrator, "study": team.study, "title": "Work", "next_url": "/"}
    execute((job := submit(report_inside_a_transaction, **given)).pk)
    assert Job.objects.get(pk=job.pk).message == "42 Saving"


@contextmanager
def serving(monkeypatch):
    """The real server, and a semaphore that is raised by each request that waits."""
    monkeypatch.setattr(web_server, "THREADS", 2)
    # Two of them are the server's own, so the third save finds none free.
    monkeypatch.setattr(web_server, "MOST_CONNECTIONS", 4)
    monkeypatch.setattr(web_server, "get_internal_wsgi_application", get_wsgi_application)
    # A save must outlast the time that SQLite itself would wait.
    monkeypatch.setitem(connection.settings_dict["OPTIONS"], "timeout", 0.01)
    listener, waiting = socket.create_server(("127.0.0.1", 0)), threading.Semaphore(0)
    server = web_server.web_server(listener)
    WHILE_WAITING.append(lambda: nullcontext(waiting.release()))
    (thread := threading.Thread(target=server.run, daemon=True)).start()
    try:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", waiting
    finally:
        WHILE_WAITING.clear()
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
        thread.join()


@on_sqlite
def test_saves_outwait_the_lock_and_reads_pass_them(team, client, monkeypatch, settings):
    settings.ALLOWED_HOSTS = ["127.0.0.1"]
    client.force_login(team.supervisor)
    csrf, cases = "a" * 32, list(team.cases()[:3])
    cookies = f"sessionid={client.cookies['sessionid'].value}; csrftoken={csrf}"
    secret = make_token(actor=team.supervisor, name="phone", days=1)
    make_link(actor=team.administrator, study=team.study, user=team.interviewer)
    link, api = CollectLink.objects.get(), f"/api/v1/studies/{team.study.code}/"
    form = urlencode({"csrfmiddlewaretoken": csrf, "outcome": "vacant", "version": 1}).encode()
    sent = json.dumps({"submissions": [piece("outcome", cases[2], 0, outcome="vacant")]}).encode()
    opener = build_opener(ProxyHandler({}))

    def ask(path, data=None, kind="application/x-www-form-urlencoded"):
        headers = {"Cookie": cookies, "Authorization": f"Bearer {secret}", "Content-Type": kind}
        with opener.open(Request(address + path, data, headers), timeout=120) as answer:
            return answer.status

    with serving(monkeypatch) as (address, waiting), ThreadPoolExecutor(4) as pool:
        with closing(sqlite3.connect(connection.settings_dict["NAME"])) as importer:
            importer.execute("BEGIN IMMEDIATE")
            saves = [pool.submit(ask, each.get_absolute_url(), form) for each in cases[:2]]
            saves.append(pool.submit(ask, f"{api}submissions/", sent, "application/json"))
            assert all(waiting.acquire(timeout=40) for _ in saves)
            assert ask(team.study.url("cases")) == 200
            assert ask(f"{api}jobs/") == 200
            note_use(link)
            assert not any(each.done() for each in saves)
        assert [each.result() for each in saves] == [200] * 3
    assert [each.disposition for each in team.cases()[:3]] == ["vacant"] * 3
