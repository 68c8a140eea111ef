import ast
import json
import zipfile
from pathlib import Path

import pytest
from django.db import transaction
from django.urls import reverse
from django.utils.module_loading import autodiscover_modules

from surveyops.log.actions import LABELS, Action, action_label, entry_label
from surveyops.log.services import audit
from surveyops.selection.services.draws import DRAW_KINDS
from surveyops.studies.models import AuditEntry
from tests.source import calls_in, modules
from tests.studies import ELDER
from tests.tools import ROOT

# A new action gets a line there. No line is ever changed or removed.
RELEASED = Path(__file__).with_name("released_actions.txt").read_text().splitlines()
ARCHIVES = sorted((ROOT / "tests/stored").glob("*.zip"))
ACTION_COLUMN = 4


def test_no_released_string_has_changed_and_each_new_one_is_listed():
    assert sorted(LABELS) == sorted(RELEASED)


def test_each_action_fits_its_column_and_has_a_label_of_its_own():
    assert max(map(len, Action.values)) <= AuditEntry._meta.get_field("action").max_length
    assert len(set(map(str, Action.labels))) == len(Action)


@pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: path.stem)
def test_every_action_in_a_stored_log_is_known(path):
    with zipfile.ZipFile(path) as archive:
        lines = archive.read("tables/studies_auditentry.jsonl").splitlines()
    stored = {json.loads(line)[ACTION_COLUMN] for line in lines}
    assert "create study" in stored
    assert stored - LABELS.keys() <= {"record interview", "record examination"}


def test_each_kind_of_draw_has_its_action():
    autodiscover_modules("services.draw_kinds")
    drawn = {each for each in Action.values if each.startswith("draw ")}
    assert drawn == {f"draw {name}" for name in DRAW_KINDS}


def test_an_action_outside_the_registry_is_not_logged(team):
    with pytest.raises(TypeError, match="Add 'download' to Action"), transaction.atomic():
        audit.log("download", team.study, actor=team.administrator, study=team.study)


def actions_given_to(call):
    called = ast.unparse(call.func)
    if called in ("audit.log", "audit.entry", "audit.entries", "visit.log"):
        yield call.args[0]
    elif called.rpartition(".")[2] in ("filter", "exclude", "get", "Q"):
        yield from (each.value for each in call.keywords if (each.arg or "").startswith("action"))


def test_no_writer_or_query_spells_an_action_out():
    spelt = [
        f"{path}:{call.lineno}"
        for path in modules()
        for call in calls_in(path)
        for given in actions_given_to(call)
        for each in getattr(given, "elts", [given])
        if isinstance(each, ast.Constant | ast.JoinedStr)
    ]
    assert spelt == []


def test_no_other_module_holds_a_stored_phrase():
    phrases = [f'"{each}"' for each in LABELS if " " in each]
    holders = [
        path.as_posix()
        for path in modules()
        if any(map((ROOT / path).read_text(encoding="utf-8").__contains__, phrases))
    ]
    assert holders == ["surveyops/log/actions.py"]


@pytest.mark.parametrize(
    ("stored", "label"),
    [
        ("thin", "Persons subsampled"),
        ("import controls", "Control totals imported"),
        ("record follow_up", "Outcome recorded: follow_up"),
        ("record late permits", "Late permits recorded"),
        ("record something new", "record something new"),
        ("from a later version", "from a later version"),
    ],
)
def test_a_stored_string_has_a_label_or_is_shown_as_it_is(stored, label):
    assert action_label(stored) == label


def test_the_outcome_of_a_stage_called_contact_is_not_taken_for_an_attempt():
    attempt, outcome = (
        AuditEntry(action="record contact", affects_weights=each) for each in (False, True)
    )
    assert entry_label(attempt) == "Contact attempt recorded"
    assert entry_label(outcome) == "Outcome recorded: contact"


def test_pages_show_labels_and_the_export_keeps_the_stored_strings(fielded, client):
    [person] = fielded.screen(fielded.cases().first(), ELDER)
    fielded.record(person, "interview", "complete")
    entry = fielded.study.log.get(action="record interview")
    client.force_login(fielded.administrator)
    only = {"action": "record interview"}
    pages = [
        client.get(fielded.study.url("log"), only),
        client.get(reverse("admin:studies_auditentry_changelist"), only),
        client.get(reverse("admin:studies_auditentry_change", args=[entry.pk])),
    ]
    exported = client.get(fielded.study.url("log"), {**only, "download": 1}).getvalue().decode()
    for page in pages:
        assert ">Outcome recorded: Interview<" in page.text
        assert ">record interview" not in page.text
    for page in pages[:2]:
        assert ">Roster saved<" in page.text
        assert ">save roster<" not in page.text
    assert ",record interview," in exported
