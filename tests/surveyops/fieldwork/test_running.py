"""From the first contact to close-out."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest
from django.utils import timezone

from surveyops.common.errors import Forbidden, Refusal, StaleEdit
from surveyops.fieldwork import maps, worklist
from surveyops.fieldwork.ages import checked_age
from surveyops.fieldwork.listing_checks import expand_units
from surveyops.fieldwork.models import DwellingUnit, HouseholdMember, Outcome, Recontact
from surveyops.fieldwork.projection import Outlook, Step
from surveyops.fieldwork.services import closeout, quality, screening
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.yields import DomainYield, advise, group_states
from surveyops.selection.draws import replay
from surveyops.studies.models import Role
from tests import tools
from tests.pages import Importing, fields_of
from tests.studies import ADULT, CHILD, ELDER, design, make_user


def needs(team):
    [summary] = worklist.location_summaries(team.supervisor, team.study)
    return {key: count for key, count in summary.needs.items() if count}


def test_an_appointment_is_due_until_the_stage_ends(fielded):
    booked, empty, *_ = fielded.cases()
    with pytest.raises(Refusal, match="time of the appointment"):
        fielded.contact(booked, "appointment")
    fielded.contact(booked, "appointment", hours_ago=1, appointment_at=timezone.now())
    fielded.contact(booked, "not_home", hours_ago=5)
    fielded.contact(empty, "not_home")
    assert needs(fielded) == {"open": 8, "unassigned": 8, "appointments": 1, "revisit": 1}
    fielded.close(booked, "refused")
    fielded.close(empty, "vacant")
    assert needs(fielded) == {"open": 6, "unassigned": 6, "refusals": 1, "review": 2}
    with pytest.raises(Refusal, match="Reopen it"):
        fielded.screen(empty, CHILD)
    fielded.screen(booked, CHILD)
    assert fielded.cases(converted=True).get() == booked


def test_a_date_of_birth_gives_the_age_or_checks_it():
    days = {"since": date(2020, 5, 1), "today": date(2020, 6, 1)}
    assert [checked_age(date(2002, 5, 20), age, **days) for age in ("", 17, "18")] == [18, 17, 18]
    with pytest.raises(Refusal, match="is 18, not 19"):
        checked_age(date(2002, 5, 20), 19, **days)


@pytest.mark.parametrize(
    ("informant", "message"), [("member", "18 or over"), ("proxy", "2 attempts")]
)
def test_the_informant_is_an_adult_or_a_last_resort(fielded, informant, message):
    given = {"actor": fielded.supervisor, "dwelling": fielded.cases().first()}
    screening.save_roster(**given, entries=[screening.RosterEntry(CHILD)], version=0)
    with pytest.raises(Refusal, match=message):
        screening.confirm_roster(**given, version=1, informant=informant)


def test_an_excluded_person_is_in_no_domain():
    rules = design(exclusion=[{"label": "Away", "member": False, "where": {"age": {"min": 65}}}])
    assert (rules.domain_of(ELDER), rules.is_member(ELDER), rules.is_member(ADULT)) == (
        None,
        False,
        True,
    )


def test_close_out_waits_for_reviews_and_recontacts_and_then_locks(fielded):
    here = {"actor": fielded.supervisor, "location": fielded.location}
    with pytest.raises(Refusal, match="no screener outcome"):
        closeout.close_out(**here)
    for case in fielded.cases():
        fielded.close(case, "vacant")
    given = {"actor": fielded.supervisor, "dwelling": case}
    with pytest.raises(StaleEdit):
        quality.review_screener(**given, verdict="approved", version=1)
    quality.review_screener(**given, verdict="returned", note="Lights are on", version=2)
    draw = quality.draw_recontacts(**here, turn=1)
    assert (quality.draw_recontacts(**here, turn=1), replay(draw)) == (draw, None)
    check = Recontact.objects.get(probability=1 / 8)
    with pytest.raises(Refusal, match=f"sent back: {case}. Re-contacts to make: {check}"):
        closeout.close_out(**here)
    quality.resubmit_screener(**given, version=3)
    quality.record_recontact(
        actor=fielded.supervisor, recontact=check, finding="confirmed", version=1
    )
    closeout.close_out(**here)
    with pytest.raises(Refusal, match="closed out"):
        fielded.release(fielded.location, "B")
    with pytest.raises(Forbidden):
        closeout.reopen_location(**here, reason="More")
    closeout.reopen_location(actor=fielded.administrator, location=fielded.location, reason="More")
    fielded.release(fielded.location, "B")


def test_the_projection_and_the_advice_by_hand(fielded):
    # Ten screeners each selected one person, and the stage's rate is 4.5 ÷ 9.
    outlook = Outlook(4, [Step(responded=4, ended=8, due=2)], screeners=10, selected=10, squares=10)
    projected = outlook.project(8)
    assert (projected.expected, projected.deviation**2) == pytest.approx((9, 2.5 + 2.5))
    nobody_yet = Outlook(0, [], screeners=10, selected=0, squares=0).project(10)
    assert (nobody_yet.expected, nobody_yet.deviation) == (0, 1)
    advice = advise(
        [DomainYield("Children", 12, 10, 4, 8, outlook)], group_states(fielded.location)
    )
    assert [(state.group.name, up_to) for state, up_to in advice.to_release] == [("B", 4), ("Z", 2)]
    assert advise([DomainYield("Children", 7, 10, 4, 8, outlook)], []).spare == 4


def test_the_projections_interval_covers_the_final_yield_nine_times_in_ten():
    """60 screeners are finished, each with a Poisson number of persons, and 120 are to come."""
    rng, runs, covered = np.random.default_rng(0), 4000, 0
    for _ in range(runs):
        taken = rng.poisson(0.8, 60)
        selected = int(taken.sum())
        interviewed = rng.binomial(selected, 0.8)
        examined = rng.binomial(interviewed, 0.7)
        steps = [Step(interviewed, selected, 0), Step(examined, interviewed, 0)]
        projected = Outlook(examined, steps, 60, selected, int(taken @ taken)).project(120)
        covered += projected.low <= examined + rng.poisson(120 * 0.8 * 0.8 * 0.7) <= projected.high
    assert covered / runs == pytest.approx(0.9, abs=0.02)


def test_apartments_are_inserted_as_a_range_once(drawn, client):
    assert expand_units("08-10, 2A-2C, rear") == ["08", "09", "10", "2A", "2B", "2C", "rear"]
    client.force_login(drawn.supervisor)
    page = drawn.segment.get_absolute_url()
    client.post(page, fields_of(client.get(page)) | {"number": "3", "street": "Elm", "unit": "b"})
    form = fields_of(client.get(page)) | {"number": "3", "units": "A-B", "line": 1}
    assert "not a rising range" in client.post(page, form | {"units": "9-1"}).text
    client.post(page, form)
    assert "repeat an earlier address: 3" in client.post(page, form, follow=True).text
    assert list(drawn.segment.dwellings.values_list("line", "unit")) == [
        (1, "A"),
        (2, "B"),
        (3, "b"),
    ]


def test_the_map_puts_north_up_and_asks_for_the_right_tile():
    places = [DwellingUnit(latitude=north, longitude=0.0001) for north in (0.0001, 0.0002)]
    drawn = maps.segment_map(places, tile_url="{z}/{x}/{y}")
    assert drawn.markers[1].y < drawn.markers[0].y
    assert f"19/{2**18}/{2**18 - 1}" in [url for url, _, _ in drawn.tiles]


def test_a_case_reassigned_while_its_roster_is_open_loses_nothing(fielded, client):
    case, own = fielded.cases().first(), fielded.member(fielded.interviewer)
    assign(actor=fielded.supervisor, cases=[case], interviewer=own)
    client.force_login(fielded.interviewer)
    page = fielded.study.url("roster", case.code)
    form = fields_of(client.get(page)) | {
        "roster-0-name": "O'Brien",
        "roster-0-birth_date": "1990-01-01",
        "roster-0-sex": "male",
    }
    other = fielded.study.memberships.create(user=make_user("other"), role=Role.INTERVIEWER)
    assign(actor=fielded.supervisor, cases=[case], interviewer=other)
    kept = client.post(page, form)
    assert (kept.status_code, HouseholdMember.objects.count()) == (403, 0)
    assign(actor=fielded.supervisor, cases=[case], interviewer=own)
    client.post(page, dict(kept.context["kept"]))
    member = HouseholdMember.objects.get()
    assert (member.name, member.values["age"]) == ("O'Brien", timezone.localdate().year - 1990)


def test_outcomes_are_previewed_before_they_are_imported(fielded, client):
    [person] = fielded.screen(fielded.cases().first(), CHILD)
    client.force_login(fielded.supervisor)
    page = fielded.study.url("import_outcomes")
    importing = Importing(client, page, f"who,outcome\n{person},refusd\nX1,refused\n")
    importing.confirm(column_person="who")
    assert [problem[0] for problem in importing.problems()] == [2, 3]
    importing = Importing(client, page, f"person,outcome\n{person},refused\n")
    assert ("New outcomes: 1." in importing.page.text, Outcome.objects.count()) == (True, 0)
    importing.confirm()
    assert Outcome.objects.get().disposition == "refused"


@pytest.mark.real_data
def test_a_block_of_san_francisco_is_imported(drawn, client):
    content = Path(tools.REAL_DATA, "san_francisco_addresses.csv").read_bytes()
    client.force_login(drawn.supervisor)
    importing = Importing(client, drawn.study.url("import_listing", "L01-S1"), content)
    for _ in range(2):
        importing.confirm(column="BLK_LOT", start="0856")
    rows = [line for line in content.splitlines() if line.split(b",")[3].startswith(b"0856")]
    first = drawn.segment.dwellings.first()
    assert drawn.segment.dwellings.count() == len(rows)
    assert (first.address, first.latitude) == ("7 OCTAVIA ST", 37.77213916)
