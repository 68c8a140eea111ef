"""Outages that tests/faults cannot time or stage on real processes."""

import sqlite3

import pytest
from django.db import DatabaseError, OperationalError, connection

from surveyops.common.outages import outage_behind
from surveyops.overview.failures import bad_request
from tests.pages import fields_of


def test_a_faulty_query_is_not_called_an_outage(db):
    with pytest.raises(DatabaseError, match="nowhere") as caught, connection.cursor() as cursor:
        cursor.execute("SELECT * FROM nowhere")
    assert outage_behind(caught.value) is None


def test_a_lock_that_is_not_given_up_is_a_passing_outage(tmp_path):
    holder, waiter = (sqlite3.connect(tmp_path / "db", timeout=0) for _ in range(2))
    holder.execute("BEGIN IMMEDIATE")
    with pytest.raises(sqlite3.OperationalError) as caught:
        waiter.execute("BEGIN IMMEDIATE")
    holder.close()
    waiter.close()
    wrapped = OperationalError()
    wrapped.__cause__ = caught.value
    outage = outage_behind(wrapped)
    assert (outage.message, outage.passing) == ("The database is busy with other work.", True)


def test_a_session_that_cannot_be_saved_is_an_outage_and_not_a_bad_request(
    fielded, client, settings
):
    def lost(execute, sql, *rest):
        if sql.startswith('UPDATE "django_session"'):
            raise OperationalError("server closed the connection")
        return execute(sql, *rest)

    client.force_login(fielded.administrator)
    page = fielded.study.url("roster", fielded.cases().first().code)
    typed = fields_of(client.get(page)) | {"roster-0-age": "40", "roster-0-sex": "male"}
    settings.SESSION_SAVE_EVERY_REQUEST = True
    with connection.execute_wrapper(lost):
        assert fields_of(client.post(page, typed), status=503) == typed


@pytest.mark.parametrize(
    ("origin", "fields", "kept"),
    [
        ("http://testserver", {"name": '"><b>'}, True),
        ("http://other.example", {"name": "x"}, False),
        ("http://testserver", {"name": "x", "password": "secret"}, False),
    ],
)
def test_an_outage_hands_back_only_this_site_s_forms_and_no_password(rf, origin, fields, kept):
    page = bad_request(rf.post("/", fields, headers={"Origin": origin}), OperationalError())
    assert fields_of(page, status=503) == (fields if kept else {})
