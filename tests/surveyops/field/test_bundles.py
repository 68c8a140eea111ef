import gzip
import hashlib
import json
import random

from django.db import connection
from django.test.utils import CaptureQueriesContext

from surveyops.api.services.tokens import revoke_tokens
from surveyops.field.changes import changes_of, digests_of
from surveyops.fieldwork.models import DwellingUnit, Holding
from surveyops.fieldwork.services.devices import call_back, end_recall, revoke_device
from tests.devices import Device, piece, screener
from tests.field_app import App
from tests.interviews import SMOKER, assigned_person, review
from tests.registers import WaveTeam
from tests.spot import dhs_team
from tests.studies import CHILD, ELDER
from tests.xlsforms import published, send


def test_changes_name_what_the_device_has_by_its_place():
    def changes(before, now):
        return changes_of(now, digests_of(now), digests_of(before))

    assert changes(list("abcd"), list("abxd")) == {"items": [[0, 2], {"new": "x"}, [3, 4]]}
    assert changes({"a": 1, "b": 2, "c": 3}, {"a": 1, "b": 5}) == {"set": {"b": 5}, "drop": ["c"]}
    assert (changes([1], [1]), changes([1], None)) == (None, {"value": None})


def test_only_changes_are_sent_even_after_an_answer_is_lost(app, case):
    app.fetch()
    assert not any(app.fetch()["changes"].values())
    app.send(piece("attempt", case, result="not_home"))

    app.ask()
    changes = app.fetch(waiting=3)["changes"]

    assert {name for name in changes if changes[name]} == {"cases", "contacts"}
    assert (app.row.waiting, bool(app.row.synced_at)) == (3, True)
    assert "cases" in app.fetch(have="a tag that the server never gave")


def test_a_finished_case_is_held_until_the_device_confirms_that_it_is_gone(app, case):
    app.fetch()
    assert app.send(piece("outcome", case, outcome="vacant")) == ["applied"]

    app.ask()
    assert app.fetch()["confirm"] is True
    assert app.holds() == {case.code}
    app.fetch(keeps=[f"{case}-P1"])
    app.fetch(keeps=["*"])
    assert app.holds() == {case.code}
    assert (app.fetch()["confirm"], app.holds(), app.codes()) == (False, set(), [])


def test_a_case_that_is_called_back_stays_off_until_the_recall_ends(fielded, app, case):
    office = {"actor": fielded.supervisor, "location": fielded.location}
    app.fetch()

    assert [call_back(**office, codes=[case.code]) for _ in range(2)] == [1, 0]

    assert (app.codes(), app.holds()) == ([], {case.code})
    app.fetch()
    assert (app.codes(), app.holds()) == ([], set())
    assert (end_recall(**office), app.codes()) == (1, [case.code])


def test_a_token_that_fetches_the_bundle_holds_its_cases_even_once_it_ends(fielded, case):
    program = Device(fielded)
    program.client.get(f"{program.address}bundle/")
    assert [each.code for each in Holding.objects.all()] == [case.code]

    revoke_tokens(actor=program.user, user=program.user, reason="done")

    assert [each.code for each in Holding.objects.all()] == [case.code]
    revoke_device(actor=fielded.supervisor, device=fielded.study.devices.get())
    assert not Holding.objects.all()


def test_answers_come_back_only_when_they_are_sent_back(fielded, app):
    version, person = published(fielded, stage="interview"), assigned_person(fielded)
    sent = send(app.user, version, person, SMOKER)
    assert [each["xml"] for each in app.fetch()["interviews"]] == [None]

    review(fielded, person, "returned", {"": "Ask again"})

    bundle = app.fetch(have="")
    [interview], [form] = bundle["interviews"], bundle["forms"]
    assert (interview["subject"], interview["xml"]) == (person.code, sent.data["xml"])
    assert interview["comments"] == [{"key": "", "text": "Ask again"}]
    xform = app.client.get(f"{app.address}bundle/file/", {"sha256": form["xform"]})
    assert hashlib.sha256(xform.content).hexdigest() == form["xform"]
    original = {"sha256": version.original.sha256}
    assert app.client.get(f"{app.address}bundle/file/", original).status_code == 404


def test_the_bundle_tells_what_is_held_and_why(app, case):
    app.send(wrong := piece("attempt", case, result="no such result"))

    [held] = app.fetch()["held"]

    assert (held["id"], held["state"], held["reason"]) == (wrong["id"], "held", "unknown_result")


def test_more_cases_cost_no_more_queries(fielded, app, case):
    def queries():
        Holding.objects.all().delete()
        with CaptureQueriesContext(connection) as made:
            answer = app.client.get(f"{app.address}bundle/", headers={"Accept-Encoding": "gzip"})
        return len(made), len(json.loads(gzip.decompress(answer.content))["cases"])

    published(fielded)
    app.send(piece("attempt", case, 2, result="not_home"), screener(case, ELDER))
    app.fetch()
    few, _one = queries()
    others = list(fielded.cases(segment__location=fielded.location).exclude(pk=case.pk))
    app.take(*others)
    for each in others[:3]:
        app.send(piece("attempt", each, 2, result="not_home"), screener(each, ELDER))

    assert few <= 53
    assert queries() == (few, len(others) + 1)


def test_500_cases_and_a_days_changes_are_small(fielded, app, case, record_property):
    chance = random.Random(1)
    facts = DwellingUnit.objects.filter(pk=case.pk).values().get() | {"id": None}
    more = DwellingUnit.objects.bulk_create(
        DwellingUnit(
            **facts
            | {"code": f"L01-S1-D{n}", "serial": n, "line": n, "number": str(n), "release_order": n}
            | {name: chance.random() for name in ("selection_number", "latitude", "longitude")}
        )
        for n in range(501, 1000)
    )
    app.take(*more)

    first = app.ask().content
    app.fetch()
    day = [piece("attempt", each, 2, result="not_home") for each in more[:20]]
    day += [screener(each, ELDER, CHILD) for each in more[:10]]
    assert set(app.send(*day)) == {"applied"}
    changes = app.ask().content

    sizes = [len(x) for each in (first, changes) for x in (each, gzip.compress(each))]
    record_property("Bytes of 500 cases, gzipped, of a day's changes, gzipped", sizes)
    assert len(json.loads(first)["cases"]) == 500
    assert sizes[1] < 100_000
    assert sizes[3] < 10_000


def test_a_locked_listing_is_held_while_its_device_may_draw_from_it(db):
    team = dhs_team()
    app, segments = App(team, team.supervisor), list(team.location.segments.all())
    for each in segments:
        team.list_segment(each)
    codes = {each.code for each in segments}
    assert team.location.code in app.fetch()["to_draw"]
    assert codes <= app.holds()

    call_back(actor=team.supervisor, location=team.location, codes=codes)

    assert team.location.code not in app.fetch(have="")["to_draw"]
    app.fetch()
    assert not codes & app.holds()


def test_persons_from_a_list_are_held_and_leave_as_dwellings_do(db):
    team = WaveTeam()
    first, second, _another = team.draw(1, take=3)
    published(team)
    app = App(team)
    app.take(first, second)
    app.fetch()
    assert app.holds() == {first.code, second.code}

    call_back(actor=team.supervisor, location=first.location, codes=[first.code])

    assert [each["code"] for each in app.fetch(have="")["persons"]] == [second.code]
    app.fetch()
    assert app.holds() == {second.code}
