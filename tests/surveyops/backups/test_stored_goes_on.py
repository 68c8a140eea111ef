"""A backup of the released version opens whole, and its study goes on with what came later."""

import io
import json
import zipfile
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from django.apps import apps

from surveyops.fieldwork.services.assignment import assign
from surveyops.files.services import read_stored
from surveyops.methods_report.report import run_report
from surveyops.releases.services.table_plans import add_plan
from surveyops.studies.models import Study
from surveyops.weights.comparison import weights_of
from tests.boundaries import add_boundaries, corner
from tests.browser.stoppable_site import StoppableSite
from tests.driven_phones import driven_phones
from tests.forms import Browser, messages_on
from tests.logs import run
from tests.releases import release_of, weigh
from tests.reports import table_in, words_of
from tests.studies import CHILD, ELDER, Team
from tests.xlsforms import instance, published
from weighting import TablePlan

pytestmark = pytest.mark.slow

STORED = Path(__file__).parents[2] / "stored" / "0.1.0-cbe77ba.zip"


def same(stored, now):
    if isinstance(stored, str) and isinstance(now, datetime):
        return datetime.fromisoformat(stored) == now
    if isinstance(stored, str) and stored != str(now):
        return json.loads(stored) == now
    return isinstance(stored, str) or stored == now


def test_every_stored_value_and_file_is_there(restorable):
    run("restore", STORED)

    models = {x._meta.db_table: x for x in apps.get_models(include_auto_created=True)}
    with zipfile.ZipFile(STORED) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        for name, table in manifest["tables"].items():
            now = {each["id"]: each for each in models[name]._base_manager.values() if "id" in each}
            for line in archive.read(f"tables/{name}.jsonl").splitlines():
                row = dict(zip(table["columns"], json.loads(line), strict=True))
                assert [x for x in row if not same(row[x], now[row["id"]][x])] == [], (name, row)
        files = {x.path: read_stored(x) for x in models["files_storedfile"].objects.kept()}
        assert files == {path: archive.read(f"files/{path}") for path in manifest["files"]}


class StoredTeam(Team):
    def __init__(self):
        self.study = Study.objects.get(code="areas")
        for each in self.study.memberships.all():
            setattr(self, each.role, each.user)


def finish_on_a_phone(team, form, settings):
    """The cases that were left open, one with a roster begun. Returns the one visited from afar."""
    cases = list(team.cases(disposition="").order_by("code"))
    assign(actor=team.supervisor, cases=cases, interviewer=team.member(team.interviewer))
    begun = dict(team.cases(household__isnull=False).values_list("code", "household__version"))
    assert begun.keys() & {case.code for case in cases}
    west, south = corner(1, 1)
    afar = {"latitude": south + 0.1, "longitude": west, "accuracy": 5}
    settings.ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
    site = StoppableSite()
    try:
        with driven_phones(site.address) as new_phone:
            phone = new_phone(team.study, team.interviewer)
            for case in cases:
                paradata = afar if case == cases[-1] else None
                phone.screen(case.code, [ELDER, CHILD], paradata, begun.get(case.code, 0))
                for due in phone.due(case.code):
                    smokes = "yes" if due["line"] == 1 else "no"
                    xml = instance(form, SimpleNamespace(**due), smokes=smokes)
                    phone.answer(due["code"], form, xml)
                    examined = {"stage": "examination", "outcome": "complete"}
                    phone.make("makeOutcome", due["code"], examined)
            phone.sync()
    finally:
        site.stop()
    return cases[-1]


def tabulated(team, client, release, **indicator):
    plan = TablePlan.from_dict({"suppress": "none", "indicator": [indicator]})
    saved = add_plan(actor=team.analyst, study=team.study, plan=plan, shared=False)
    client.force_login(team.analyst)
    sent = client.get(team.study.url("tables", saved.pk, release.number), {"download": "csv"})
    return pd.read_csv(io.BytesIO(sent.getvalue()))["estimate"].item()


def test_its_fieldwork_goes_on_to_new_weights_tables_and_a_report(restorable, settings, client):
    run("restore", STORED)
    team = StoredTeam()
    study, old_release = team.study, team.study.releases.get(number=2)
    design = study.design.to_dict()
    Browser(team.administrator).fill(
        study.url("field_rules"), {"fieldwork__record_positions": "on"}
    ).send()
    team = StoredTeam()
    assert team.study.design.to_dict() == design | {
        "fieldwork": design["fieldwork"] | {"record_positions": True}
    }
    add_boundaries(team)

    afar = finish_on_a_phone(team, published(team), settings)

    supervisor = Browser(team.supervisor)
    queue = supervisor.get(study.url("review_queue")).context["rows"]
    assert [(entry.case, "segment" in said[0][1]) for entry, said in queue] == [(afar.code, True)]
    approval = supervisor.fill(study.url("review_case", afar.code), {"do": "approve"})
    assert messages_on(approval.send(follow=True)) == [f"{afar} is approved."]

    old, new = study.runs.get(number=1), weigh(team)
    persons = {x.code: x for place in study.locations.all() for x in place.persons.all()}
    weights = weights_of(new, "interview")
    answered = weights[[code for code in weights.index if persons[code].interviews.exists()]]
    assert set(weights.index) == {*weights_of(old, "interview").index, *answered.index}
    share = answered[answered.index.str.endswith("-P1")].sum() / answered.sum()
    assert 0 < share < 1
    found = tabulated(team, client, release_of(new), proportion="smokes = yes")
    assert found == pytest.approx(share)
    weights = weights_of(old, "examination")
    ages = [persons[code].member.values["age"] for code in weights.index]
    found = tabulated(team, client, old_release, mean="age", stage="examination")
    assert found == pytest.approx(weights @ ages / weights.sum())

    for each in (old, new):
        report = run_report(each, public=False)
        counts = [row[1] for row in table_in(report, "The final weights")]
        assert counts[-1] == str(len(weights_of(each, "examination")))
        assert ("Not recorded: the dates of fieldwork" in words_of(report)) == (each == old)
    assert "and 3 runs replay exactly" in run("verify", "areas")
