"""Every page of a study, opened by everyone who might try."""

import tomllib
from pathlib import Path

from django.urls import get_resolver

from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.services.quality import draw_recontacts
from surveyops.fieldwork.tasks import start_dwelling_draw
from surveyops.studies.models import Role
from surveyops.weights.services.runs import weight_study
from tests.releases import release_of
from tests.studies import Team, make_user

# Each file maps a list of roles to the routes that admit just those.
ALLOWED = {
    route: roles.split(", ")
    for rules in Path(__file__).with_name("access_rules").iterdir()
    for roles, routes in tomllib.loads(rules.read_text()).items()
    for route in routes
}


def study_routes():
    [in_a_study] = [
        each for each in get_resolver().url_patterns if str(each.pattern) == "studies/<slug:code>/"
    ]
    return [route for app in in_a_study.url_patterns for route in app.url_patterns]


def test_each_page_admits_just_its_roles(finished, client):
    study = finished.study
    run = weight_study(actor=finished.administrator, study=study, interim=False, progress=print)
    release = release_of(run, public=True)
    case = (
        draw_recontacts(actor=finished.supervisor, location=finished.location, turn=1)
        .recontacts.first()
        .dwelling
    )
    assign(
        actor=finished.supervisor, cases=[case], interviewer=finished.member(finished.interviewer)
    )
    job = start_dwelling_draw(actor=finished.supervisor, location=finished.location)
    study.rehearsals.create(
        number=1,
        runs=2,
        seed=1,
        base_only=True,
        summary={"workload": {}, "yields": [], "base_totals": []},
        created_by=finished.administrator,
    )
    users = {role.value: getattr(finished, role.value) for role in Role}
    users["stranger"] = Team("other", frame=None).administrator
    for role in (Role.SUPERVISOR, Role.INTERVIEWER):
        users[f"other {role.value}"] = study.memberships.create(
            user=make_user(role.value), role=role
        ).user
    known = {
        "member": study.memberships.get(role=Role.ADMINISTRATOR).pk,
        "use": "people",
        "location": "L01",
        "group": "A",
        "segment": "L01-S1",
        "serial": 1,
        "case": case.code,
        "person": f"{case.code}-P1",
        "stage": "interview",
        "number": 1,
        "part": "domains",
        "draft": release.pk,
        "name": "load.R",
    }

    for route in study_routes():
        known["pk"] = case.draw_id if route.name == "draw" else job.pk
        page = study.url(route.name, *(known[name] for name in route.pattern.regex.groupindex))
        client.logout()
        assert client.get(page).url.startswith("/accounts/login/")
        for who, user in users.items():
            client.force_login(user)
            answer = client.get(page)
            if answer.status_code == 405:
                answer = client.post(page)
            if answer.streaming:
                answer.getvalue()
            expected = (200, 302) if who in ALLOWED[route.name] else (403, 404)
            assert answer.status_code in expected, (route.name, who)
            if who.startswith("other") or who == "stranger":
                assert "Elm St" not in answer.text


def test_the_admin_and_new_studies_are_for_administrators(team, client):
    for role in Role:
        client.force_login(getattr(team, role.value))
        statuses = {
            client.get(page, follow=True).status_code for page in ("/admin/", "/new-study/")
        }
        assert statuses == {200 if role == Role.ADMINISTRATOR else 403}
        assert client.get(team.study.get_absolute_url(), follow=True).status_code == 200
        assert client.get("/admin/accounts/user/", follow=True).status_code == 403


def test_removing_someone_takes_effect_at_once(fielded, client):
    client.force_login(fielded.administrator)
    client.post(fielded.study.url("remove_member", fielded.member(fielded.supervisor).pk))
    client.force_login(fielded.supervisor)
    assert client.get(fielded.location.get_absolute_url()).status_code == 404
