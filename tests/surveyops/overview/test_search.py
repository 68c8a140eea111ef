import re

import pytest

from surveyops.fieldwork.models import HouseholdMember
from surveyops.fieldwork.services.assignment import assign
from surveyops.overview import search
from tests.own_samples import DESIGN, OwnTeam
from tests.registers import WaveTeam
from tests.studies import Team


def ask(client, user, text, address="/studies/small/search/"):
    """The page that it leads to, or else the codes that it lists."""
    client.force_login(user)
    answer = client.get(address, {"q": text})
    assert answer.status_code in (200, 302)
    return answer.get("Location") or re.findall(r'"stretched-link"[^>]*>([^<]+)', answer.text)


@pytest.fixture
def person(finished):
    """In the supervisor's own location, with a name and a street that nobody else has."""
    found = finished.location.persons.first()
    HouseholdMember.objects.filter(pk=found.member_id).update(name="Zoë Synthetic")
    finished.cases(pk=found.dwelling.pk).update(number="7", street="Añil Road")
    finished.study.psus.filter(pk=finished.location.psu_id).update(name="Upper Ford")
    return found


def test_one_exact_match_goes_straight_to_its_page(finished, client, person):
    case, root = person.dwelling.code, "/studies/small"
    for text, page in (
        (" l01 ", f"{root}/locations/L01/"),
        ("upper ford", f"{root}/locations/L01/"),
        (case.lower(), f"{root}/cases/{case}/"),
        ("7 anil road", f"{root}/cases/{case}/"),
        (person.code, f"{root}/persons/{person.code}/"),
        ("ZOE synthetic", f"{root}/persons/{person.code}/"),
    ):
        assert ask(client, finished.supervisor, text) == page


def test_a_part_of_a_name_address_or_code_lists_the_matches(finished, client, person):
    case, user = person.dwelling.code, finished.supervisor

    assert ask(client, user, "zoe") == [case, person.code]
    assert ask(client, user, "anil") == [case]
    assert ask(client, user, "ford") == ["L01"]
    assert ask(client, user, person.code.removeprefix("L01-")) == [person.code]


def test_two_exact_matches_are_both_offered(finished, client, person):
    other = finished.study.locations.get(code="L02").persons.first()
    HouseholdMember.objects.filter(pk=other.member_id).update(name="Zoe Synthetic")

    assert ask(client, finished.administrator, "Zoe Synthetic")[-2:] == [person.code, other.code]


def test_a_list_that_is_cut_says_so_and_leads_to_the_rest(finished, client, monkeypatch):
    monkeypatch.setattr(search, "MOST_SHOWN", 3)

    assert len(ask(client, finished.administrator, "elm")) == 3
    assert "/cases/?search=elm" in client.get("/studies/small/search/?q=elm").text


def test_each_role_finds_only_what_it_may_see(finished, client, person):
    elsewhere = finished.study.locations.get(code="L02").persons.first()
    for text in ("L02", elsewhere.code, elsewhere.dwelling.code):
        assert ask(client, finished.supervisor, text) == []
    for text in ("L01", "ford", "zoe", "anil", person.code, "elm"):
        assert ask(client, finished.interviewer, text) == []
        assert ask(client, finished.analyst, text, "/search/") == []

    interviewer = finished.member(finished.interviewer)
    assign(actor=finished.supervisor, cases=[person.dwelling], interviewer=interviewer)

    assert ask(client, finished.interviewer, "L01") == [person.dwelling.code]
    assert ask(client, finished.interviewer, "zoe") == [person.dwelling.code, person.code]


def test_a_dwelling_that_is_not_released_is_not_found(fielded, client):
    reserve = fielded.segment.dwellings.filter(released_at=None).first()

    assert ask(client, fielded.administrator, reserve.code) == []


def test_an_analyst_has_no_search_box(team, client):
    client.force_login(team.analyst)

    for page in (team.study.url("releases"), "/accounts/tokens/"):
        assert 'role="search"' not in client.get(page).text


def test_outside_a_study_it_looks_in_each_of_the_users_own(drawn, client):
    other = Team("other")
    other.draw_areas()
    assert ask(client, drawn.administrator, "L02", "/search/") == "/studies/small/locations/L02/"

    other.study.memberships.create(user=drawn.administrator, role="administrator")

    assert ask(client, drawn.administrator, "L02", "/search/") == ["L02", "L02"]


def test_a_person_from_a_list_is_found_by_address(db, client):
    team = WaveTeam()
    person = team.draw(1, 5)[0]

    found = ask(client, team.supervisor, person.member.address, team.study.url("search"))

    assert found == person.get_absolute_url()


def test_ids_that_differ_only_in_their_capitals_are_both_offered(db, client, tmp_path):
    team = OwnTeam(tmp_path)
    team.bring(*DESIGN)

    found = ask(client, team.administrator, "a/b", team.study.url("search"))

    assert sorted(found) == ["A/B", "a/b"]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "Find a case, person or location"),
        ("<i>(.*", "Search for “&lt;i&gt;(.*”"),
        ("a\0", "has a NUL character"),
        ("a" * 501, "at most 500 characters"),
    ],
    ids=["nothing", "markup", "null", "long"],
)
def test_odd_text_gets_a_plain_answer(fielded, client, text, said):
    client.force_login(fielded.administrator)

    assert said in client.get(fielded.study.url("search"), {"q": text}).text
