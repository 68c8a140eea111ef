"""A screening through the pages, the same visit in a device's batch, and the device's bundle.

A commit that takes no batches screens the batches' cases through its pages, and gives its pages'
time for them. The fingerprint holds each roster, and who was selected with what probability.
"""

import gc
import json
from datetime import timedelta
from importlib import import_module
from importlib.util import find_spec
from urllib.parse import urlencode
from uuid import uuid4

from django.core.handlers.wsgi import WSGIHandler
from django.test import Client, RequestFactory
from django.utils import timezone
from national_survey.jobs import clock
from national_survey.pages import CONFIRMATION, CSRF, ROSTER
from national_survey.study import supervisor_of

from surveyops.fieldwork.models import DwellingUnit, HouseholdMember
from surveyops.fieldwork.services.assignment import assign
from surveyops.studies.models import Study
from works import fingerprint

SCREENERS, ATTEMPTS, DAYS = 20, 60, 2
PAGES, API = "/studies/national/cases/", "/api/v1/studies/national/"
SCREENER = {
    "members": [
        {"values": {name: ROSTER[f"roster-{row}-{name}"] for name in ("age", "sex")}}
        for row in range(ROSTER["roster-TOTAL_FORMS"])
    ],
    "informant": "member",
    "other_dwellings": False,
}
SITE = WSGIHandler()
# As wsgi.py does. Both commits get it, so that a full collection falls in neither's figure.
import_module("surveyops.urls")
gc.collect()
gc.freeze()


def send(method, path, body="", kind="application/json", status=200, **headers):
    """Through every middleware, as a web server would."""
    headers = {"Host": "localhost", **headers}
    request = RequestFactory().generic(method, path, body, kind, headers=headers)
    answer = SITE(request.environ, lambda *given: None)
    answer.close()
    if answer.status_code != status:
        raise RuntimeError(f"{method} {path} answered {answer.status_code}")
    return answer.content


class Interviewer:
    """They hold 200 finished cases, and all 30 that wait in their location."""

    def __init__(self, location):
        member = location.study.memberships.get(user__username=f"{location.code}-interviewer1")
        own = DwellingUnit.objects.filter(segment__location=location).exclude(released_at=None)
        waiting = list(own.filter(disposition="").order_by("code"))
        assign(actor=supervisor_of(location), cases=waiting, interviewer=member)
        self.user, self.study = member.user, location.study
        self.waiting = [each.code for each in waiting]
        self.to_screen = self.waiting[:SCREENERS]
        (client := Client()).force_login(self.user)
        cookie = f"sessionid={client.session.session_key}; csrftoken={CSRF}"
        self.browser = {"Cookie": cookie, "X-CSRFToken": CSRF}

    def screen(self, count=SCREENERS):
        """The five requests of `national_survey.pages.screen`, for each case."""
        as_form = {"kind": "application/x-www-form-urlencoded", "status": 302, **self.browser}
        for case in self.to_screen[:count]:
            send("GET", f"{PAGES}{case}/roster/", **self.browser)
            send("POST", f"{PAGES}{case}/roster/", urlencode(ROSTER), **as_form)
            send("GET", f"{PAGES}{case}/", **self.browser)
            send("POST", f"{PAGES}{case}/confirm/", urlencode(CONFIRMATION), **as_form)
            send("GET", f"{PAGES}{case}/", **self.browser)

    def set_up_device(self):
        from surveyops.field.services.setting_up import make_code, set_up

        code = make_code(actor=self.user, study=self.study, user=self.user)
        self.device = {"Authorization": f"Bearer {set_up(code=code, uid=uuid4(), name='A')[1]}"}
        self.tag = ""

    def fetch(self):
        self.tag = json.loads(send("GET", f"{API}bundle/?have={self.tag}", **self.device))["tag"]

    def submit(self, attempts=0):
        attempt = {"result": self.study.design.fieldwork.contact_results[0].code}
        visits = [
            ("attempt", self.waiting[n % len(self.waiting)], attempt) for n in range(attempts)
        ]
        visits += [("screener", case, SCREENER) for case in self.to_screen]
        morning = timezone.now() - timedelta(hours=8)
        batch = [
            {"id": uuid4(), "kind": kind, "case": case, "data": data, "paradata": {"seconds": 60}}
            | {"at": (morning + timedelta(minutes=5 * n)).isoformat()}
            for n, (kind, case, data) in enumerate(visits)
        ]
        body = json.dumps({"submissions": batch}, default=str)
        results = json.loads(send("POST", f"{API}submissions/", body, **self.device))["results"]
        if {each["state"] for each in results} != {"applied"}:
            raise RuntimeError(f"Not all were applied: {results}")


def each_of(count, staff, work):
    """The seconds for one of the `count` things that each of the staff does."""
    began = clock()
    for each in staff:
        work(each)
    return (clock() - began) / len(staff) / count


def selected_by(staff):
    codes = [code for each in staff for code in each.to_screen]
    members = HouseholdMember.objects.filter(household__dwelling__code__in=codes)
    return list(
        members.order_by("household__dwelling__code", "line").values_list(
            *("household__dwelling__code", "household__dwelling__disposition", "line", "values"),
            *("sampled__code", "sampled__probability", "sampled__random_group"),
        )
    )


def measure():
    locations = Study.objects.get().locations.order_by("code")[: 3 * DAYS + 2]
    first, second, *staff = map(Interviewer, locations)
    on_pages, only_screening, whole_days = staff[0::3], staff[1::3], staff[2::3]
    first.screen(count=3)  # This warms the process up.
    pages = each_of(SCREENERS, on_pages, Interviewer.screen)
    screener, visit, bundles = pages, pages, {}
    if find_spec("surveyops.field"):
        for each in (second, *only_screening, *whole_days):
            each.set_up_device()
        second.fetch()
        second.submit(ATTEMPTS)
        devices = only_screening + whole_days
        bundles["A device's first bundle"] = each_of(1, devices, Interviewer.fetch)
        screener = each_of(SCREENERS, only_screening, Interviewer.submit)
        visit = each_of(SCREENERS + ATTEMPTS, whole_days, lambda each: each.submit(ATTEMPTS))
        bundles["Its bundle after a day's work"] = each_of(1, devices, Interviewer.fetch)
    else:
        each_of(SCREENERS, only_screening + whole_days, Interviewer.screen)
    figures = {
        "A screening through the pages": pages,
        "The same visit, in a batch of 20 screeners": screener,
        "A visit, in a batch of 20 screeners and 60 attempts": visit,
    }
    return figures | bundles, fingerprint(selected_by(staff))
