from datetime import timedelta

import pytest
from django.utils import timezone

from surveyops.fieldwork.models import Recontact
from surveyops.fieldwork.services.closeout import unfinished_in
from surveyops.fieldwork.services.paradata import keep_of_page
from surveyops.fieldwork.services.quality import draw_recontacts
from surveyops.fieldwork.services.screening import RosterEntry, confirm_roster, save_roster
from surveyops.jobs.services.running import execute
from surveyops.lifecycle.services.archiving import archive_study
from surveyops.quality import findings, tasks
from surveyops.quality.models import StoredFindings
from surveyops.quality.reading import read_fieldwork
from surveyops.selection.services.supervisors import add_supervisor
from tests.boundaries import BLOCKS, add_boundaries
from tests.devices import Device, piece, screener
from tests.forms import Browser, messages_on
from tests.interviews import assigned_case, assigned_person
from tests.registers import WaveTeam
from tests.studies import ADULT, CHILD, ELDER, make_user
from tests.xlsforms import published, send, xlsform

AT_THE_DOOR = {"latitude": 6.3, "longitude": -10.8, "accuracy": 10}
# A tenth of a degree is 11.1 km.
FAR = AT_THE_DOOR | {"latitude": 6.4}


def shown(team, query="", user=None):
    page = Browser(user or team.supervisor).get(team.study.url("review_queue") + query)
    return {entry.case: [words for _, words in said] for entry, said in page.context["rows"]}


def decide(team, case, **typed):
    page = team.study.url("review_case", str(case))
    return Browser(team.supervisor).fill(page, typed).send(follow=True)


@pytest.fixture
def far(placed):
    case = assigned_case(placed)
    assert Device(placed).send(screener(case, ELDER) | {"paradata": FAR}) == ["applied"]
    return case


def test_the_worst_comes_first_with_its_evidence(placed):
    near, far, quick = (assigned_case(placed, n) for n in range(3))
    now = timezone.now()
    Device(placed).send(
        screener(quick, *[ADULT] * 4, hours_ago=5) | {"paradata": {"seconds": 9}},
        screener(near, ELDER, at=now - timedelta(minutes=3)) | {"paradata": AT_THE_DOOR},
        screener(far, ELDER, at=now) | {"paradata": FAR},
    )
    assert list(shown(placed).items()) == [
        (
            far.code,
            [
                "A visit was recorded 11.1 km from the dwelling.",
                f"A visit was recorded 11.1 km from {near}, only 3 minutes after it.",
            ],
        ),
        (quick.code, ["The screener took 9 seconds for 12 answers."]),
    ]


def test_an_odd_hour_is_by_the_studys_clock_and_keyed_work_has_none(fielded):
    fielded.study.time_zone = "Asia/Tokyo"
    fielded.study.save()
    night = (timezone.now() - timedelta(days=2)).astimezone(fielded.study.zone)
    night = night.replace(hour=23, minute=40)
    late, keyed = assigned_case(fielded), assigned_case(fielded, 1)
    Device(fielded).send(
        screener(late, ELDER, at=night) | {"paradata": {}}, screener(keyed, ELDER, at=night)
    )
    [[words]] = shown(fielded).values()
    assert words.startswith(f"A visit ended at 23:40 on {night.day} ")


def test_a_roster_edited_out_of_eligibility_on_a_page_or_a_device(fielded):
    online, offline, keyed = (assigned_case(fielded, n) for n in range(3))
    for actor, case in ((fielded.interviewer, online), (fielded.office, keyed)):
        acting, teen = {"actor": actor, "dwelling": case}, CHILD | {"age": 17}
        save_roster(**acting, entries=[RosterEntry(ADULT), RosterEntry(teen)], version=0)
        save_roster(**acting, entries=[RosterEntry(teen | {"age": 18}, line=2)], version=1)
        confirm_roster(**acting, version=2)
    edit = {"at": timezone.now().isoformat(), "line": 2, "before": {"values": ELDER}, "after": None}
    assert Device(fielded).send(screener(offline, ADULT, edits=[edit])) == ["applied"]
    said = shown(fielded)
    assert said.keys() == {online.code, offline.code}
    assert "line 2 went from “Age: 17” to “Age: 18”" in said[online.code][0]
    assert "was removed before the roster was confirmed" in said[offline.code][0]


