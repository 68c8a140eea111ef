"""Persons with no dwelling are cases of their own."""

import pytest
from django.utils import timezone

from surveyops.common.errors import Forbidden, Refusal
from surveyops.fieldwork.services import deselection, outcomes
from surveyops.fieldwork.services.assignment import assign
from surveyops.studies.models import Role
from tests.api import client_for
from tests.pages import fields_of
from tests.studies import CHILD, ELDER, make_user


def test_from_assignment_to_close_out(team, client):
    first, second, *rest = team.sample_from_list(CHILD, ELDER, ELDER, ELDER)
    url = team.study.url

    def listed(query=""):
        return list(client.get(f"{url('cases')}?{query}").context["page"])

    def send(page, **typed):
        return client.post(page, fields_of(client.get(page)) | typed, follow=True)

    client.force_login(team.supervisor)
    assert "4 of 4 cases unfinished" in client.get(url("locations")).text
    assert "segments" not in client.get(url("location", "L01")).text.lower()
    assert listed("search=2+elm") == [second]
    own = team.member(team.interviewer)
    client.post(url("cases"), {"interviewer": own.pk, "cases": [first.pk, second.pk]})
    assert listed("show=unassigned") == rest

    client.force_login(team.interviewer)
    assert listed() == [first, second]
    assert client.get(rest[0].get_absolute_url()).status_code == 404
    with pytest.raises(Forbidden):
        outcomes.record_outcome(
            actor=team.interviewer,
            person=rest[0],
            stage="interview",
            disposition="refused",
            values={},
            version=None,
        )
    now = f"{timezone.localtime():%Y-%m-%dT%H:%M}"
    page = send(url("person_contact", first.code), result="appointment", at=now, appointment_at=now)
    assert "Appointment made" in page.text
    assert listed("show=appointments") == [first]
    assert "Appointments due" in client.get(url("cases")).text
    send(url("outcome", first.code, "interview"), outcome="refused")
    assert (listed("show=appointments"), listed("show=refusals")) == ([], [first])

    api, address = client_for(team.interviewer), "/api/v1/studies/small/"
    for version, stage in enumerate(("interview", "examination"), start=1):
        body = {"outcome": "complete", "version": version}
        saved = api.put(f"{address}persons/{second}/outcomes/{stage}/", body).json()
    assert (saved["case"], saved["address"], saved["open"]) == (None, "2 Elm St", False)
    assert [row["person"] for row in api.get(f"{address}contacts/").json()["results"]] == [
        first.code
    ]

    client.force_login(team.supervisor)
    rates = client.get(url("outcome_rates") + "?weights=base&span=cumulated").context["table"].rows
    # Each weighs 2 × 5, and the two who were never tried are of unknown eligibility.
    assert rates[["I", "R", "U", "RR1"]].to_numpy().tolist() == [
        [10, 10, 20, 0.25],
        [10, 0, 0, 0.25],
    ]
    assert client.get(url("yield", "L01")).context["yields"][2][1].expected > 1
    assign(actor=team.supervisor, cases=rest, interviewer=own)
    deselection.thin_persons(actor=team.supervisor, location=team.location, drop=1, turn=1)
    [left] = listed("show=open")
    assert team.interviewer.assignments.filter(ended_at=None).count() == 3
    assert left.code in client.post(url("close_out", "L01")).text
    team.record(left, "interview", "no_contact")
    assert "is closed out" in client.post(url("close_out", "L01"), follow=True).text


def test_a_reassigned_person_keeps_the_history_and_what_was_typed(team, client):
    [person] = team.sample_from_list(CHILD)
    other = team.study.memberships.create(user=make_user("other"), role=Role.INTERVIEWER)
    for interviewer in (team.member(team.interviewer), other):
        assign(actor=team.supervisor, cases=[person], interviewer=interviewer)
    client.force_login(team.interviewer)
    typed = {"outcome": "refused", "version": "1"}
    kept = client.post(team.study.url("outcome", person.code, "interview"), typed)
    assert (dict(kept.context["kept"]), person.outcomes.count()) == (typed, 0)
    assert [each.ended_at is None for each in person.assignments.all()] == [False, True]


def test_a_person_with_a_dwelling_goes_with_it(fielded):
    persons = fielded.screen(fielded.cases().first(), CHILD)
    with pytest.raises(Refusal, match="goes with their dwelling"):
        assign(
            actor=fielded.supervisor, cases=persons, interviewer=fielded.member(fielded.interviewer)
        )
