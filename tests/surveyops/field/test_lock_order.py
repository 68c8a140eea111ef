"""Erasure locks the locations and then changes the devices, so a sync must keep to that order."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from surveyops.selection.services.locks import hold
from tests.field_app import App
from tests.interviews import assigned_case
from tests.studies import fielded_team

WAITS_FOR_US = "SELECT 1 FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite locks no rows")
def test_a_sync_that_waits_for_a_location_has_not_locked_its_device(committed):
    team = fielded_team()
    case, app = assigned_case(team), App(team)

    def fetch():
        try:
            app.fetch()
        finally:
            connection.close()

    with ThreadPoolExecutor() as pool, transaction.atomic(), connection.cursor() as cursor:
        hold(team.location)
        fetching = pool.submit(fetch)
        while not (cursor.execute(WAITS_FOR_US).fetchone() or fetching.done()):
            cursor.execute("SELECT pg_sleep(0.02)")
        assert not fetching.done()
        device = team.study.devices.select_for_update(no_key=True, nowait=True).get()

    fetching.result()
    assert case.code in device.holdings.values_list("code", flat=True)
