from surveyops.questionnaires.collect.protocol import PREFIX
from tests.api import client_for


def test_a_nul_in_an_address_is_refused_before_it_reaches_the_database(fielded, client):
    client.force_login(fielded.administrator)
    cases, api = fielded.study.url("cases"), client_for(fielded.administrator)
    for address, kind in (
        (f"{cases}a%00b/", "text/html"),
        (f"{cases}?location=%00", "text/html"),
        ("/admin/?%00=1", "text/html"),
        ("/static/a%00.css", "text/html"),
        (f"{PREFIX}a%00/formList", "text/xml"),
    ):
        answer = client.get(address)
        assert (answer.status_code, answer["Content-Type"].split(";")[0]) == (400, kind)
        assert "has a NUL character" in answer.text
    answer = api.get("/api/v1/studies/small/cases/a%00/")
    assert (answer.status_code, answer.json()["code"]) == (400, "invalid")
    assert client.get(fielded.study.url("search"), {"q": "100%00"}).status_code == 200
