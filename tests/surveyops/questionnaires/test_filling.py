"""The server's side of the page that fills a form."""

import re
import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveyops.questionnaires import bundle, limits
from surveyops.questionnaires.runner_words import WORDS
from surveyops.questionnaires.services.forms import add_version
from tests.studies import CHILD
from tests.tools import ROOT
from tests.xlsforms import from_the_page, published, xlsform


@pytest.fixture
def person(fielded, client):
    client.force_login(fielded.supervisor)
    return fielded.screen(fielded.cases(selection_number__lt=0.5).first(), CHILD)[0]


def test_the_script_and_the_server_know_the_same_words():
    assert set(re.findall(r'\| "(\w+)"', (ROOT / "web/src/words.ts").read_text())) == set(WORDS)


def test_only_the_pages_that_run_a_form_may_run_webassembly(fielded, person, client):
    published(fielded)

    filling = client.get(fielded.study.url("fill_form", "health", person.code))

    assert "'wasm-unsafe-eval'" in filling["Content-Security-Policy"]
    assert "unsafe" not in client.get(fielded.study.url("cases"))["Content-Security-Policy"]


def test_without_the_bundle_the_page_says_how_to_get_it(
    fielded, person, client, monkeypatch, tmp_path
):
    published(fielded)
    monkeypatch.setattr(bundle, "FOLDER", tmp_path)

    page = client.get(fielded.study.url("fill_form", "health", person.code)).text

    assert "python web/bundle.py build" in page
    assert "surveyops/web/" not in page


def test_a_forms_file_is_never_a_page_and_is_not_sent_twice(team, client):
    version = published(team, media={"a.png": b"picture"})
    # Made directly, since an upload refuses it.
    version.files.create(name="page.html", file=team.upload("page.html", "<script>"))
    client.force_login(team.interviewer)
    address = team.study.url("form_source", "health", 1)

    page, image = (client.get(address, {"file": name}) for name in ("page.html", "a.png"))

    assert (page["Content-Type"], image["Content-Type"]) == (
        "application/octet-stream",
        "image/png",
    )
    assert page["Content-Disposition"] == image["Content-Disposition"] == "attachment"
    again = client.get(address, {"file": "a.png"}, headers={"If-None-Match": image["ETag"]})
    assert (again.status_code, client.get(address, {"file": "b"}).status_code) == (304, 404)


def test_a_version_that_is_not_published_is_for_administrators_alone(team, client):
    given = {"stage": "interview", "name": "form.xlsx", "content": xlsform()}
    add_version(actor=team.administrator, study=team.study, **given)

    for user, status in {team.administrator: 200, team.interviewer: 404}.items():
        client.force_login(user)
        assert client.get(team.study.url("form_source", "health", 1)).status_code == status


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"user": 987654}, "Someone else is logged in now."),
        ({"key": "1", "at": "soon"}, "cannot be read: key, at."),
        ({"xml": SimpleUploadedFile("a", b" " * (limits.LARGEST_XML + 9))}, "up to 2 MB"),
    ],
)
def test_what_cannot_be_taken_is_refused_with_its_cause(fielded, person, client, changes, message):
    sent = from_the_page(fielded.supervisor, published(fielded), person, uuid.uuid4())

    answer = client.post(fielded.study.url("fill_form", "health", person.code), sent | changes)

    assert (answer.status_code, fielded.study.submissions.count()) == (400, 0)
    assert message in answer.json()["message"]