def test_answers_are_counted_as_asked_left_empty_or_not_known(fielded):
    choices = {"yes_no": {"yes": "Yes", "8": "Don't know"}, "fuels": {"gas": "Gas", "dk": "?"}}
    version = published(fielded, xlsform(choices=choices))
    answers = {"smokes": "8", "fuels": "gas", "remarks": "", "visit": [{"cost": ""}, {"cost": 2}]}
    send(fielded.interviewer, version, assigned_person(fielded), answers)
    [row] = read_fieldwork(fielded.study).interviews.to_dict("records")
    assert [row[name] for name in ("asked", "blank", "offered", "dont_know")] == [4, 1, 2, 1]


def test_a_study_names_its_own_codes_for_dont_know(fielded):
    choices = {"yes_no": {"yes": "Ndiyo", "98": "Sijui"}, "fuels": {"gas": "Gesi"}}
    version = published(fielded, xlsform(choices=choices))
    send(fielded.interviewer, version, assigned_person(fielded), {"smokes": "98"})
    assert read_fieldwork(fielded.study).interviews["dont_know"].tolist() == [0]
    page, codes = fielded.study.url("field_rules"), {"fieldwork__dont_know_codes": "98\n-8"}
    assert Browser(fielded.administrator).fill(page, codes).send().status_code == 302
    study = type(fielded.study).objects.get(pk=fielded.study.pk)
    read = read_fieldwork(study).interviews
    assert read[["offered", "dont_know"]].to_numpy().tolist() == [[1, 1]]


def test_a_supervisor_sees_only_their_own_and_an_interviewer_nothing(placed, far):
    other = placed.study.memberships.create(user=make_user("other"), role="supervisor")
    elsewhere = placed.study.locations.filter(code="L02")
    add_supervisor(actor=placed.administrator, supervisor=other, locations=elsewhere)
    assert (list(shown(placed)), shown(placed, user=other.user)) == ([far.code], {})
    for query in ("", "?by=team", "?check=far"):
        tables = placed.study.url("interviewer_checks") + query
        assert len(Browser(placed.supervisor).get(tables).context["table"].rows) == 1
        assert Browser(other.user).get(tables).context["table"].rows.empty
    decide(placed, far, do="order", reason="A secret doubt")
    interviewer = Browser(placed.interviewer)
    assert interviewer.get(placed.study.url("review_queue")).status_code == 403
    page = interviewer.get(far.get_absolute_url()).text
    assert [each for each in ("secret", "e-contact", "flag") if each in page] == []


def test_an_approved_case_comes_back_only_with_a_new_flag(placed, far):
    assert messages_on(decide(placed, far, do="approve")) == [f"{far} is approved."]
    far.refresh_from_db()
    assert (far.review, shown(placed)) == ("approved", {})
    assert list(shown(placed, "?show=approved")) == [far.code]
    visit = piece("attempt", f"{far}-P1", 0, stage="interview", result="not_home")
    Device(placed).send(visit | {"paradata": FAR | {"latitude": 6.41}})
    assert list(shown(placed)) == [far.code]


def test_work_that_came_after_the_page_was_opened_is_not_approved_unseen(placed, far):
    form = Browser(placed.supervisor).fill(
        placed.study.url("review_case", far.code), {"do": "approve"}
    )
    placed.record(far.household.members.get().sampled, "interview", "refused")
    answer = form.send()
    assert "changed after you opened" in answer.text
    assert form.client.fill(answer, {"do": "approve"}).send().status_code == 302


def test_sending_back_needs_a_note(placed, far):
    assert "required" in decide(placed, far, do="back", note="").text
    decide(placed, far, do="back", note="Where were you?")
    assert (shown(placed), list(shown(placed, "?show=returned"))) == ({}, [far.code])
    assert "Where were you?" in Browser(placed.interviewer).get(far.get_absolute_url()).text


