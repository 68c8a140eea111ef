"""Work that the field app does with no connection gives what the same work gives online."""

import json
import random

import pytest

from surveyops.design.study_file import StudyFile
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.services import (
    door_addresses,
    door_counts,
    dwellings,
    listing,
    missed,
    screener_outcomes,
    screening,
    splitting,
)
from surveyops.fieldwork.walks import walk_of
from tabular import InputError
from tests.devices import piece
from tests.person_samples import FAMILY, dhs_design, of_dhs
from tests.remembered import remembered
from tests.spot import (
    Phone,
    casper_team,
    dhs_team,
    sample_of,
    street,
    unsettled,
    verified,
    with_areas,
)
from tests.studies import Team

pytestmark = pytest.mark.django_db
ANSWERS = {"residents": 2, "older_adult": "no", "water": "yes", "damage": "none"}


def save(team, *entries, segment=None):
    segment = segment or team.segment
    segment.refresh_from_db()
    listing.save_listing(
        actor=team.supervisor, segment=segment, entries=entries, version=segment.version
    )


def new(number, **more):
    return listing.ListingEntry(listing.Address(str(number), "Elm St"), **more)


def draw_and_release(team):
    for each in team.location.segments.all():
        listing.set_listing_complete(actor=team.supervisor, segment=each, complete=True)
    dwellings.draw_dwellings(actor=team.supervisor, location=team.location)
    team.release(team.location, "A")


@pytest.mark.parametrize("one_by_one", [False, True])
def test_dhs_with_a_split_and_a_listing_over_two_days(rules, one_by_one):
    team, online = remembered(dhs_team), dhs_team("online")
    splitting.split_segment(actor=online.supervisor, segment=online.segment, counts=[20, 25, 18])
    save(online, *map(new, range(1, 13)))
    save(online, *map(new, range(13, 22)))
    save(online, new("4a", line=5), new(0, serial=9, remove=True), new("2b", serial=2))
    draw_and_release(online)
    for case in online.cases():
        online.screen(case, *FAMILY)

    phone, code = Phone(team, rules), team.segment.code
    position = {"latitude": 6.3005, "longitude": -10.7969, "accuracy": 4.5}
    phone.do("makeSplit", code, [20, 25, 18])
    phone.do("addLines", code, [each | position for each in street(*range(1, 13))])
    assert phone.sync() == ["applied"] * 2
    phone.do("addLines", code, street(*range(13, 22)))
    phone.do("addLines", code, street("4a"), 5)
    phone.do("removeLine", code, 9)
    phone.do("changeLine", code, 2, {"number": "2b"})
    phone.do("lockListing", code, True)
    phone.do("makeDraw", team.location.code)
    for case in phone.cases():
        phone.screen(case, *FAMILY)
    selected = sorted(phone.ask("shown", "persons"))
    if one_by_one:
        # The interviews come before their dwellings exist, and the draw before its listing.
        assert all(phone.send(each)[0].startswith("held") for each in phone.outbox[:0:-1])
        phone.send(phone.outbox[0])
    else:
        assert set(phone.sync()) == {"applied"}

    assert unsettled(team) == []
    assert sample_of(team) == sample_of(online)
    cases, persons = sample_of(team)
    assert [case[2] for case in cases] == [6 / 21] * 6
    assert selected == [person[0] for person in persons]
    assert team.segment.dwellings.filter(**position).count() == 11
    assert "draws" in verified(team)


