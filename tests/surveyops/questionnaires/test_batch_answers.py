"""An import leaves the records that its answers would leave, sent one at a time."""

import pytest
from django.db import connection, transaction

from surveyops.common.progress import reporting_to
from surveyops.files import storage
from surveyops.imports import services
from surveyops.log.checking import log_faults
from surveyops.questionnaires.models import Interview, Revision
from surveyops.questionnaires.services import batch_answers, importing
from surveyops.questionnaires.uploads import AnswersImport
from tabular import InputError
from tests.households import household_team
from tests.own_samples import OwnTeam
from tests.server_exports import row, zipped
from tests.studies import CHILD
from tests.surveyops.fieldwork.test_batches import records
from tests.surveyops.imports.test_the_lock import elsewhere, is_locked, on_sqlite
from tests.xlsforms import published, send, xlsform

SURVEY = [row("select_one yes_no", "smokes"), row("select_one yes_no", "insured")]


def bring(team, form, content, name="answers.csv"):
    kind = AnswersImport(team.administrator, team.study, form=form)
    source = services.Source(services.receive(kind=kind, name=name, content=content).original)
    choices = {"columns": {"case": "hh"}, "keep_invalid": False, "replace": False}
    return services.commit(kind=kind, source=source, choices=choices)


def both_ways(team, monkeypatch, form, text):
    """The codes that were still recorded one at a time."""
    left, singly, record = [], [], importing.record_answers

    def noted(**given):
        singly.append(given["subject"].code)
        return record(**given)

    for name, stand_in in (("record_answers", noted), ("Batch.check", lambda *given: None)):
        with transaction.atomic(), monkeypatch.context() as patch:
            patch.setattr(f"{importing.__name__}.{name}", stand_in)
            bring(team, form, text.encode())
            of = ("person__code", "dwelling__code", "questionnaire", "location", "latest")
            own = ("number", "version", "key", "xml", "complete", "partial", "source", "by")
            answers = Revision.objects.values_list(*own, *(f"interview__{x}" for x in of))
            left.append((records(), set(answers)))
            assert not log_faults(team.study.pk)
            transaction.set_rollback(True)
    assert left[0] == left[1]
    return singly


def test_persons_with_every_kind_of_earlier_work(fielded, monkeypatch):
    persons = [fielded.screen(case, CHILD)[0] for case in fielded.cases()[:5]]
    fresh, same, other, refused, half = persons
    published(fielded, xlsform(SURVEY))
    fielded.record(same, "interview", "complete", insured="yes")
    fielded.record(other, "interview", "complete", insured="no")
    fielded.record(refused, "interview", "refused")
    fielded.contact(fresh, "not_home", stage="interview")
    text = "hh,smokes,insured\n" + "".join(f"{each},no,yes\n" for each in persons)

    assert both_ways(fielded, monkeypatch, "health", text) == [other.code, refused.code]

    diet = published(fielded, xlsform(SURVEY, form_id="diet"))
    send(fielded.administrator, diet, half, {"smokes": "no", "insured": "no"})
    text = f"hh,smokes\n{fresh},no\n{half},no\n"
    assert both_ways(fielded, monkeypatch, "health", text) == []
    bring(fielded, "health", text.encode())
    assert (fresh.outcomes.count(), half.outcomes.get().values) == (0, {"insured": "no"})


def test_households_with_a_roster_and_without(fielded, monkeypatch):
    first, second = fielded.cases()[:2]
    fielded.screen(first, CHILD)
    published(fielded, xlsform(SURVEY), stage="screener")
    assert both_ways(fielded, monkeypatch, "health", f"hh,smokes\n{first},no\n{second},no\n") == []


def test_households_whose_answers_end_the_case(db, monkeypatch):
    team = household_team()
    first, second = team.cases()[:2]
    asked = [row("text", each.name) for each in team.study.design.household_attributes]
    published(team, xlsform(asked), stage="screener")
    text = f"hh,water,land\n{first},well,2\n{second},,3\n"

    assert both_ways(team, monkeypatch, "health", text) == []
    bring(team, "health", text.encode())
    assert [each.disposition for each in team.cases()[:2]] == ["complete", ""]


@pytest.fixture
def live(committed, tmp_path):
    team = OwnTeam(tmp_path)
    team.bring("--id", "key", "--weight", "wt")
    return team, published(team, xlsform([*SURVEY, row("image", "card")]))


def test_work_during_the_check_is_noticed_and_a_refusal_leaves_no_file(live):
    team, version = live
    export = zipped({"health.csv": "hh,smokes,card\nk1,no,1.jpg\nk2,no,\n", "media/1.jpg": "x"})
    persons = {each.code: each for each in team.study.locations.get().persons.all()}

    def during(work):
        done = []

        def listener(_share, message):
            if message == "Writing the files":
                done.append(connection.in_atomic_block)
                if len(done) == 1:
                    elsewhere(work)

        with reporting_to(listener):
            bring(team, "health", export, "a.zip")
        return done

    def files_without_rows():
        return len(storage.names_in(str(team.study.pk))) - team.study.files.count()

    of_other_tests = files_without_rows()
    with pytest.raises(InputError, match="k2 already has the outcome"):
        during(lambda: team.record(persons["k2"], "interview", "no_contact"))
    assert not Interview.objects.exists()
    assert files_without_rows() == of_other_tests

    persons["k2"].refresh_from_db()
    team.record(persons["k2"], "interview", "", reason="Wrong", version=persons["k2"].version)
    # Answers for a case that is not in the file do not make it check again under the lock.
    assert during(lambda: send(team.administrator, version, persons["k3"], {})) == [False]
    assert Interview.objects.count() == 3


@on_sqlite
def test_answers_are_read_without_the_lock_and_a_rival_interview_is_not_replaced(live, monkeypatch):
    team, version = live
    person, locked = team.study.locations.get().persons.get(code="k1"), []

    def check_xml(*given):
        locked.append(is_locked())
        elsewhere(lambda: send(team.administrator, version, person, {"smokes": "yes"}))

    monkeypatch.setattr(batch_answers, "check_xml", check_xml)
    with pytest.raises(InputError, match="answers that were entered or edited here"):
        bring(team, "health", b"hh,smokes\nk1,no\n")
    assert (locked, Revision.objects.get().answers.values["smokes"]) == ([False], "yes")
