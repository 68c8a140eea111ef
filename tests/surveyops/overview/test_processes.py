"""What `serve --processes` refuses, and how threads are shared. tests/faults runs the processes."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import pytest
from django.core.management import call_command
from django.db import connection

from surveyops.environment import count_from
from surveyops.jobs.chores import take_turn
from surveyops.overview import web_server
from tests.web_server import serving

on_postgres = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--processes=0"], "must be at least 1, not 0"),
        (["--processes=2", "--demo"], "--demo runs in one process"),
        (
            ["--processes=100000"],
            "Raise its max_connections" if connection.vendor == "postgresql" else "need PostgreSQL",
        ),
    ],
)
def test_what_cannot_work_is_refused(db, capsys, arguments, said):
    with pytest.raises(SystemExit, match="1"):
        call_command("serve", "--port=0", *arguments)

    assert said in capsys.readouterr().err


def test_windows_is_refused_the_setting_too(monkeypatch, settings, capsys):
    monkeypatch.delattr(os, "fork")
    settings.PROCESSES = 2

    with pytest.raises(SystemExit, match="1"):
        call_command("serve", "--port=0")

    assert "Windows cannot run several processes" in capsys.readouterr().err


@pytest.mark.parametrize("given", ["0", "-1", "2.5", "many"])
def test_a_wrong_setting_is_named(monkeypatch, given):
    monkeypatch.setenv("SURVEYOPS_PROCESSES", given)

    with pytest.raises(SystemExit, match=f"SURVEYOPS_PROCESSES must be a whole .* '{given}'"):
        count_from("SURVEYOPS_PROCESSES", default=1)


@on_postgres
def test_the_chores_are_one_servers_until_it_ends(committed):
    def end():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock_all()")
        connection.close()

    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        assert [x.submit(take_turn).result() for x in (first, second) * 2] == [True, False] * 2
        first.submit(end).result()
        assert [x.submit(take_turn).result() for x in (second, first)] == [True, False]
        second.submit(end).result()


@pytest.mark.parametrize(
    "path", ["/api/v1/studies/a/submissions/", "/api/v1/studies/a/bundle/", "/collect/a/submission"]
)
def test_a_page_is_answered_while_many_devices_wait(monkeypatch, path):
    over = threading.Event()

    def site(environ, start_response):
        if environ["PATH_INFO"] == path:
            over.wait()
        start_response("204 No Content", [])
        return []

    def asking(address):
        (client := HTTPConnection("127.0.0.1", port, timeout=60)).request("GET", address)
        return client

    def status_of(client):
        try:
            return client.getresponse().status
        finally:
            client.close()

    monkeypatch.setattr(web_server, "get_internal_wsgi_application", lambda: site)
    with serving() as port:
        try:
            devices = [asking(path) for _ in range(110)]
            assert status_of(asking("/")) == 204
        finally:
            over.set()
        assert {status_of(each) for each in devices} == {204}
