"""Fieldwork that is small enough to count by hand, and ways to read the overview."""

from datetime import timedelta

from django.utils import timezone

from surveyops.fieldwork import kept
from surveyops.fieldwork.models import ContactAttempt, DwellingUnit, Outcome
from surveyops.fieldwork.services.assignment import assign
from tests.studies import CHILD, ELDER


def work_eight(team):
    """L01's eight cases, of which the interviewer has the first five.

    1. A child who is examined, and an elder who refuses the interview.
    2. A child whose interview is due.
    3. Vacant.  4. Refused.  5. An appointment, missed.  6. Nobody at home.  7, 8. Untouched.
    """
    cases = list(team.cases())
    assign(actor=team.supervisor, cases=cases[:5], interviewer=team.member(team.interviewer))
    child, elder = team.screen(cases[0], CHILD, ELDER)
    team.record(child, "interview", "complete")
    team.record(child, "examination", "complete")
    team.record(elder, "interview", "refused")
    team.screen(cases[1], CHILD)
    team.close(cases[2], "vacant")
    team.close(cases[3], "refused")
    team.contact(cases[4], "appointment", appointment_at=timezone.now() + timedelta(days=3))
    ContactAttempt.objects.update(appointment_at=timezone.now() - timedelta(minutes=1))
    team.contact(cases[5], "not_home")
    return cases


def move_back(case, days):
    """As if the case's screener and outcomes had been some days ago."""
    then = timezone.now() - timedelta(days=days)
    DwellingUnit.objects.filter(pk=case.pk).exclude(screened_at=None).update(screened_at=then)
    Outcome.objects.filter(person__member__household__dwelling=case).update(recorded_at=then)
    kept.forget()


def overview(client, team, user=None, **query):
    client.force_login(user or team.administrator)
    page = client.get(team.study.get_absolute_url(), query)
    assert page.status_code == 200
    return page


def table_of(chart):
    return {row.label: list(row.cells) for row in chart.figures.rows}


def funnels_of(page):
    return [[bar.value for bar in each.bars] for each in page.context["funnels"]]