def test_casper_from_the_count_to_the_last_interview(rules):
    team, online = remembered(casper_team), casper_team("online")
    phone, code = Phone(team, rules), team.segment.code
    phone.do("makeCount", code, 4)
    assert phone.ask("noticesOn", code)[0]["values"] == {"found": 4, "expected": 50}
    phone.do("makeCount", code, 40)
    phone.do("makeDraw", team.location.code)
    door_counts.save_count(actor=online.supervisor, segment=online.segment, count=40, version=None)
    dwellings.draw_dwellings(actor=online.supervisor, location=online.location)
    walk, shown = walk_of(online.segment), phone.ask("shown", "walks")[code]
    assert (shown["start"], shown["interval"]) == (walk.start, walk.interval)
    phone.do("makeWalk", code, 31, "Nine were sheds")
    door_counts.record_walk(
        actor=online.supervisor, segment=online.segment, found=31, reason="Sheds", version=None
    )

    for visit in range(13):
        waiting = [name for name, case in phone.cases().items() if not case["outcome"]]
        assert sorted(waiting) == sorted(each.code for each in online.cases(disposition=""))
        door, fails = online.cases().get(code=min(waiting)), visit % 2
        phone.do("makeAddress", door.code, *street(visit))
        phone.end(door.code, "refused") if fails else phone.interview(door.code, ANSWERS)
        acting = {"actor": online.supervisor, "dwelling": door}
        door_addresses.record_address(**acting, address=listing.Address(str(visit), "Elm St"))
        screener_outcomes.close_screener(
            **acting,
            disposition="refused" if fails else "complete",
            version=door.version,
            answers=screening.Screener(values=None if fails else ANSWERS),
        )
        if visit == 5:
            assert set(phone.sync()) == {"applied"}

    assert all(case["outcome"] for case in phone.cases().values())
    assert set(phone.send(*phone.outbox[::-1])) == {"applied"}
    assert sample_of(team) == sample_of(online)
    assert team.cases(disposition="complete").count() == 7
    assert "draws" in verified(team)


def counted_team(code="small"):
    """It selects persons and marks subsamples, and its doors do not open in turn."""
    plan = {"take": 4, "listing": "count", "on_the_spot": True}
    segments = {"per_location": 1, "minimum_size": 50, "size_per_dwelling": 2.5}
    return with_areas(Team(code, **of_dhs(segments=segments, dwellings=plan)))


def walk_both_ways(phone, online, steps):
    """A number is what the walk found, a letter a visit to the last open door, and "." a sync."""
    code, acting = online.segment.code, {"actor": online.supervisor, "segment": online.segment}
    count, *steps = steps.split()
    phone.do("makeCount", code, int(count))
    phone.do("makeDraw", online.location.code)
    door_counts.save_count(**acting, count=int(count), version=None)
    dwellings.draw_dwellings(actor=online.supervisor, location=online.location)
    for step in steps:
        doors = online.cases(disposition="", found_at=None).order_by("line")
        if step == ".":
            assert set(phone.sync()) == {"applied"}
        elif step.isdigit():
            phone.do("makeWalk", code, int(step), "Another lane")
            door_counts.record_walk(**acting, found=int(step), reason="Another lane", version=None)
        elif step == "m":
            phone.do("makeAddress", doors[0].code, *street(1))
            door_addresses.record_address(
                actor=online.supervisor, dwelling=doors[0], address=listing.Address("1", "Elm St")
            )
            phone.outbox.append(piece("missed", doors[0], 4.9, addresses=street("1b")))
            missed.add_missed_dwellings(
                actor=online.supervisor,
                found_at=doors[0],
                addresses=[listing.Address("1b", "Elm St")],
            )
        elif step == "s":
            phone.screen(doors.last().code, *FAMILY)
            online.screen(doors.last(), *FAMILY)
        else:
            phone.end(doors.last().code, "vacant")
            online.close(doors.last(), "vacant")
        shown = [name for name, case in phone.cases().items() if not case["outcome"]]
        assert sorted(shown) == sorted(doors.values_list("code", flat=True)), step
        assert phone.notices(code) == []


