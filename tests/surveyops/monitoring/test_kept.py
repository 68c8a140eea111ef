"""What is kept for a location is never stale: after each kind of change it is as a fresh count."""

import re
import sqlite3
from contextlib import closing
from datetime import timedelta
from operator import le
from zoneinfo import ZoneInfo

import pytest
from django.db import connection
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.backups.services.making import back_up
from surveyops.backups.services.restoring import restore
from surveyops.common.database import one_moment
from surveyops.designer.services.time_zones import set_time_zone
from surveyops.fieldwork import kept
from surveyops.fieldwork.models import Recontact
from surveyops.fieldwork.services import batches, deselection, dwellings, losing, missed, quality
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.services.follow_up import draw_follow_up
from surveyops.fieldwork.services.mailings import log_mailing
from surveyops.fieldwork.worklist import location_summaries
from surveyops.lifecycle.services.archiving import archive_study
from surveyops.log.stamps import stamps_of
from surveyops.monitoring.totals import totals_of
from surveyops.quality.case_work import CaseWork
from surveyops.quality.services.voiding import void_work
from surveyops.selection.services.draws import void_draw
from surveyops.staff.services.members import remove_member
from tests.amendments import FOLLOW_UP, adding, amend
from tests.dashboards import overview, work_eight
from tests.doors import DoorTeam
from tests.own_samples import DESIGN, OUTCOMES, OwnTeam
from tests.pages import query_counts
from tests.person_samples import FAMILY, SamplesTeam
from tests.registers import WaveTeam
from tests.samples_of_each_kind import drawn_study
from tests.studies import CHILD, ELDER, Team, fielded_team


def kept_of(study):
    return kept.Kept(study, list(study.locations.filter(lost_at=None).values_list("pk", flat=True)))


def figures(client, team):
    study = team.study
    study.refresh_from_db()
    with one_moment():
        totals = [totals_of(kept_of(study), weighted=each) for each in (False, True)]
    rows = [
        sorted(
            repr((place, *x[:-2], round(x.weight, 6), sorted(x.days.items())))
            for place, own in each.items()
            for x in own
        )
        for each in totals
    ]
    page = re.sub(r"\w{64}", "", overview(client, team).text)
    return *rows, location_summaries(team.administrator, study), page


def a_location(team):
    """Each step leaves the figures different."""
    admin, place = {"actor": team.administrator}, team.location
    team.list_segment(team.segment)
    yield "a listing"
    team.list_segment(place.segments.last())
    last = team.study.locations.get(code="L04")
    void_draw(**admin, draw=team.study.draws.get(kind="segments", scope=last.code), reason="Wrong")
    yield "a voided draw"
    dwellings.draw_dwellings(**admin, location=place)
    team.release(place, "AB")
    yield "a release"
    first, second, third, *_ = team.cases()
    assign(**admin, cases=[first, second], interviewer=team.member(team.interviewer))
    yield "an assignment"
    team.contact(second, "appointment", appointment_at=timezone.now() + timedelta(days=3))
    yield "an attempt"
    child, _elder = team.screen(first, CHILD, ELDER)
    yield "a screening"
    team.record(child, "interview", "complete")
    yield "an outcome"
    ending = batches.FirstScreener.checked(third, "vacant", [])
    batches.enter_screeners(**admin, location=place, screeners=[ending])
    yield "a batch"
    [found] = team.find_missed(first, "B")
    yield "a missed dwelling"
    missed.withdraw_missed_dwelling(**admin, dwelling=found, reason="Listed")
    yield "its withdrawal"
    first.refresh_from_db()
    quality.review_screener(
        **admin, dwelling=first, verdict="returned", note="Why", version=first.version
    )
    yield "a review"
    quality.draw_recontacts(**admin, location=place, turn=1)
    yield "a draw of re-contacts"
    quality.record_recontact(
        **admin, recontact=Recontact.objects.first(), finding="confirmed", version=1
    )
    yield "a re-contact"
    deselection.deselect_cases(**admin, location=place, drop=2, turn=1)
    yield "a deselection"
    third.refresh_from_db()
    void_work(**admin, subject=third, reason="Made up", seen=CaseWork(third).seen())
    yield "voided work"
    other = team.study.locations.get(code="L02")
    team.prepare(other)
    team.release(other, "A")
    yield "a start elsewhere, which moves this location's weights"
    losing.lose_location(**admin, location=other, reason="Flood")
    yield "a loss"
    losing.regain_location(**admin, location=other)
    yield "a loss taken back"
    log_mailing(**admin, study=team.study, name="Letter", sent_on=team.study.day_of())
    yield "a mailing"
    remove_member(**admin, membership=team.member(team.interviewer))
    yield "an interviewer who leaves"
    team.record(child, "examination", "complete")
    yield "a later outcome"
    amend(team, adding(FOLLOW_UP, "stage"))
    yield "a new stage"
    # Whatever the hour, one of these has another date.
    zones = ("Pacific/Kiritimati", "Pacific/Pago_Pago")
    far = next(x for x in zones if timezone.localdate(None, ZoneInfo(x)) != team.study.day_of())
    set_time_zone(**admin, study=team.study, name=far)
    yield "a time zone"
    draw_follow_up(**admin, study=team.study, fraction=0.5)
    yield "a follow-up"


def people(team):
    first, second, *_ = team.draw(1, 5)
    yield "a wave"
    team.record(first, "interview", "complete")
    team.contact(second, "not_home", stage="interview")
    yield "work"
    team.draw(2, 4)
    yield "another wave, which halves the first's weights"


