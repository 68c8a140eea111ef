"""A count in place of a listing."""

import pytest
from django.core.management import call_command

from surveyops.common.errors import Refusal, StaleEdit
from surveyops.fieldwork.models import DwellingUnit
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.services import door_addresses, door_counts, listing, missed
from surveyops.fieldwork.services.closeout import close_out
from surveyops.fieldwork.walks import walk_of
from surveyops.selection.services.draws import replay, void_draw
from surveyops.weights.recorded import weighted_dwellings
from tests.api import client_for
from tests.devices import Device, piece
from tests.doors import TAKE, DoorTeam
from tests.pages import Importing, fields_of
from tests.studies import design

COUNTED = {"take": 3, "listing": "count"}
ONE_GROUP = [{"name": "A", "percent": 100}]


@pytest.fixture
def team(db):
    return DoorTeam(until_complete=False)


def refused(action, *arguments, **named):
    with pytest.raises(Refusal) as refusal:
        action(*arguments, **named)
    return refusal.value.reason


def weights(team):
    return weighted_dwellings(team.study, team.study.locations.filter(pk=team.location.pk))


def replays(team):
    return [replay(draw) for draw in team.study.draws.all() if replay(draw)] == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"dwellings": COUNTED}, "single release group"),
        ({"dwellings": {"until_complete": True}, "release_group": ONE_GROUP}, "fixed 'take'"),
        ({"dwellings": {"listing": "guess"}}, "count"),
    ],
)
def test_a_design_that_cannot_be_walked_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        design(**changes)


def test_the_doors_lie_at_the_interval_with_the_true_probability(team):
    team.start(12)
    walk = walk_of(team.segment)
    assert walk.interval == 4
    assert [each.line for each in team.cases()] == [walk.start + step for step in (0, 4, 8)]
    assert {each.probability for each in team.cases()} == {3 / 12}
    # Four towns stand where one has started: 2 × 4 × 12/3 × 4.
    assert list(weights(team)["base_weight"]) == pytest.approx([128] * 3)
    assert replays(team)


def test_a_count_below_the_take_gives_every_door(team):
    team.start(2)
    assert [(each.address, each.probability) for each in team.cases()] == [
        ("1st dwelling", 1),
        ("2nd dwelling", 1),
    ]
    assert walk_of(team.segment).instruction == "Go to every dwelling."


def test_a_count_of_none_gives_no_case_and_can_be_closed_out(team):
    assert team.start(0) == []
    close_out(actor=team.supervisor, location=team.location)
    assert walk_of(team.segment).instruction == "No dwelling was drawn here."


@pytest.mark.parametrize("count", [-1, 10_001])
def test_an_impossible_count_is_refused(team, count):
    assert refused(team.count, count) == "invalid_count"


def test_a_count_is_corrected_only_until_the_draw(team):
    for count in (40, 9, None, 14):
        assert team.count(count)
        assert [each.line for each in team.segment.dwellings.all()] == [*range(1, (count or 0) + 1)]
    team.start(14)
    assert not team.count(14)
    assert refused(team.count, 15) == refused(team.count, None) == "dwellings_drawn"


def test_a_count_that_changed_unseen_is_neither_replaced_nor_drawn_from(team):
    team.count(12)
    acting = {"actor": team.supervisor, "segment": team.segment, "version": 1}
    with pytest.raises(StaleEdit, match="12"):
        door_counts.save_count(count=13, **acting)
    with pytest.raises(StaleEdit):
        door_counts.draw_from_count(**acting)


def test_a_count_and_a_listing_do_not_mix(team):
    other = team.study.locations.last().segments.get()
    team.list_segment(other)
    assert refused(team.count, 5, other) == "already_listed"
    team.count(5)
    reopening = {"actor": team.supervisor, "segment": team.segment, "complete": False}
    assert refused(listing.set_listing_complete, **reopening) == "segment_counted"


def test_a_study_that_lists_takes_no_count(db):
    assert refused(DoorTeam(listing="addresses").count, 5) == "not_counted"


def test_doors_past_a_short_walk_leave_and_the_others_keep_their_weight(team):
    team.start(12)
    first, second, last = team.cases()
    assert team.walk(8)
    assert list(team.cases()) == [first, second]
    assert list(weights(team)["base_weight"]) == pytest.approx([128] * 2)
    assert refused(team.close, last, "vacant") == "door_not_found"
    team.walk(12)
    assert list(team.cases()) == [first, second, last]
    assert replays(team)


def test_a_walk_cannot_end_before_a_door_that_was_reached(team):
    team.start(12)
    team.close(team.cases().last(), "refused")
    assert refused(team.walk, 8) == "door_was_reached"


def test_doors_past_the_count_are_drawn_at_the_same_rate(team):
    team.start(12)
    before = list(team.cases())
    Device(team).take(*before)
    team.walk(20)
    assert not team.walk(20)
    *kept, fourth, fifth = team.cases(assignments__interviewer=team.interviewer)
    assert kept == before
    assert fifth.line - fourth.line == 4
    assert fourth.line > 12
    assert weights(team)["base_weight"].sum() == pytest.approx(2 * 4 * 20 * 4)
    assert replays(team)


