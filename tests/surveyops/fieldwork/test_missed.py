"""A missed dwelling must not be a listed one, and a mistaken one can be put right."""

import pytest

from surveyops.common.errors import Forbidden, Refusal
from surveyops.fieldwork.models import DwellingUnit, Household
from surveyops.fieldwork.queries import listed_at_same_address
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.rules.missed import check_missed, require_answer
from surveyops.fieldwork.services import closeout, missed
from surveyops.selection.services.draws import replay
from surveyops.weights.snapshot import take_snapshot
from tests.api import client_for
from tests.devices import Device, piece
from tests.pages import fields_of
from tests.studies import CHILD

FLATS = [Address("3", "Elm Street", unit, building="Rose Court") for unit in ("101", "102", "2A")]
HOUSE = Address("5", "Elm Street", description="Blue door")


@pytest.mark.parametrize(
    ("address", "unconfirmed", "confirmed"),
    [
        (Address("3", "Elm Street", building="Rose Court"), "unit_needed", "unit_needed"),
        (Address("3", "Elm St"), "unit_needed", "unit_needed"),
        (Address("3", "elm street", "#102", building="Rose Court"), *["already_listed"] * 2),
        (Address("5", "Elm Street"), "already_listed", "already_listed"),
        (Address("3", "Elm Street", "Apt 102", building="Rose Court"), "needs_confirming", None),
        (Address("3", "Elm St.", "102"), "needs_confirming", None),
        (Address("3", "Elm Street", "Flat 02-a"), "needs_confirming", None),
        (Address("3", "Elm Street", description="No. 101"), "needs_confirming", None),
        (Address("3", "Elm Street", "Apt 103", building="Rose Court"), None, None),
        (Address("3", "Elm Street", "10-2"), None, None),
        (Address("3", "Elm Street", "102", building="Lily Court"), None, None),
        (Address("5", "Elm Street", description="Basement"), None, None),
        (Address("7", "Elm Street"), None, None),
    ],
)
def test_what_is_refused_and_what_is_queried(address, unconfirmed, confirmed):
    def answer(confirmed):
        try:
            doubts = check_missed(address, listed=[*FLATS, HOUSE], found=[])
            return require_answer(doubts, confirmed=confirmed)
        except Refusal as refusal:
            return refusal.reason

    assert (answer(False), answer(True)) == (unconfirmed, confirmed)


@pytest.fixture
def flat(fielded):
    host, other = fielded.cases().first(), fielded.segment.dwellings.filter(draw=None).first()
    for each, unit in ((host, "101"), (other, "102")):
        DwellingUnit.objects.filter(pk=each.pk).update(number="99", unit=unit, building="Rose")
    return DwellingUnit.objects.get(pk=host.pk)


def withdraw(team, dwelling, actor=None):
    actor = actor or team.supervisor
    missed.withdraw_missed_dwelling(actor=actor, dwelling=dwelling, reason="It is a shop")


def weights(team):
    """With one location of four started, less the factor by which it stands in for the rest."""
    assert [fault for draw in team.study.draws.all() if (fault := replay(draw))] == []
    return sorted(take_snapshot(team.study, interim=True).tables["dwellings"]["base_weight"] / 4)


def test_the_page_refuses_an_untouched_form_and_queries_another_spelling(fielded, flat, client):
    client.force_login(fielded.supervisor)
    page = fielded.study.url("missed_dwelling", flat.code)
    shown = client.get(page)
    assert "99 Elm St, Rose, 102" in shown.text
    assert "Give the apartment" in client.post(page, fields_of(shown)).text
    queried = client.post(page, fields_of(shown) | {"unit": "Apt 102"})
    assert "looks like 99 Elm St Rose 102" in queried.text
    client.post(page, fields_of(queried))
    assert not flat.missed.exists()
    client.post(page, fields_of(queried) | {"confirmed": "on"})
    assert flat.missed.get().unit == "Apt 102"


def test_the_api_answers_a_query_then_corrects_and_withdraws(fielded, flat):
    api = client_for(fielded.supervisor)
    url = f"/api/v1/studies/{fielded.study.code}/cases/{flat}/missed/"
    body = {"addresses": [{"number": "99", "street": "Elm St", "unit": "Apt 102"}]}
    assert api.post(url, body).json()["reason"] == "needs_confirming"
    [added] = api.post(url, body | {"confirmed": True}).json()
    assert api.post(url, body).json() == api.get(url).json() == [added]

    own, seen = f"{url}{added['serial']}/", {"version": added["version"]}
    listed = {"address": {"unit": "101", "building": "Rose"}, "confirmed": True}
    assert api.put(own, seen | listed).json()["reason"] == "already_listed"
    assert api.put(own, seen | {"address": {"unit": "103"}}).json()["address"] == "99 Elm St, 103"
    assert api.put(own, seen | {"address": {"unit": "104"}}).json()["reason"] == "stale_version"
    gone = api.post(f"{own}withdraw/", {"reason": "It is a shop"}).json()
    assert (gone["withdrawn"], gone["is_case"]) == (True, False)