@pytest.mark.parametrize(
    ("new_team", "steps", "backwards"),
    [
        (casper_team, "20 v m 30 v v v 34 v v", False),
        (casper_team, "20 v 30 v v v 34 v v", True),
        (casper_team, "20 v . 30 v v . 33 v", False),
        (casper_team, "20 12 . 26 v v v", False),
        (casper_team, "3 v 15 v v 18 v", False),
        (casper_team, "0 9 v v", False),
        (counted_team, "12 s 21 s s . 60 s", False),
        (counted_team, "12 5 . 20 s s s", True),
    ],
)
def test_a_walk_that_passes_its_count_goes_on_with_no_connection(rules, new_team, steps, backwards):
    team, online = remembered(new_team), new_team("online")
    phone = Phone(team, rules)

    walk_both_ways(phone, online, steps)
    for batch in [[each] for each in phone.outbox[::-1]] if backwards else [phone.outbox]:
        phone.send(*batch)

    assert unsettled(team) == []
    assert sample_of(team) == sample_of(online)
    worked = team.cases(line__gt=int(steps.split()[0])).exclude(disposition="")
    assert worked.exists()
    rosters = team.study.submissions.filter(kind="screener")
    assert all(each.data["selected"] for each in rosters)
    assert "draws" in verified(team)


def test_doors_past_the_count_that_the_server_draws_otherwise_are_held(rules):
    team = remembered(casper_team)
    phone, code = Phone(team, rules), team.segment.code
    phone.do("makeCount", code, 20)
    phone.do("makeDraw", team.location.code)
    phone.do("makeWalk", code, 30, "Another lane")["data"]["dwellings"][0]["turn"] += 1
    phone.end(max(phone.cases()), "vacant")

    assert phone.sync()[2:] == ["held draw_differs", "held dwelling_not_drawn"]
    assert not team.segment.dwellings.filter(line__gt=20).exists()


def test_places_that_the_walk_did_not_find_do_not_crowd_out_waiting_doors(rules):
    team = remembered(casper_team)
    phone, code = Phone(team, rules), team.segment.code
    phone.do("makeCount", code, 300)
    phone.do("makeDraw", team.location.code)
    phone.do("makeWalk", code, 50, "Most were sheds")
    phone.sync()

    walk = phone.ask("shown", "walks")[code]
    assert {each["line"] for each in walk["doors"]} >= set(range(1, 51))
    assert not walk["has_more"]


def test_an_interviewer_gets_no_start_for_doors_past_the_count(rules):
    team = remembered(casper_team)
    door_counts.save_count(actor=team.supervisor, segment=team.segment, count=30, version=None)
    dwellings.draw_dwellings(actor=team.supervisor, location=team.location)
    phone = Phone(team, rules, team.interviewer)
    phone.take(team.cases().first())
    phone.fetch()

    assert phone.bundle["walks"][team.segment.code]["further"] == []


def test_with_no_start_doors_past_the_count_come_from_the_server_after_the_work(rules):
    team = remembered(casper_team)
    phone, code = Phone(team, rules), team.segment.code
    del phone.bundle["to_draw"][team.location.code]["draw"]["segments"][code]["further"]
    phone.do("makeCount", code, 20)
    phone.do("makeDraw", team.location.code)
    phone.do("makeWalk", code, 30, "Another lane")
    for _visit in range(9):
        phone.end(max(n for n, case in phone.cases().items() if not case["outcome"]), "vacant")
    assert phone.notices(code) == ["doors_at_next_sync"]

    assert set(phone.sync()) == {"applied"}

    assert phone.notices(code) == []
    assert sorted(phone.cases()) == sorted(each.code for each in team.cases())
    assert team.cases(line__gt=20).exists()
    assert "draws" in verified(team)


def test_an_interviewers_device_opens_the_next_door(rules):
    team = remembered(casper_team)
    door_counts.save_count(actor=team.supervisor, segment=team.segment, count=30, version=None)
    dwellings.draw_dwellings(actor=team.supervisor, location=team.location)
    phone, first = Phone(team, rules, team.interviewer), team.cases().first()
    phone.take(first)
    phone.fetch()
    phone.end(first.code, "vacant")
    [opened] = set(phone.cases()) - {first.code}
    phone.interview(opened, ANSWERS)

    assert phone.sync() == ["applied", "applied"]
    assert team.cases().get(release_order=7).code == opened
    assert phone.bundle["to_draw"] == {}