@pytest.mark.parametrize("count", [0, 2])
def test_a_count_that_was_far_too_low_adds_one_take_at_most(team, count):
    team.start(count)
    team.walk(32)
    assert team.cases().count() == count + TAKE
    assert weights(team)["base_weight"].sum() == pytest.approx(2 * 4 * 32 * 4)


def test_the_draw_of_an_empty_count_stands_once_the_walk_has_found_doors(team):
    team.start(0)
    team.walk(5)
    draw = team.study.draws.get(kind="dwellings")
    assert refused(void_draw, actor=team.administrator, draw=draw, reason="No") == "group_released"


def test_an_address_is_recorded_and_not_replaced_unseen(team):
    team.start(3)
    door = team.cases().get(line=2)
    acting = {"actor": team.supervisor, "dwelling": door}
    assert refused(door_addresses.record_address, address=Address(), **acting)
    assert door_addresses.record_address(address=Address("14", "Elm St"), **acting)
    other = Address(description="Blue gate")
    assert refused(door_addresses.record_address, address=other, **acting) == "other_address"
    assert team.cases().get(line=2).address == "2nd dwelling, 14 Elm St"


def test_a_missed_dwelling_is_not_taken_for_a_door_with_no_address(team):
    team.start(12)
    [found] = missed.add_missed_dwellings(
        actor=team.supervisor, found_at=team.cases()[0], addresses=[Address(description="Annex")]
    )
    assert found.is_case
    team.walk(13)
    assert (found.serial, team.segment.dwellings.get(line=13).serial) == (10_001, 13)


def test_further_doors_pass_over_the_serial_of_an_older_missed_dwelling(team):
    team.start(12)
    [found] = missed.add_missed_dwellings(
        actor=team.supervisor, found_at=team.cases()[0], addresses=[Address(description="Annex")]
    )
    team.segment.dwellings.filter(pk=found.pk).update(serial=13, code=f"{team.segment}-D013")
    team.walk(13)
    assert team.segment.dwellings.get(line=13).serial == 14


def test_a_device_sends_an_address(team):
    team.start(3)
    door, device = team.cases()[0], Device(team)
    device.take(door)
    sent = [piece("address", door, 3, description="Gate"), piece("address", door, 2, street="Elm")]
    assert device.send(*sent) == ["applied", "held other_address"]
    assert device.send(piece("address", door, street="Oak", correction=True)) == ["applied"]
    answer = device.client.get(f"{device.address}cases/{door}/").json()
    assert (answer["place"], answer["street"], answer["description"]) == ("1st dwelling", "Oak", "")


def test_the_api_takes_a_count_and_an_address(team):
    client, study = client_for(team.supervisor), "/api/v1/studies/small/"
    page = f"{study}segments/{team.segment}/doors/"
    assert client.put(page, {"count": 12, "version": 1}).json()["count"] == 12
    team.start(12)
    told = client.get(page).json()
    assert (told["interval"], told["start"]) == (4, told["cases"][0]["line"])
    door = told["cases"][0]["code"]
    assert client.put(f"{study}cases/{door}/address/", {"street": "Elm"}).status_code == 200
    assert DwellingUnit.objects.get(code=door).street == "Elm"


def test_the_page_leads_from_a_count_to_the_start(team, client):
    client.force_login(team.supervisor)
    page = client.get(team.segment.get_absolute_url()).url
    assert "not a whole number" in client.post(page, {"count": "1.5", "version": 1}).text
    for _click in range(2):
        shown = client.post(page, {"count": "12", "version": 1}, follow=True)
    for _click in range(2):
        drawn = client.post(page, {"draw": "", "version": fields_of(shown)["version"]}, follow=True)
    assert "The interval is 4." in drawn.text
    assert team.cases().count() == TAKE
    late = client.post(page, {"count": "13", "version": 2})
    assert "the count cannot change" in late.text


def test_a_sheet_counts_many_segments_and_replaces_none(team, client):
    client.force_login(team.administrator)
    page = team.study.url("import_counts")
    faulty = Importing(client, page, "segment,count\nL01-S1,12\nL02-S1,ten\nL09-S1,4\n").page.text
    assert "not &#x27;ten&#x27;" in faulty
    assert "L09-S1" in faulty
    Importing(client, page, "segment,count\nl01-s1,1.2E+01\nL02-S1,0\nL03-S1,\n").confirm()
    segments = [each.segments.get() for each in team.study.locations.all()]
    assert [*map(door_counts.count_of, segments)] == [12, 0, None, None]
    assert (
        "already has the count 12" in Importing(client, page, "segment,count\nL01-S1,9").page.text
    )


def test_the_commands_count_draw_and_print(team, capsys, tmp_path):
    sheet = tmp_path / "counts.csv"
    sheet.write_text("segment,count\nL02-S1,6\n")
    call_command("fieldwork", "counts", "small", str(sheet))
    call_command("fieldwork", "count", "small", "L01-S1", "12", "--draw")
    assert "The interval is 4." in capsys.readouterr().out
    call_command("fieldwork", "walked", "small", "L01-S1", "16", "--reason", "A lane")
    capsys.readouterr()
    call_command("fieldwork", "doors", "small")
    assert capsys.readouterr().out.count(",open,") == 4