def test_a_device_is_queried_about_each_and_apply_is_the_answer(fielded, flat, client):
    device = Device(fielded)
    device.take(flat)
    addresses = [{"number": "99", "street": "Elm St", "unit": f"Apt {n}"} for n in (101, 102)]
    assert device.send(piece("missed", flat, addresses=addresses)) == ["held needs_confirming"]
    assert not flat.missed.exists()
    client.force_login(fielded.supervisor)
    page = fielded.study.submissions.get().get_absolute_url()
    shown = client.get(page)
    assert shown.text.count("looks like") == 2
    assert "In the listing: 99 Elm St, Rose, 102" in shown.text
    client.post(page, fields_of(shown) | {"reason": "They are in the annex", "apply": ""})
    assert flat.missed.count() == 2


def test_the_same_address_may_be_in_other_capitals(fielded):
    own, alike, other = fielded.cases().first().segment.dwellings.all()[:3]
    for each, street in ((own, "Elm_St"), (alike, "ELM_st"), (other, "Elm St")):
        each.number, each.street = "7a", street
        each.save()
    assert listed_at_same_address(own) == [own, alike]


def test_withdrawing_changes_no_other_weight_and_gives_no_second_chance(fielded):
    host = fielded.cases().first()
    fielded.screen(host, CHILD)
    fielded.load_controls()
    found = fielded.find_missed(host, *"abcdefghij")
    taken = next(each for each in found if each.is_case)
    left = next(each for each in found if not each.is_case)
    for each in (taken, taken, left):
        withdraw(fielded, each)
    # Each of the ten had a chance of 4 in 10, whatever became of the others.
    assert weights(fielded) == pytest.approx([16] * 8 + [16 * 10 / 4] * 3)
    assert host.missed.count() == 10
    assert fielded.study.log.filter(action="cancel missed dwelling").count() == 2

    again = {"addresses": [Address.among(vars(each)) for each in (taken, left)], "found_at": host}
    with pytest.raises(Refusal, match="added before, and withdrawn"):
        missed.add_missed_dwellings(actor=fielded.supervisor, confirmed=False, **again)
    draws = fielded.study.draws.count()
    back = missed.add_missed_dwellings(actor=fielded.supervisor, confirmed=True, **again)
    assert [(each.pk, each.is_case) for each in back] == [(taken.pk, True), (left.pk, False)]
    assert fielded.study.draws.count() == draws
    assert weights(fielded) == pytest.approx([16] * 8 + [16 * 10 / 4] * 4)


def test_a_worked_or_listed_dwelling_is_not_withdrawn(fielded):
    host = fielded.cases().first()
    screened, vacant, parent = fielded.find_missed(host, *"abc")
    fielded.screen(screened, CHILD)
    fielded.close(vacant, "vacant")
    fielded.find_missed(parent, "d")
    faults = {screened: "is confirmed", vacant: "Reopen", parent: "those first", host: "listing"}
    for dwelling, fault in faults.items():
        with pytest.raises(Refusal, match=fault):
            withdraw(fielded, dwelling)


def test_late_work_on_a_withdrawn_dwelling_is_kept_and_its_report_is_open_again(fielded):
    host, device = fielded.cases().first(), Device(fielded)
    device.take(host)
    fielded.screen(host, CHILD)
    Household.objects.update(other_dwellings=True)
    found, other = fielded.find_missed(host, "rear", "shed")
    with pytest.raises(Forbidden):
        withdraw(fielded, found, fielded.interviewer)
    withdraw(fielded, found)
    assert device.send(piece("outcome", found, outcome="vacant")) == ["held withdrawn"]

    def awaited():
        return [e.codes for e in closeout.unfinished_in(fielded.location) if "Missed" in e.what]

    assert awaited() == []
    withdraw(fielded, other)
    assert awaited() == [[host.code]]
    missed.withdraw_missed_report(actor=fielded.supervisor, dwelling=host, reason="None")
    assert awaited() == []
