"""The most queries that the commonest work may make. More cases must add none."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.devices import Device, piece, screener
from tests.pages import fields_of, query_counts
from tests.studies import CHILD, ELDER

ROSTER = {"roster-0-age": "70", "roster-0-sex": "female"}
CONFIRMATION = {"version": 1, "informant": "member", "other_dwellings": "no"}
# Each is a little above today's count.
MOST = {
    "roster": 6,
    "saving it": 24,
    "draft": 17,
    "confirming it": 28,
    "screened case": 19,
    "interviewer's cases": 13,
    "interviewer's home": 27,
    "supervisor's case": 31,
    "supervisor's cases": 32,
    "supervisor's location": 35,
    "supervisor's home": 52,
    "batch": 78,
}


def count(work, *given):
    with CaptureQueriesContext(connection) as queries:
        work(*given)
    return len(queries)


def counts_of(team, client, device, by_page, by_batch):
    url, roster = team.study.url, team.study.url("roster", by_page.code)
    client.force_login(team.interviewer)
    form = fields_of(client.get(roster)) | ROSTER
    counts = {
        "roster": count(client.get, roster),
        "saving it": count(client.post, roster, form),
        "draft": count(client.get, url("case", by_page.code)),
        "confirming it": count(client.post, url("confirm_roster", by_page.code), CONFIRMATION),
    }
    attempt = piece("attempt", by_batch, 2, result="not_home")
    counts["batch"] = count(device.send, attempt, screener(by_batch, ELDER))
    assert team.cases(pk__in=[by_page.pk, by_batch.pk], disposition="complete").count() == 2
    pages = {"cases": url("cases"), "home": url("study")}
    own = {"screened case": url("case", by_page.code)}
    own |= {f"interviewer's {name}": page for name, page in pages.items()}
    counts |= zip(own, query_counts(client, own.values()).values(), strict=True)
    client.force_login(team.supervisor)
    pages |= {"case": own["screened case"], "location": url("location", team.location.code)}
    found = query_counts(client, pages.values())
    return counts | {f"supervisor's {name}": found[page] for name, page in pages.items()}


def test_the_main_pages_and_a_batch(fielded, client):
    device, cases = Device(fielded), list(fielded.cases()[:4])
    device.take(*cases)
    small = counts_of(fielded, client, device, *cases[:2])
    fielded.release(fielded.location, "BZ")
    device.take(*(others := list(fielded.cases().exclude(pk__in=[each.pk for each in cases]))))
    device.send(*(screener(each, ELDER, CHILD) for each in others[:4]))
    large = counts_of(fielded, client, device, *cases[2:])

    assert len(others) > len(cases)
    assert {name: each for name, each in small.items() if each > MOST[name]} == {}
    assert {name: each for name, each in large.items() if each > small[name]} == {}
