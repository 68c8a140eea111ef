"""Every route, tried by everyone who might. `tests/routes.py` reads the rules."""

import copy
import re
from itertools import cycle
from types import SimpleNamespace
from uuid import uuid4

import pytest
from django.conf import settings
from django.contrib import admin
from django.db import transaction
from django.test import Client
from django.urls import path, reverse
from django.utils import timezone

from surveyops.accounts.models import User
from surveyops.api.services.tokens import make_token
from surveyops.fieldwork.models import DwellingUnit, HouseholdMember
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.services.quality import draw_recontacts
from surveyops.fieldwork.tasks import start_dwelling_draw
from surveyops.questionnaires.services.answers import Filled, record_answers
from surveyops.releases.services.table_plans import add_plan
from surveyops.selection.services.supervisors import add_supervisor
from surveyops.staff.services import invitations, resets
from surveyops.studies.models import Role
from tests.admin import list_of
from tests.devices import Device, screener
from tests.releases import release_of, weigh
from tests.routes import ACCOUNTS, RULES, routes
from tests.studies import ELDER, Team, make_user
from tests.xlsforms import instance, published
from weighting import TablePlan

MARK = "Zebedee"
PLAN = TablePlan.from_dict({"indicator": [{"mean": "age"}]})
MISSING = 987654
# The parameters that name a record, as opposed to a part of the design or of a record.
GLOBAL_IDS = {"pk", "member", "invitation", "draft", "plan", "object_id", "attachment"}
IDS = {*GLOBAL_IDS, "number", "location", "segment", "case", "person"}
GUESSERS = ("stranger", "other supervisor", "other interviewer")


class Caller:
    """Someone logged in and holding a token, whose requests leave nothing behind."""

    def __init__(self, user):
        self.client, self.bearer = Client(), {}
        if user:
            self.client.force_login(user)
            self.bearer = {"Authorization": f"Bearer {make_token(actor=user, name='a', days=1)}"}
        self.cookies = self.client.cookies

    def ask(self, method, address, data=None, **options):
        self.client.cookies = copy.copy(self.cookies)
        if address.startswith("/api/"):
            options |= {"headers": self.bearer, "content_type": "application/json"}
        with transaction.atomic():
            answer = getattr(self.client, method)(address, data, **options)
            body = answer.getvalue().decode(errors="replace")
            transaction.set_rollback(True)
        assert "default-src" in answer["Content-Security-Policy"]
        assert "private" in answer["Cache-Control"]
        to = answer.get("Location", "")
        # The admin sends people to its index when a record is not there.
        sent_away = to.startswith(("/accounts/login/?", "/admin/login/")) or to == "/admin/"
        return SimpleNamespace(
            status=answer.status_code,
            refused=answer.status_code in (401, 403, 404) or sent_away,
            text=re.sub(r'csrfmiddlewaretoken" value="\w+', "", body),
        )


@pytest.fixture
def site(finished):
    """A study with one of everything, and a marked name, address and note in its first location."""
    team, study, administrator = finished, finished.study, finished.administrator
    recontacts = draw_recontacts(actor=team.supervisor, location=team.location, turn=1).recontacts
    case = recontacts.first().dwelling
    assign(actor=team.supervisor, cases=[case], interviewer=team.member(team.interviewer))
    team.cases(segment__location=team.location).update(street=f"{MARK} Row")
    HouseholdMember.objects.filter(household__dwelling=case).update(name=MARK)
    # Made directly, since the services take no attempt at a stage that has ended.
    case.contacts.create(
        location=team.location,
        person=team.location.persons.get(code=f"{case.code}-P1"),
        stage="interview",
        interviewer=team.interviewer,
        at=timezone.now(),
        result="not_home",
        note=MARK,
    )
    users = {role.value: getattr(team, role.value) for role in Role}
    users["superuser"] = make_user("root", is_superuser=True)
    users["stranger"] = Team("other", frame=None).administrator
    for role in (Role.SUPERVISOR, Role.INTERVIEWER):
        member = study.memberships.create(user=make_user(role.value), role=role)
        users[f"other {role.value}"] = member.user
    elsewhere = study.locations.filter(code="L02")
    supervisor = team.member(users["other supervisor"])
    add_supervisor(actor=administrator, supervisor=supervisor, locations=elsewhere)
    assert users.keys() == ACCOUNTS
    callers = {who: Caller(user) for who, user in {**users, "anonymous": None}.items()}
    return SimpleNamespace(team=team, study=study, case=case, callers=callers)


