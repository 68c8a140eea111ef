"""`serve --processes 2`, with no Redis."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from django.db import connection

from surveyops.api.services.tokens import make_token
from tests.faults.servers import HOST, free_port, until
from tests.faults.work import DRAW, Roster, done, outcome, undisturbed

pytestmark = [pytest.mark.slow, pytest.mark.faults]
IN_A_SAVE = 'INSERT INTO "fieldwork_household'


@contextmanager
def frozen(*pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def processes_of(server):
    pid = server.running.pid
    return set(map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split()))


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def waiting_for_locks():
    with connection.cursor() as cursor:
        cursor.execute("SELECT locktype FROM pg_locks WHERE NOT granted")
        return [kind for (kind,) in cursor.fetchall()]


@contextmanager
def two_processes(site):
    """In place of the site's own server and worker."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(site, "port", port := free_port())
        patch.setitem(site.variables, "REDIS_URL", "")
        patch.setitem(site.variables, "SURVEYOPS_PROCESSES", 2)
        with (
            frozen(site.server.running.pid, site.worker.running.pid),
            site.process(f"several-{port}", "serve", f"--port={port}", port=port) as server,
        ):
            until(lambda: len(processes_of(server)) == 2)
            yield server
    until(lambda: not listens(port))  # Its processes end with it, even when it is killed.


def test_two_processes_serve_as_one(on_postgres):
    site = on_postgres
    with two_processes(site) as server, ThreadPoolExecutor() as pool:
        try:
            a_double_click_over_both_is_saved_once(site, server, pool)
            requests_are_read_as_by_one(site)
            a_stop_lets_an_open_save_finish(site, server, pool)
        finally:
            site.resume()


def a_double_click_over_both_is_saved_once(site, server, pool):
    roster = Roster(site)
    roster.fields["csrfmiddlewaretoken"] = "a" * 64  # The visitor's, masked as a page masks it.
    site.pause_after(IN_A_SAVE, in_request=True)
    first = pool.submit(roster.send)
    with frozen(site.paused()):
        second = pool.submit(roster.send)
        assert until(waiting_for_locks) == ["advisory"]
    site.resume()

    first, second = first.result(), second.result()
    assert (first.status_code, second.status_code) == (302, 302)
    assert first.headers["Location"] == second.headers["Location"]
    assert roster.saved() == roster.names
    assert all(site.logged(process=x, method="POST", status=302) for x in processes_of(server))


def requests_are_read_as_by_one(site):
    token = make_token(actor=site.field.administrator, name="chunks", days=1)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    path = "/api/v1/studies/field/submissions/"

    chunked = site.request("POST", path, data=iter([b'{"submissions"', b": []}"]), headers=headers)
    huge = site.request("GET", path, headers={"Content-Length": str(2**30 + 1)})

    assert chunked.json() == {"results": []}
    assert (huge.status_code, huge.json()["code"]) == (413, "too_large")
    assert site.request("GET", "/static/admin/css/base.css").status_code == 200
    assert site.health() == set()


def a_stop_lets_an_open_save_finish(site, server, pool):
    roster = Roster(site, site.field.cases(disposition="", household=None).first())
    site.pause_after(IN_A_SAVE, in_request=True)
    saving = pool.submit(roster.send)
    site.paused()

    server.running.terminate()
    until(lambda: not listens(site.port))
    site.resume()

    assert saving.result().status_code == 302
    assert roster.saved() == roster.names
    until(lambda: server.exit_code() is not None)
    assert server.exit_code() == 0


def test_a_killed_process_is_replaced_and_its_job_is_done_once(on_postgres):
    site = on_postgres
    expected = undisturbed(site, DRAW)
    with two_processes(site) as server:
        site.pause_after(*DRAW.middle)
        job = DRAW.start(site)
        os.kill(killed := site.paused(), signal.SIGKILL)

        assert outcome(site, DRAW, job) == expected
        assert done(job).attempts == 2
        until(lambda: len(processes_of(server) - {killed}) == 2)
        assert int(job.worker.split(":")[1]) in processes_of(server)
        assert site.logged(logger="gunicorn.error", level="ERROR")
