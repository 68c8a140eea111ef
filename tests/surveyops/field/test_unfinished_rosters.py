"""A roster that an interviewer hands in without confirming it."""

import pytest

from surveyops.common.errors import Refusal
from surveyops.fieldwork.inbox.versions import versions_of
from surveyops.fieldwork.models import Household, SampledPerson
from surveyops.fieldwork.services.inbox.deciding import apply_held
from tests.devices import piece, screener

ELDER = {"age": 70, "sex": "female"}


def handed_in(case):
    edit = {"at": "2020-01-01T00:00Z", "line": 2, "before": {"name": "Lodger"}, "after": None}
    return piece("unfinished_roster", case, members=[{"values": ELDER}], edits=[edit])


def keep(team):
    held = team.study.submissions.get(kind="unfinished_roster")
    versions = versions_of(held)
    assert "Before confirming: 2. Name: Lodger → removed" in versions.sent
    apply_held(actor=team.supervisor, submission=held, reason="Real", seen=versions.checksum)


def test_a_supervisor_keeps_it_as_a_draft_that_selects_nobody(fielded, app, case):
    assert app.send(handed_in(case)) == ["held roster_unfinished"]
    assert not Household.objects.exists()

    keep(fielded)

    household = Household.objects.get()
    assert [each.values for each in household.members.all()] == [ELDER]
    assert (household.confirmed_at, SampledPerson.objects.count()) == (None, 0)


def test_a_last_person_who_is_half_typed_stays_out_of_the_draft(fielded, app, case):
    sent = handed_in(case)
    sent["data"]["members"].append({"values": {"age": 30}})
    app.send(sent)

    keep(fielded)

    assert [each.values for each in Household.objects.get().members.all()] == [ELDER]
    assert fielded.study.submissions.get().data == sent["data"]


def test_with_only_a_half_typed_person_there_is_no_draft_to_keep(fielded, app, case):
    sent = handed_in(case)
    sent["data"]["members"] = [{"values": {"age": 30}}]
    app.send(sent)

    with pytest.raises(Refusal, match="Set this aside"):
        keep(fielded)


def test_it_neither_holds_nor_changes_a_later_screener(fielded, app, case):
    later = screener(case, {"age": 40, "sex": "male"})
    assert app.send(handed_in(case), later) == ["held roster_unfinished", "applied"]

    with pytest.raises(Refusal, match="has a confirmed roster"):
        keep(fielded)

    assert [each.values["age"] for each in case.household.members.all()] == [40]
