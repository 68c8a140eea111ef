import gzip
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from surveyops.fieldwork.services.devices import revoke_device
from tests.devices import piece
from tests.field_app import App
from tests.interviews import PNG, assigned_person
from tests.logins import logged_in
from tests.studies import Team
from tests.xlsforms import instance, published


def upload(team, content):
    given = {"file": SimpleUploadedFile("work.txt", content)}
    return logged_in(team.supervisor).post(team.study.url("field_upload"), given, follow=True).text


def test_a_photo_comes_after_its_answers_and_may_come_twice(fielded, app):
    version, person = published(fielded), assigned_person(fielded)
    xml = instance(version, person, smokes="no", card="card.png")
    answers = piece("answers", person, 0, form="health", version="1", xml=xml)

    def attach(sender, content=PNG):
        given = {"submission": answers["id"], "name": "card.png"}
        given["file"] = SimpleUploadedFile("file", content)
        return sender.client.post(f"{app.address}attachments/", given, "multipart").json()

    assert attach(app)["reason"] == "answers_missing"
    assert app.send(answers) == ["applied"]
    assert attach(App(fielded, fielded.supervisor))["reason"] == "answers_missing"
    assert attach(app) == attach(app) == {"submission": answers["id"], "name": "card.png"}
    assert attach(app, b"another")["reason"] == "attachment_differs"
    assert fielded.study.attachments.get().file.size == len(PNG)


def test_a_batch_may_be_compressed(app, case):
    def post(body):
        options = {"content_type": "application/json", "headers": {"Content-Encoding": "gzip"}}
        return app.client.post(f"{app.address}submissions/", body, **options).status_code

    batch = json.dumps({"submissions": [piece("attempt", case, result="not_home")]}).encode()
    bodies = [gzip.compress(batch), gzip.compress(batch)[:-9], gzip.compress(b" " * 10**7)]

    assert [post(each) for each in bodies] == [200, 400, 413]
    assert case.contacts.count() == 1


def test_an_uploaded_file_counts_for_its_maker_and_only_once(fielded, app, case):
    visit = piece("attempt", case, result="not_home")
    work = app.file_of(
        visit, piece("attempt", "L99-S1-D001", result="not_home"), visit | {"at": ""}
    )

    said = [upload(fielded, work), upload(fielded, work.replace(b"\n", b"\r\n"))]

    for each in said:
        assert (
            "Applied: 1. Held for a supervisor: 0. Refused, since the case was never theirs: 1"
            in each
        )
        assert "Not taken: at:" in each
    assert app.send(visit) == ["applied"]
    assert case.contacts.get().interviewer == app.user


def test_work_in_a_file_is_taken_though_its_paradata_are_faulty(fielded, app, case):
    visit = piece("attempt", case, result="not_home") | {"paradata": {"\ud800": 1}}

    said = upload(fielded, app.file_of(visit))

    assert "Applied: 1." in said
    assert f"Faulty paradata of {case} were left out" in said


def test_the_file_of_a_revoked_device_is_held(fielded, app, case):
    revoke_device(actor=app.user, device=app.row)

    said = upload(fielded, app.file_of(piece("attempt", case, result="not_home")))

    assert "Applied: 0. Held for a supervisor: 1." in said


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda work: work[:-5], "damaged or cut short"),
        (lambda work: work[:-30] + b"AAAA" + work[-26:], "damaged or cut short"),
        (lambda work: PNG, "not a file of work"),
        (lambda work: App(Team("other", frame=None)).file_of(), "another study"),
    ],
)
def test_a_wrong_file_is_refused_whole(fielded, app, case, spoil, cause):
    work = app.file_of(*(piece("attempt", case, n, result="not_home") for n in (1, 2)))

    assert cause in upload(fielded, spoil(work))
    assert not fielded.study.submissions.exists()