def test_a_draw_at_the_domains_rate_runs_through_edited_and_split_segments(rules):
    """Each edit is also made to a plain list, which both sides must end up with."""
    one_group = {"release_group": [{"name": "A", "percent": 100}], "subsample": [], "fieldwork": {}}
    team = with_areas(Team(**one_group, dwellings={"on_the_spot": True}))
    phone, chance, wanted = Phone(team, rules), random.Random(20), {}
    phone.do("makeSplit", team.segment.code, [31, 7])
    for code in team.location.segments.values_list("code", flat=True):
        lines = wanted[code] = []
        for number in range(18):
            at = chance.randint(0, max(len(lines) - 1, 0))
            match chance.choice(["add", "add", "add", "move", "remove"]) if lines else "add":
                case "add":
                    phone.do("addLines", code, street(number), at + 1)
                    lines.insert(at, (max(lines, default=[0])[0] + 1, str(number)))
                case "move":
                    lines.insert(at, moved := lines.pop())
                    phone.do("changeLine", code, moved[0], {}, at + 1)
                case _:
                    phone.do("removeLine", code, lines.pop(at)[0])
        phone.do("lockListing", code, True)
    phone.do("makeDraw", team.location.code)
    for case in phone.cases():
        phone.screen(case, *FAMILY)
    cases, persons = sorted(phone.cases()), sorted(phone.ask("shown", "persons"))

    assert set(phone.sync()) == {"applied"}

    for segment in team.location.segments.all():
        assert list(segment.dwellings.values_list("serial", "number")) == wanted[segment.code]
    assert cases == sorted(each.code for each in team.cases())
    assert persons == sorted(SampledPerson.objects.values_list("code", flat=True))
    assert persons


def test_the_bundle_has_no_seed_or_selection_number(rules):
    team = remembered(dhs_team)
    phone = Phone(team, rules)
    phone.list_and_draw(street(*range(20)))
    sent = json.dumps(phone.bundle)
    phone.sync()

    numbers = DwellingUnit.objects.exclude(draw=None).values_list("selection_number", flat=True)
    secrets = [*numbers, *team.study.draws.values_list("seed", flat=True)]
    assert len(numbers) == 6
    assert not [each for each in secrets if str(each)[:12] in sent]


def test_any_study_of_areas_can_be_split_and_listed_but_not_drawn(rules, drawn):
    phone, code = Phone(drawn, rules), drawn.segment.code
    phone.do("makeSplit", code, [10, 12])
    phone.do("addLines", code, street(1, 2, 1))
    phone.do("lockListing", code, True)
    assert phone.notices(code) == ["list_only_part", "line_repeated"]

    with pytest.raises(Exception, match="not_on_the_spot"):
        phone.do("makeDraw", drawn.location.code)
    assert phone.bundle["to_draw"][drawn.location.code]["draw"] is None
    assert phone.sync() == ["applied"] * 3


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"release_group": [{"name": n, "percent": 50} for n in "AB"]}, "single release group"),
        ({"fieldwork": {"sessions": ["morning", "evening"]}}, "sessions"),
    ],
)
def test_the_setting_is_refused_where_it_cannot_work(changes, why):
    with pytest.raises(InputError, match=f"on_the_spot = true.*{why}"):
        dhs_design(dwellings={"take": 4, "on_the_spot": True}, **changes)


def test_the_setting_needs_areas_and_is_stored_only_when_given():
    document = StudyFile.template("address-list").to_dict()
    assert "on_the_spot" not in json.dumps(dhs_design().to_dict())
    with pytest.raises(InputError, match="frame of areas"):
        StudyFile.from_dict(document | {"dwellings": {"on_the_spot": True}})
