from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.logins import is_in, log_in, logged_in
from tests.studies import make_user

POLL = {"HX-Request": "true"}


def test_use_keeps_a_login_alive_and_polling_does_not(db, clock):
    client = logged_in(make_user("ana"))
    for _ in range(3):
        clock.wait(minutes=59)
        with CaptureQueriesContext(connection) as queries:
            assert is_in(client)
        assert all(query["sql"].startswith("SELECT") for query in queries)
    clock.wait(minutes=40)
    assert "Your studies" in client.get("/", headers=POLL).text
    clock.wait(minutes=21)
    assert client.get("/", headers=POLL)["HX-Refresh"] == "true"
    assert not is_in(client)
    assert client.post("/accounts/logout/").url == "/accounts/login/"


def test_one_logins_activity_does_not_keep_another_alive(db, clock):
    user = make_user("ana")
    left = logged_in(user)
    clock.wait(minutes=61)
    used = logged_in(user)
    assert is_in(used)
    left.cookies["active_at"] = used.cookies["active_at"].value
    assert not is_in(left)


def test_a_form_sent_after_the_timeout_is_kept(drawn, clock):
    client = logged_in(drawn.supervisor)
    page, typed = drawn.segment.get_absolute_url(), {"version": "1", "street": "Elm St"}
    clock.wait(minutes=61)
    kept = dict(client.post(page, typed).context["kept"])
    assert (kept, drawn.segment.dwellings.count()) == (typed, 0)
    log_in(drawn.supervisor.username)[0].post(page, kept)
    assert drawn.segment.dwellings.get().street == "Elm St"
