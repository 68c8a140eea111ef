"""A small study's fieldwork, runs and releases, each in one step."""

from django.db import transaction

from surveyops.releases.plans import Plan
from surveyops.releases.services import publishing
from surveyops.weights.services.recipes import set_variance
from surveyops.weights.services.runs import weight_study
from tests.studies import CHILD


@transaction.atomic
def do_fieldwork(team):
    """Households differ, one refuses, and L04 alone releases a second group."""
    team.draw_areas()
    for location, groups in zip(team.study.locations.all(), ("A", "A", "A", "AB"), strict=True):
        team.prepare(location)
        team.release(location, groups)
    refusing, *cases = team.cases().order_by("code")
    team.close(refusing, "refused")
    for number, case in enumerate(cases):
        elder = {"age": 61 + number * 7 % 33, "sex": "male" if number % 3 else "female"}
        for person in team.screen(case, *[CHILD] * (number % 4 == 0), elder):
            team.record(person, "interview", "complete", insured="yes" if number % 5 < 3 else "no")
            team.record(person, "examination", "complete" if number % 7 else "refused")
    team.load_controls()


def weigh(team, method=None, *, interim=False):
    study, actor = team.study, team.administrator
    study.refresh_from_db()
    if method:
        set_variance(actor=actor, study=study, method=method, rho=None, version=study.version)
    return weight_study(actor=actor, study=study, interim=interim, progress=print)


def release_of(run, **settings):
    """Granted to every analyst."""
    actor, plan = run.created_by, Plan.from_dict({"runs": [run.number], **settings})
    draft = publishing.prepare(actor=actor, study=run.study, plan=plan, progress=print)
    return publishing.publish(actor=actor, draft=draft, all_analysts=True)