def real_arguments(site):
    """A function from a route to the values with which it names something of the study's."""
    team, study, case, administrator = site.team, site.study, site.case, site.team.administrator
    version = published(team, stage="screener")
    filled = Filled(uuid4(), version, instance(version, case, remarks=MARK))
    record_answers(actor=administrator, subject=case, filled=filled)
    photo = study.attachments.create(key=filled.key, name="a.png", file=team.upload("a", MARK))
    run = weigh(team)
    job = start_dwelling_draw(actor=team.supervisor, location=team.location)
    study.rehearsals.create(
        number=1,
        runs=2,
        seed=1,
        base_only=True,
        definition=study.definition,
        summary={"runs": 2, "failed": 0, "workload": {}, "yields": [], "base_totals": []},
        created_by=administrator,
    )
    Device(team).send(screener(case, {"name": MARK, "values": ELDER}))
    secrets = {
        "invitation": invitations.invite(
            actor=administrator, study=study, name="a", role="analyst"
        ),
        "reset": resets.make_link(actor=administrator, user=team.analyst),
    }
    known = {
        "code": study.code,
        "form": version.questionnaire.code,
        "attachment": photo.pk,
        "member": team.member(team.analyst).pk,
        "invitation": study.invitations.get().pk,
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
        "draft": release_of(run, public=True).pk,
        "plan": add_plan(actor=administrator, study=study, plan=PLAN, shared=True).pk,
        "name": "load.R",
        "id": team.analyst.pk,
        "app_label": "fieldwork",
        "url": "nothing/",
        "page": "guide.html",
    }

    def arguments(route):
        own = {"pk": case.draw_id if route.name == "draw" else job.pk}
        if route.name == "submission":
            own["pk"] = study.submissions.get().pk
        own["secret"] = secrets.get(route.name)
        if route.model is User:
            own["object_id"] = team.analyst.pk
        elif route.model:
            of_study = {route.view.model_admin.study_path: study.pk}
            own["object_id"] = route.model.objects.filter(**of_study).earliest("pk").pk
        if route.model is DwellingUnit:
            own["object_id"] = case.pk
        return {name: (known | own)[name] for name in route.parameters}

    return arguments


def test_every_route_has_a_rule_and_every_rule_a_route():
    assert [route.name for route in routes() if route.admitted() is None] == []
    names = {route.name for route in routes()}
    assert [rule for rule in RULES if not {rule, f"{rule}_change"} & names] == []
    [added] = routes([path("new/", print, name="new")])
    assert added.admitted() is None


def try_route(site, route, real, who):
    """Yield what is wrong with the answers that someone gets, and the mark if they see it."""
    caller, admitted = site.callers[who], who in route.admitted()
    missing = real | dict.fromkeys(real.keys() & IDS, MISSING)
    nothing = missing | {"code": "none"} if who == "stranger" else missing
    for method in route.methods:
        answer = caller.ask(method, route.template % real)
        if MARK in answer.text:
            yield MARK
        if answer.status == 405:
            continue
        if answer.refused == admitted:
            yield f"{method}: {answer.status}"
        if admitted:
            return
        # A refusal by role is the same for any method, so one guess at it is enough.
        guesses = who in GUESSERS and (method == "get" or answer.status != 403)
        miss = route.template % nothing
        if guesses and miss != route.template % real and answer != caller.ask(method, miss):
            yield f"{method}: can tell that it exists"


@pytest.mark.slow
def test_each_route_admits_just_its_people_and_a_guess_looks_like_a_miss(site):
    arguments, wrong, shown_the_mark = real_arguments(site), [], set()
    # One gate stands before every record's screens, so those whom it stops take turns there.
    turns = cycle(
        sorted(site.callers.keys() - {"administrator", "office", "stranger", "superuser"})
    )
    for route in routes():
        real, people = arguments(route), list(site.callers)
        if route.model:
            people = ["administrator", "office", "stranger", "superuser", next(turns)]
        if "administrator" in route.admitted():
            people.remove("superuser")
        for who in people:
            found = list(try_route(site, route, real, who))
            shown_the_mark |= {who} if MARK in found else set()
            wrong += [f"{route.name}, {who}, {fault}" for fault in found if fault != MARK]
        if "code" in real and real.keys() & GLOBAL_IDS:
            # The id of this study's record, in the address of the stranger's own study.
            address, stranger = (
                route.template % (real | {"code": "other"}),
                site.callers["stranger"],
            )
            if {stranger.ask(method, address).status for method in route.methods} - {404, 405}:
                wrong.append(f"{route.name} is reached from another study")
    assert not wrong, "\n".join(wrong)
    assert shown_the_mark == {"administrator", "office", "supervisor", "interviewer"}


