import json
from importlib import import_module

import pandas as pd
import pytest
from django.apps import apps
from django.utils.html import strip_tags

from surveyops.common.errors import Forbidden, Refusal
from surveyops.erasure.fields import ERASED
from surveyops.fieldwork.models import SampledPerson, Voiding
from surveyops.fieldwork.phases import follow_up_factors
from surveyops.fieldwork.services.deselection import thin_persons
from surveyops.fieldwork.services.follow_up import draw_follow_up
from surveyops.fieldwork.services.quality import draw_recontacts, unchecked_screeners
from surveyops.fieldwork.services.visits import Visit
from surveyops.overview.verification import verify
from surveyops.quality.services.voiding import void_work
from surveyops.questionnaires.models import Interview, Source
from surveyops.questionnaires.services.answers import Filled, record_answers
from surveyops.weights.archives import read_weights
from surveyops.weights.explanation import explain
from tests.devices import Device, piece, screener
from tests.forms import Browser
from tests.interviews import assigned_case
from tests.releases import weigh
from tests.studies import ADULT, CHILD, ELDER
from tests.voiding import void
from tests.xlsforms import published, send


def verifies(team):
    return "replay exactly" in verify(actor=team.administrator, study=team.study, progress=print)


def selection(persons):
    return [(each.code, each.probability, each.random_group, each.subsamples) for each in persons]


def test_the_same_roster_selects_the_same_persons_after_a_voiding(fielded):
    cases = [assigned_case(fielded, n) for n in range(8)]
    first = [selection(fielded.screen(case, ADULT, CHILD)) for case in cases]
    assert {len(each) for each in first} == {1, 2}
    for case in cases:
        void(fielded, case)
    assert not SampledPerson.objects.exists()
    assert verifies(fielded)
    assert [selection(fielded.screen(case, ADULT, CHILD)) for case in cases] == first
    assert verifies(fielded)


def test_all_the_work_leaves_the_study_and_stays_on_record(fielded):
    case, version = assigned_case(fielded), published(fielded)
    [person] = fielded.screen(case, CHILD)
    fielded.contact(person, "not_home", 1, "interview")
    send(fielded.interviewer, version, person, {"smokes": "no", "remarks": "Invented"})
    browser, page = Browser(fielded.supervisor), fielded.study.url("void_case", case.code)
    assert "required" in browser.fill(page, {"subject": case.code}).send().text
    shown = browser.fill(page, {"subject": case.code, "reason": "A ruin"}).double_click()
    assert case.code in shown.text
    case.refresh_from_db()
    assert (case.disposition, case.screened_by, case.contacts.count()) == ("", None, 0)
    assert not Interview.objects.exists()
    assert not case.assignments.filter(ended_at=None).exists()
    [record] = browser.get(fielded.study.url("voided_work", case.code)).json()["voided"]
    assert (record["interviewer"], record["reason"]) == ("small-interviewer", "A ruin")
    assert record["work"]["members"][0]["values"] == CHILD
    assert "Invented" in record["work"]["answers"][0]["xml"]
    second = Device.of_another_interviewer(fielded)
    second.take(case)
    history = Browser(second.user).get(case.get_absolute_url()).text
    assert ("Voided, to be done again" in history, "A ruin" in history) == (True, False)


def test_the_page_names_everyone_whose_work_goes_and_counts_a_form_once(fielded):
    case, version = assigned_case(fielded), published(fielded)
    Device(fielded).send(screener(case, ELDER))
    person, second = SampledPerson.objects.get(), Device.of_another_interviewer(fielded)
    tried = piece("attempt", person, 0, stage="interview", result="not_home")
    assert Device(fielded, fielded.supervisor).send(tried) == ["applied"]
    second.take(case)
    send(second.user, version, person, {"smokes": "no"}, complete=False)
    send(second.user, version, person, {"smokes": "no"}, replaces=1)
    assert person.interviews.get().latest == 2
    page = Browser(fielded.supervisor).get(fielded.study.url("void_case", case.code)).text
    words = " ".join(strip_tags(page.replace("<", " <")).split())
    assert "The work of second, small-interviewer, small-supervisor leaves" in words
    assert f"with {person.code}, by second, small-supervisor" in words
    assert "Filled forms 1 " in words


def test_one_persons_work_is_voided_and_the_rest_stands(fielded):
    case = assigned_case(fielded)
    false, true = fielded.screen(case, CHILD, ELDER)
    for person in (false, true):
        fielded.record(person, "interview", "complete")
    void(fielded, false)
    assert (false.outcomes.count(), true.outcomes.count()) == (0, 1)
    assert (SampledPerson.objects.count(), verifies(fielded)) == (2, True)


