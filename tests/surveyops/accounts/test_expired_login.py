from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.studies import PASSWORD

TYPED = {"version": "1", "number": "7", "street": 'O\'Brien "Row"'}


def test_what_was_typed_survives_an_expired_login(drawn):
    client, page = Client(enforce_csrf_checks=True), drawn.segment.get_absolute_url()

    def token():
        return {"csrfmiddlewaretoken": client.cookies["csrftoken"].value}

    def send(data):
        return client.post(page, data, headers={"Origin": "http://testserver"})

    client.get("/accounts/login/")
    old = token()
    kept = send(TYPED | old)
    assert (kept.status_code, dict(kept.context["kept"])) == (403, TYPED)

    client.post(
        "/accounts/login/", {"username": drawn.supervisor.username, "password": PASSWORD, **old}
    )
    assert dict(send(TYPED | old).context["kept"]) == TYPED
    assert not drawn.segment.dwellings.exists()
    send(TYPED | token())
    assert drawn.segment.dwellings.get().street == TYPED["street"]


def test_a_form_from_another_site_is_not_offered_again(drawn):
    client = Client(enforce_csrf_checks=True)
    client.force_login(drawn.supervisor)
    answer = client.post(
        drawn.segment.get_absolute_url(), TYPED, headers={"Origin": "https://elsewhere.example"}
    )
    assert answer.status_code == 403
    assert b"Brien" not in answer.content


def test_a_form_is_not_offered_again_without_its_file(db, client):
    """Without its file, this one would start a study from the template."""
    typed = {"name": "New", "code": "new", "template": "two-stage"}
    assert "Send it again" in client.post("/new-study/", typed).text
    page = client.post("/new-study/", typed | {"study_file": SimpleUploadedFile("a.toml", b"a")})
    assert "Send it again" not in page.text
    assert "a file cannot be kept" in page.text