def addresses(team):
    first, second, *_ = team.study.locations.filter(release_groups__isnull=False).distinct()
    months = [each.name for each in first.release_groups.all()]
    team.release(first, months)
    team.close(team.cases().first(), "vacant")
    yield "a release"
    team.release(second, months)
    yield "a start elsewhere"


def an_own_sample(team):
    team.bring(*DESIGN, *OUTCOMES)
    yield "the sample"
    losing.lose_location(
        actor=team.administrator, location=team.study.locations.first(), reason="Flood"
    )
    yield "a loss, which moves the others' weights"


def doors(team):
    first, second, *_ = team.start(12)
    team.interview(first)
    yield "a walk"
    team.close(second, "vacant")
    yield "a door that opens another"


def person_samples(team):
    for in_half in (True, False):
        first, *_ = team.screen(team.case(in_half=in_half), *FAMILY)
        team.complete(first, contraception="yes", tobacco="no", height=60.5, violence="no")
        yield "a household"


def drawn_areas(_folder):
    team = Team()
    team.draw_areas()
    return team


SWEEPS = {
    a_location: drawn_areas,
    people: lambda _folder: WaveTeam(),
    addresses: lambda folder: drawn_study("addresses", folder),
    an_own_sample: OwnTeam,
    doors: lambda _folder: DoorTeam(),
    person_samples: lambda _folder: SamplesTeam(),
}


@pytest.mark.parametrize("changes", SWEEPS)
def test_every_kind_of_change_is_seen(db, client, tmp_path, changes):
    team = SWEEPS[changes](tmp_path)
    before = figures(client, team)
    for change in changes(team):
        shown = figures(client, team)
        kept.forget()
        assert shown == figures(client, team), change
        assert shown != before, change
        before = shown


def test_only_the_location_that_changed_is_counted_again(finished):
    asked = []

    def count(locations):
        asked.append([each.code for each in locations])
        return {}

    finished.release(finished.location, "B")
    kept_of(finished.study).get("test", count)
    kept_of(finished.study).get("test", count)
    child, _ = finished.screen(finished.cases(disposition="").first(), CHILD, ELDER)
    finished.record(child, "interview", "complete")
    kept_of(finished.study).get("test", count)
    assert asked == [["L01", "L02", "L03", "L04"], ["L01"]]


def test_an_entry_that_commits_after_a_later_one_changes_the_stamp(fielded):
    def commit(pk):
        entry = fielded.study.log.filter(location=place.pk).first()
        entry.pk = pk
        entry.save()
        return stamps_of(fielded.study, [place.pk])

    place = fielded.location
    assert commit(900_002) != commit(900_001)


def test_the_clock_and_a_new_name_need_no_entry(fielded, client, monkeypatch):
    case = work_eight(fielded)[6]
    fielded.contact(case, "appointment", appointment_at=timezone.now() + timedelta(days=3))
    assert "1 case has an overdue appointment" in overview(client, fielded).text
    page = f"{fielded.study.url('progress')}?by=interviewer"
    assert "small-interviewer" in client.get(page).text
    later = timezone.now() + timedelta(days=8)
    monkeypatch.setattr(timezone, "now", lambda: later)
    User.objects.filter(pk=fielded.interviewer.pk).update(username="renamed")
    shown = overview(client, fielded).text
    assert "2 cases have an overdue appointment" in shown
    assert "Nothing is recorded for 8 days." in shown
    shown = client.get(page).text
    assert ("small-interviewer" in shown, "renamed" in shown) == (False, True)


def test_no_personal_details_or_words_are_kept(fielded, client, monkeypatch):
    shelves = {}
    monkeypatch.setattr(kept, "_shelf", lambda *name: shelves.setdefault(name, {}))
    fielded.cases().update(latitude=12.345678, longitude=12.345678)
    work_eight(fielded)
    figures(client, fielded)
    held = repr([value for shelf in shelves.values() for _stamp, value in shelf.values()])
    assert "examination" in held
    assert not re.search(r"Elm|12\.345|small-|L01|Examination", held)


def test_an_archived_study_is_counted(finished, client):
    before = figures(client, finished)[:2]
    archive_study(actor=finished.administrator, study=finished.study)
    assert figures(client, finished)[:2] == before


def test_a_restore_and_other_work_of_the_same_length_are_seen(committed, client, tmp_path):
    team = fielded_team()
    back_up(tmp_path / "backup.zip")
    team.close(team.cases().first(), "vacant")
    before = figures(client, team)
    restore(tmp_path / "backup.zip", replace=True)
    team.close(team.cases().first(), "refused")
    shown = figures(client, team)
    kept.forget()
    assert before[0] != shown[0] == figures(client, team)[0]


@pytest.mark.skipif(connection.vendor != "sqlite", reason="the write lock is SQLite's")
def test_counting_does_not_wait_for_a_writer(committed, client):
    team = fielded_team()
    overview(client, team)
    kept.forget()
    with closing(sqlite3.connect(connection.settings_dict["NAME"])) as writer:
        writer.execute("BEGIN IMMEDIATE")
        for page in ("study", "progress", "outcome_rates", "locations"):
            assert client.get(team.study.url(page), {"weights": "base"}).status_code == 200


def test_the_queries_of_each_page(finished, client):
    url = finished.study.url
    pages = [
        url("study"),
        url("progress"),
        f"{url('outcome_rates')}?weights=base",
        url("locations"),
    ]
    overview(client, finished)
    kept.forget()
    cold, warm = (list(query_counts(client, pages).values()) for _ in range(2))
    assert all(map(le, cold, [49, 10, 22, 35])), cold
    assert all(map(le, warm, [34, 10, 13, 29])), warm
