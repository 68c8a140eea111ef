"""A rehearsal in the application: its jobs, its cancelling and its pages."""

import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveyops.files.services import read_stored, read_upload
from surveyops.jobs.models import State
from surveyops.jobs.running import execute
from surveyops.rehearsal import models, tasks
from surveyops.rehearsal.runs import Runner
from tests.pages import fields_of
from tests.studies import design
from tests.tabular.saving import xlsx

HOMES = b"""household,age,sex,insured
1,70,female,yes
2,30,male,no
2,31,female,yes
3,45,female,yes
3,9,male,no
3,12,female,yes
4,65,male,no
"""
OTHER = design(
    segments={"per_location": 2, "minimum_size": 50, "size_per_dwelling": 2},
    rehearsal={"controls": {"population": ["sex"]}, "outcome": [], "vacancy": 0},
)


@pytest.fixture
def start(team, client, monkeypatch):
    monkeypatch.setattr(models, "RUNS_A_CHUNK", 2)
    client.force_login(team.administrator)

    def post(homes=HOMES, **given):
        page = team.study.url("rehearsals")
        files = {
            "households": SimpleUploadedFile("homes.csv", homes),
            "study_file": SimpleUploadedFile("b.toml", OTHER.to_toml().encode()),
        }
        given = {"population": "frame", "runs": 5, **files, **given}
        return client.post(page, fields_of(client.get(page)) | given, follow=True)

    return post


def work(study, order):
    while job := study.jobs.filter(state=State.QUEUED).order_by(order).first():
        execute(job.pk)


@pytest.mark.slow
def test_the_result_is_the_same_however_the_runs_are_shared_out(start, team, client, monkeypatch):
    study = team.study
    assert "0 of 5 runs" in start(label="First").text
    start(label="First")
    assert (study.rehearsals.count(), study.jobs.count()) == (1, 3)
    work(study, "-id")
    first = client.get(study.url("rehearsal_figures", 1)).json()
    assert (first["runs"], first["failed"], first["people"]) == (5, 0, 1600)

    # One worker, larger chunks, each queued by the one before, and one of them made twice.
    monkeypatch.setattr(models, "RUNS_A_CHUNK", 3)
    for module in ("tasks", "services"):
        monkeypatch.setattr(f"surveyops.rehearsal.{module}.LANES", 1)
    start(label="<b>Second</b>")
    job = study.jobs.get(state=State.QUEUED)
    tasks.rehearse_chunk.handler(job, lambda share, message: None)
    work(study, "id")
    assert json.loads(client.get(study.url("rehearsal_figures", 2)).text) == first

    page = client.get(study.url("rehearsal", 1), {"with": 2}).text
    assert page.count("data:image/svg") == 6
    assert "&lt;b&gt;Second" in page
    assert "<b>" not in page


def test_cancelling_stops_the_running_chunk_and_the_others(start, team, client, monkeypatch):
    study, made = team.study, []
    start()

    def run_and_cancel(runner, seed, number):
        made.append(number)
        client.post(study.url("cancel_rehearsal", 1))
        return {}

    monkeypatch.setattr(Runner, "figures", run_and_cancel)
    work(study, "id")
    assert made == [0]
    assert set(study.jobs.values_list("state", flat=True)) == {State.CANCELLED}
    assert "was cancelled" in client.get(study.url("rehearsal", 1)).text
    assert client.get(study.url("rehearsal_figures", 1)).status_code == 404


def test_bad_input_is_refused_on_the_form_or_shown_as_the_failure(start, team, client):
    assert "Sex cannot be" in start(HOMES.replace(b"70,female", b"70,f")).text
    assert "own frame" in start(population="small").text
    assert "not valid TOML" in start(study_file=SimpleUploadedFile("b.toml", b"[")).text
    assert not team.study.rehearsals.exists()
    start(b"household,age,sex,insured\n1,30,male,no\n1,31,female,no\n")
    work(team.study, "id")
    assert "have one member" in client.get(team.study.url("rehearsal", 1)).text


def test_the_households_take_the_reading_options(start, team):
    book = xlsx(Old=[["household"], [1]], New=[row.split(",") for row in HOMES.decode().split()])
    files = team.study.files.count()
    assert "Several sheets hold data" in start(book).text
    assert team.study.files.count() == files
    start(book, **{"read-sheet": "New", "read-skip_rows": "8"})
    kept = read_upload(team.study.rehearsals.get().households)
    assert list(kept["age"]) == ["70", "30", "31", "45", "9", "12"]
    logged = team.study.log.get(action="rehearse").after
    assert logged["options"] == {"sheet": "New", "skip_rows": [8]}
    assert read_stored(team.study.files.get(sha256=logged["sha256"])) == book
