import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.faults.servers import until
from tests.faults.sites import SILENCE, OnSqlite
from tests.faults.work import (
    BEFORE_FILES,
    DRAW,
    EXPORT,
    IMPORT,
    RUN,
    Roster,
    done,
    ended,
    outcome,
    undisturbed,
)

pytestmark = [pytest.mark.slow, pytest.mark.faults]


@pytest.mark.parametrize("work", [DRAW, IMPORT, RUN, EXPORT], ids=lambda work: work.name)
def test_a_job_killed_in_the_middle_shows_no_half_and_ends_as_if_undisturbed(site, work):
    """On SQLite the whole server dies. On PostgreSQL a worker's child does, under its parent."""
    expected = undisturbed(site, work)
    site.pause_after(*work.middle)
    job = work.start(site)
    victim = site.paused()
    job.refresh_from_db()
    assert (job.active, job.worker.split(":")[1]) == (True, str(victim))
    # Each location is a draw of its own, and the first is whole.
    whole = expected[1][:2] if work is DRAW else []
    assert work.result(site) == whole

    if isinstance(site, OnSqlite):
        site.server.kill()
        assert work.result(site) == whole
        site.server.start()
    else:
        assert victim != site.worker.running.pid
        os.kill(victim, signal.SIGKILL)
    assert outcome(site, work, job) == expected
    assert job.attempts > 1


def test_with_every_worker_killed_the_job_says_so_and_waits_for_the_next(on_postgres):
    site, expected = on_postgres, undisturbed(on_postgres, IMPORT)
    site.pause_after(*IMPORT.middle)
    job, visitor = IMPORT.start(site), site.visitor(site.new)
    site.paused()
    site.worker.kill()
    try:
        until(lambda: "No worker can be reached" in visitor.get(job.get_absolute_url()).text)
        until(lambda: site.health() == {"worker"})
        assert not IMPORT.result(site)
    finally:
        site.worker.start()
    assert outcome(site, IMPORT, job) == expected
    until(lambda: site.logged(job=job.pk, kind="import_file", attempt=2, state="done"))
    assert site.logged(method="GET", route="studies/<slug:code>/jobs/<int:pk>/", status=200)


def test_a_job_that_kills_its_worker_each_time_fails_and_can_be_tried_again(on_postgres):
    site, expected = on_postgres, undisturbed(on_postgres, EXPORT)
    site.pause_after(*BEFORE_FILES)
    job, visitor = EXPORT.start(site), site.visitor(site.field)
    for attempt in (1, 2, 3):
        victim = site.paused()
        if attempt < 3:
            site.pause_after(*BEFORE_FILES)
        os.kill(victim, signal.SIGKILL)
        site.resume(victim)
    page = visitor.get(ended(job).get_absolute_url()).text
    assert "The worker stopped each time" in page
    assert "Try again" in page
    assert outcome(site, EXPORT, visitor.start(job.study.url("retry_job", job.pk))) == expected


def test_a_job_that_holds_the_write_lock_for_long_is_not_taken_for_dead(on_sqlite):
    on_sqlite.pause_after(*DRAW.middle)
    job = DRAW.start(on_sqlite)
    on_sqlite.paused()
    time.sleep(2 * SILENCE)  # The silence itself is what is tested.
    on_sqlite.resume()
    assert done(job).attempts == 1


def test_a_server_killed_during_a_save_keeps_none_of_it_and_takes_it_again_once(site):
    roster, entries = Roster(site), site.field.study.log.count()
    site.pause_after('INSERT INTO "fieldwork_householdmember"', "Elder", in_request=True)
    with ThreadPoolExecutor() as pool:
        sending = pool.submit(roster.send)
        assert site.paused() == site.server.running.pid
        site.server.kill()
    site.server.start()
    assert isinstance(sending.exception(), requests.ConnectionError)
    assert (roster.saved(), site.field.study.log.count()) == ([], entries)

    assert [roster.send().status_code for _ in range(2)] == [302, 302]
    assert roster.saved() == ["Child", "Elder"]
    assert site.field.study.log.count() == entries + 2  # Opened, and saved.