@pytest.mark.slow
def test_the_admins_filters_searches_and_autocompletes_show_no_other_study(site):
    stranger, own = site.callers["stranger"], site.callers["administrator"]
    telling = re.compile(rf"{MARK} Row|L0\d|small|supervise|set supervisors|north")
    for model, screen in admin.site._registry.items():
        if model is User:
            continue
        listed = list_of(model)
        study_id = screen.study_path if screen.study_path == "pk" else f"{screen.study_path}__id"
        for query in ({"_facets": "True"}, {f"{study_id}__exact": site.study.pk}):
            text = stranger.ask("get", listed, query, follow=True).text
            assert not telling.search(text.replace('class="small', "")), (listed, query)
    cases = list_of(DwellingUnit)
    assert not telling.search(stranger.ask("get", cases, {"q": MARK}).text.replace('"small', ""))
    found = telling.findall(own.ask("get", cases, {"q": site.case.code}).text)
    assert set(found) >= {f"{MARK} Row", "L01"}

    history = reverse("admin:fieldwork_dwellingunit_history", args=[site.case.pk])
    assert site.case.code in own.ask("get", history, follow=True).text
    assert "0 audit log" in stranger.ask("get", history, follow=True).text

    field = {"app_label": "studies", "model_name": "membership", "field_name": "study"}
    assert own.ask("get", "/admin/autocomplete/", field).status == 404


@pytest.mark.parametrize(
    "query",
    [
        "studies/membership/?user__password__startswith=md5",
        "studies/membership/?user__memberships__study__code=small",
        "studies/auditentry/?actor__email__startswith=a",
        "studies/auditentry/?actor__memberships__role=analyst",
        "fieldwork/dwellingunit/?selection_number__lt=0.5",
        "fieldwork/household/?dwelling__selection_number__lt=0.5",
        "selection/draw/?result__icontains=0.5",
    ],
)
def test_the_admin_cannot_be_filtered_by_what_it_does_not_show(team, client, query):
    client.force_login(team.administrator)
    assert client.get(f"/admin/{query}").status_code == 400


@pytest.mark.slow
def test_filters_and_refusals_treat_anothers_case_as_no_case(site):
    case, api = site.case.code, "/api/v1/studies/small"
    # As near to every other code as the real one is, so that the same ones are suggested.
    real = {"case": case, "person": f"{case}-P1", "location": "L01", "segment": "L01-S1"}
    unreal = {name: code.replace("L01", "L09") for name, code in real.items()}
    real["search"], unreal["search"] = MARK, "Nobody"
    contact = {"at": "2020-01-01T10:00Z", "result": "not_home"}

    def requests(values):
        for name in ("search", "location", "segment"):
            yield "get", f"{api}/cases/", {name: values[name]}
            yield "get", "/studies/small/cases/", {name: values[name]}
        yield "get", f"{api}/persons/", {"search": values["search"]}
        yield "get", f"{api}/outcomes/", {"person": values["person"]}
        yield "get", f"{api}/segments/", {"location": values["location"]}
        for name in ("case", "person"):
            yield "get", f"{api}/contacts/", {name: values[name]}
            yield "post", f"{api}/contacts/", {name: values[name], **contact}
        yield "post", f"{api}/assignments/", {"interviewer": "a", "cases": [values["case"]]}

    # The case's own supervisor shows that each request can tell the two apart.
    for who, expected in (
        ("other supervisor", []),
        ("other interviewer", []),
        ("supervisor", list(requests(real))),
    ):
        differing = []
        for guess, miss in zip(requests(real), requests(unreal), strict=True):
            guessed, missed = (site.callers[who].ask(*each) for each in (guess, miss))
            echoed = missed.text.replace("L09", "L01").replace("Nobody", MARK)
            if (guessed.status, guessed.text) != (missed.status, echoed):
                differing.append(guess)
        assert differing == expected, who


def test_a_stored_file_has_no_address_of_its_own(team, client):
    stored = team.study.files.get(name="frame.csv").path
    assert (settings.MEDIA_ROOT / stored).is_file()
    client.force_login(team.administrator)
    for folder in ("", "/files", "/media", "/static", "/static/files", "/static/../files"):
        assert client.get(f"{folder}/{stored}").status_code == 404
    page = f"{team.study.url('import_outcomes')}?file={team.study.files.first().pk}"
    client.force_login(team.supervisor)
    assert client.get(page).status_code == 404
