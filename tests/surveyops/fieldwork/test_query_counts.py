"""Every list makes the same number of queries at any size of study."""

from django.utils import timezone

from surveyops.fieldwork.services import quality
from surveyops.fieldwork.services.assignment import assign
from surveyops.studies.models import Role
from tests.api import client_for
from tests.pages import query_counts
from tests.registers import WaveTeam
from tests.studies import CHILD, ELDER, make_user

LISTS = ("segments", "cases", "persons", "contacts", "outcomes")


def counter(team, client, pages):
    client.force_login(team.administrator)
    api, url = client_for(team.administrator), team.study.url
    pages += [url(name) for name in ("locations", "cases", "interviewer_checks")]
    pages += [url("cases") + "?print", url("outcome_rates") + "?by=interviewer"]
    pages += [url("progress") + "?table=progress&download=csv"]
    pages += [url(name, team.location.code) for name in ("location", "yield", "close_out")]
    pages += ["/admin/fieldwork/sampledperson/"]
    lists = [f"/api/v1/studies/{team.study.code}/{name}/" for name in LISTS]
    return lambda: query_counts(client, pages) | query_counts(api, lists)


def work(team, cases, persons, name):
    interviewer = team.study.memberships.create(user=make_user(name), role=Role.INTERVIEWER)
    assign(actor=team.administrator, cases=cases, interviewer=interviewer)
    for person in persons:
        team.record(person, "interview", "complete")
        team.contact(person, "appointment", 1, "examination", appointment_at=timezone.now())


def test_with_dwellings(fielded, client):
    def screen(cases, turn):
        persons = [person for case in cases for person in fielded.screen(case, CHILD, ELDER)]
        work(fielded, cases, persons, f"interviewer{turn}")
        quality.draw_recontacts(actor=fielded.supervisor, location=fielded.location, turn=turn)

    url = fielded.study.url
    pages = [url("segment", "L01-S1"), url("segment", "L01-S1") + "?sheet"]
    pages += [url("recontacts", "L01"), "/admin/selection/segment/"]
    pages += ["/admin/fieldwork/dwellingunit/", "/admin/fieldwork/household/"]
    counts = counter(fielded, client, pages)
    screen(list(fielded.cases()[:1]), 1)
    small = counts()
    screen(list(fielded.cases(disposition="")[:4]), 2)
    second = fielded.study.locations.get(code="L02")
    fielded.prepare(second)
    fielded.release(second, "A")
    fielded.release(fielded.location, "BZ")
    assert counts() == small


def test_with_persons_from_a_list(db, client):
    team = WaveTeam()
    first = team.draw(1, take=1)
    work(team, first, first, "first")
    counts = counter(team, client, [])
    small = counts()
    more = team.draw(2, take=3)
    work(team, more, more, "second")
    assert counts() == small