def test_an_ordered_recontact_stays_apart_from_the_random_ones(placed, far):
    decide(placed, far, do="order", reason="")
    assert list(shown(placed, "?show=ordered")) == [far.code]
    assert "Ordered re-contacts to make" in [each.what for each in unfinished_in(placed.location)]
    draw_recontacts(actor=placed.supervisor, location=placed.location, turn=1)
    page = decide(placed, far, do="finding", finding="differs", note="Nobody came")
    assert Recontact.objects.values_list("dwelling", "finding").get() == (far.pk, "")
    counts = [[n for _name, n in row] for _kind, row in page.context["recontacts"]]
    assert counts == [[0, 0, 0, 1], [0, 1, 0, 0]]
    assert shown(placed)[far.code][0] == "A re-contact found this: Nobody came"


def test_a_large_study_is_checked_by_a_job_and_finds_the_same(placed, far, monkeypatch):
    at_once = shown(placed)
    monkeypatch.setattr(findings, "MOST_AT_ONCE", 0)
    assert shown(placed) == {}
    tasks.check_large_studies()
    tasks.check_large_studies()
    execute(placed.study.jobs.get().pk)
    assert shown(placed) == at_once
    page = Browser(placed.supervisor).get(placed.study.url("interviewer_checks"))
    assert "This shows the work up to" in page.text
    placed.study.jobs.all().delete()
    StoredFindings.objects.update(at=timezone.now() - timedelta(hours=2))
    tasks.check_large_studies()
    assert not placed.study.jobs.exists()


def test_a_large_study_says_that_it_is_checked_each_hour_only_if_it_is(placed, far, monkeypatch):
    monkeypatch.setattr(findings, "MOST_AT_ONCE", 0)
    study, browser = placed.study, Browser(placed.administrator)
    sentences = ("each hour", "only when you ask", "not checked again", "as it comes in")

    def said():
        page = browser.get(study.url("review_queue")).text
        return [each for each in sentences if each in page]

    assert said() == ["each hour"]
    study.locations.update(closed_at=timezone.now())
    assert said() == ["only when you ask"]
    study.locations.update(closed_at=None)
    archive_study(actor=placed.administrator, study=study)
    assert said() == ["not checked again"]
    tasks.check_large_studies()
    assert not study.jobs.exists()


def test_a_case_that_comes_back_shows_what_was_asked_and_names_each_piece(placed):
    version, person = published(placed), assigned_person(placed)
    send(placed.interviewer, version, person, {"smokes": "no"})
    keep_of_page(actor=placed.interviewer, subject=person.case, kind="confirmation", measured={})
    decide(placed, person.case, do="back", part=person.interviews.get().pk, note="Ask him again")
    decide(placed, person.case, do="back", part="screener", note="Is she 7?")
    page = Browser(placed.supervisor).get(placed.study.url("review_case", person.case.code)).text
    for words in ("Ask him again", "Is she 7?", ">Roster confirmed<"):
        assert words in page


def test_a_person_from_a_list_is_reviewed_and_voided(db):
    team = WaveTeam()
    person = team.draw(1, take=1)[0]
    team.record(person, "interview", "complete")
    team.supervisor = team.administrator
    decide(team, person, do="order", reason="")
    typed = {"subject": person.code, "reason": "Never called"}
    Browser(team.supervisor).fill(team.study.url("void_case", person.code), typed).send()
    assert (person.outcomes.count(), list(shown(team, "?show=voided"))) == (0, [person.code])


def test_a_visit_outside_its_segment(placed):
    add_boundaries(placed)
    placed.cases().update(latitude=None, longitude=None)
    inside, outside = assigned_case(placed), assigned_case(placed, 1)
    [block] = inside.segment.areas
    west, south = BLOCKS[block][0][0]
    for case, north, hours in ((inside, 0.0005, 2), (outside, -0.002, 1)):
        position = {"latitude": south + north, "longitude": west + 0.0005}
        Device(placed).send(screener(case, ELDER, hours_ago=hours) | {"paradata": position})
    assert shown(placed) == {outside.code: ["A visit was recorded 222 m outside the segment."]}
