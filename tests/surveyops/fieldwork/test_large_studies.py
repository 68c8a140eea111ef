"""What keeps a location's pages as quick in a large study as in a small one."""

import pytest
from django.db import connection

from surveyops.fieldwork import caseload, visit_forms, yields
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.views import locations
from surveyops.monitoring.case_weights import dwelling_weights
from surveyops.studies.models import Role
from tests.pages import fields_of
from tests.studies import CHILD, make_user


def steps_of(client, page):
    """The instructions that SQLite runs for a page: its work, with no clock."""
    steps = []
    connection.connection.set_progress_handler(lambda: steps.append(None), 1)
    try:
        assert client.get(page).status_code == 200
    finally:
        connection.connection.set_progress_handler(None, 1)
    return len(steps)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="It counts SQLite's instructions.")
def test_no_field_page_reads_the_cases_of_other_locations(fielded, client, monkeypatch):
    monkeypatch.setattr("surveyops.quality.findings.MOST_AT_ONCE", 0)
    url, case = fielded.study.url, fielded.cases().first()
    assign(actor=fielded.supervisor, cases=[case], interviewer=fielded.member(fielded.interviewer))
    [person] = fielded.screen(case, CHILD)
    shared = [url("cases"), url("case", case.code), url("outcome", person.code, "interview")]
    own = [url("locations"), url("location", "L01"), url("recontacts", "L01")]
    own += [url("outcome_rates"), url("interviewer_checks")]

    def steps():
        counted = {}
        for user, pages in ((fielded.interviewer, shared), (fielded.supervisor, shared + own)):
            client.force_login(user)
            counted |= {(user.username, page): steps_of(client, page) for page in pages}
        return counted

    other = fielded.study.locations.get(code="L02")
    fielded.prepare(other)
    fielded.release(other, "A")
    first, *rest = fielded.cases(segment__location=other)
    fielded.screen(first, CHILD)
    before = steps()
    fielded.release(other, "BZ")
    for each in rest:
        fielded.screen(each, CHILD)
    added = fielded.cases(segment__location=other).count() - 1
    # Reading a row takes several instructions.
    assert {page: n - before[page] for page, n in steps().items() if n - before[page] > added} == {}


def test_a_projection_pools_a_limited_number_of_locations(finished, monkeypatch):
    first, second, third, fourth = finished.study.locations.values_list("pk", flat=True)
    assert yields.pool_of(finished.location) == [first, second, third, fourth]
    monkeypatch.setattr(yields, "POOL", 3)
    assert yields.pool_of(finished.location) == [first, second, third]
    [children] = (
        each for each in yields.domain_yields(finished.location) if each.name == "Children"
    )
    pooled = finished.cases(segment__location__in=[first, second, third]).count()
    assert [step.ended for step in children.outlook.steps] == [pooled, pooled]


def test_a_location_that_has_not_begun_is_in_no_other_pool(fielded):
    fielded.screen(fielded.cases().first(), CHILD)
    last = fielded.study.locations.last()
    assert yields.pool_of(last) == [last.pk, fielded.location.pk]


def test_a_locations_base_weights_are_the_same_read_alone(finished):
    study = finished.study
    every = dwelling_weights(study, study.locations.all())
    own = dwelling_weights(study, study.locations.filter(code="L02"))
    assert own == {code: weight for code, weight in every.items() if code.startswith("L02")}
    assert own


def test_locations_come_a_page_at_a_time(drawn, client, monkeypatch):
    monkeypatch.setattr(locations, "LOCATIONS_A_PAGE", 3)
    client.force_login(drawn.administrator)
    page = client.get(drawn.study.url("locations"), {"page": 2})
    assert [row.location.code for row in page.context["rows"]] == ["L04"]
    assert "Previous page" in page.text


def test_a_large_staff_is_typed_and_only_the_team_is_listed(fielded, client, monkeypatch):
    monkeypatch.setattr(caseload, "MOST_LISTED", 1)
    monkeypatch.setattr(visit_forms, "MOST_CHOICES", 1)
    fielded.study.memberships.create(user=make_user("newcomer"), role=Role.INTERVIEWER)
    client.force_login(fielded.supervisor)
    url = fielded.study.url("cases")
    assert "newcomer" not in client.get(url).text

    def give(name, query=""):
        return client.post(url + query, {"interviewer": name, "everything": ""}, follow=True)

    assert "No interviewer has that username." in give(fielded.analyst.username).text
    assert give("newcomer", "?segment=L01-S").context["workloads"] == []
    held = fielded.cases(segment__code="L01-S1").count()
    assert give("newcomer", "?segment=L01-S1").context["workloads"] == [
        {"name": "newcomer", "cases": held, "open": held}
    ]
    emptied = give(fielded.interviewer.username, "?interviewer=newcomer")
    assert not emptied.context["filters"].errors
    assert [each["name"] for each in emptied.context["workloads"]] == [fielded.interviewer.username]
    assert fields_of(emptied)["interviewer"] == "newcomer"