def test_a_device_cannot_bring_the_work_back(fielded):
    case, device = assigned_case(fielded), Device(fielded)
    made_up = screener(case, ELDER)
    device.send(made_up)
    void(fielded, case)
    assert device.send(made_up) == ["applied"]
    assert not SampledPerson.objects.exists()
    second = Device.of_another_interviewer(fielded)
    second.take(case)
    assert second.send(screener(case, ELDER, CHILD, hours_ago=0)) == ["applied"]
    ending = {"stage": "interview", "outcome": "complete"}
    late = piece("outcome", f"{case}-P1", 0, after=made_up, **ending)
    assert device.send(late, screener(case, ELDER)) == ["held case_voided"] * 2
    assert second.send(piece("outcome", f"{case}-P1", 0, **ending)) == ["applied"]


def voided_with_a_second_interviewer(team):
    case, second = assigned_case(team), Device.of_another_interviewer(team)
    Device(team).send(screener(case, ELDER))
    second.take(case)
    ending = piece("outcome", f"{case}-P1", 0, stage="interview", outcome="complete")
    assert second.send(ending) == ["applied"]
    return case, second, void(team, case)


def test_later_work_is_held_from_everyone_whose_work_was_voided(fielded):
    case, second, _voiding = voided_with_a_second_interviewer(fielded)
    second.take(case)
    assert second.send(screener(case, ELDER, hours_ago=0)) == ["held case_voided"]
    assert Device(fielded, fielded.supervisor).send(screener(case, ELDER, hours_ago=0)) == [
        "applied"
    ]


@pytest.mark.parametrize("erased", [False, True])
def test_an_earlier_voiding_gets_its_workers_from_its_record(fielded, erased):
    _case, second, voiding = voided_with_a_second_interviewer(fielded)
    voiding.workers.clear()
    if erased:
        Voiding.objects.update(work=json.dumps(ERASED))
    migration = import_module("surveyops.fieldwork.migrations.0014_voided_workers")
    migration.name_the_workers(apps, None)
    assert set(voiding.workers.all()) == {fielded.interviewer, *([] if erased else [second.user])}


def test_voided_answers_are_not_imported_again(fielded):
    remarks = 'A "café"' * 5000
    [person], version = fielded.screen(assigned_case(fielded), CHILD), published(fielded)
    sent = send(fielded.interviewer, version, person, {"smokes": "no", "remarks": remarks})
    void(fielded, person)
    filled = Filled(sent.key, version, sent.data["xml"], source=Source.IMPORT)
    with pytest.raises(Refusal, match="were voided"):
        record_answers(actor=fielded.administrator, subject=person, filled=filled, visit=Visit())


def test_an_old_run_goes_out_of_date_and_still_explains_its_weights(finished):
    run, case = weigh(finished), finished.cases(segment__location=finished.location).first()
    before = explain(run, person=f"{case}-P1", stage="interview")
    void(finished, case)
    assert run.out_of_date
    assert explain(run, person=f"{case}-P1", stage="interview") == before
    finished.screen(case, ELDER)
    assert explain(run, person=f"{case}-P1", stage="interview") == before


def test_work_that_is_voided_and_done_again_has_the_same_weights(finished):
    def weights():
        return read_weights(weigh(finished).folder, "examination")

    before = weights()
    void(finished, finished.cases(segment__location=finished.location).first())
    [case] = finished.cases(disposition="")
    for person in finished.screen(case, CHILD, ELDER):
        for stage in ("interview", "examination"):
            finished.record(person, stage, "complete")
    pd.testing.assert_frame_equal(weights(), before)


def test_a_voiding_changes_nobodys_chance_of_follow_up(fielded):
    fielded.screen(early := fielded.cases().first(), CHILD)
    draw_follow_up(actor=fielded.administrator, study=fielded.study, fraction=3 / 7)
    fielded.screen(late := fielded.cases(follow_up__drawn=True).first(), CHILD)
    for case in (early, late):
        void(fielded, case)
        assert fielded.screen(case, CHILD)
    factors = follow_up_factors(fielded.study)
    assert sorted(factors.values()) == pytest.approx([0] * 4 + [7 / 3] * 3)
    assert verifies(fielded)


def test_draws_that_had_the_made_up_persons_among_their_units_still_verify(fielded):
    cases = [assigned_case(fielded, n) for n in range(2)]
    for case in cases:
        fielded.screen(case, CHILD, ELDER)
    acting = {"actor": fielded.supervisor, "location": fielded.location, "turn": 1}
    thin_persons(**acting, drop=2)
    draw_recontacts(**acting)
    for case in cases:
        void(fielded, case)
        assert verifies(fielded)
        fielded.screen(case, CHILD, ELDER)
        assert verifies(fielded)
    # The one that was not drawn for a re-contact has a new chance.
    assert unchecked_screeners(fielded.location).count() == 1


def test_voiding_is_refused_with_nothing_to_void_or_to_an_interviewer(fielded):
    case = assigned_case(fielded)
    with pytest.raises(Refusal, match="no outcome and no answers"):
        void(fielded, case)
    fielded.close(case, "vacant")
    with pytest.raises(Forbidden):
        void(fielded, case, fielded.interviewer)
    with pytest.raises(Refusal, match="changed after"):
        void_work(actor=fielded.supervisor, subject=case, reason="x", seen="old")
    assert not Voiding.objects.exists()
