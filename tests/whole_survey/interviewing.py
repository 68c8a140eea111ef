"""Interviewers on Node work every case that their phones show, with the server stopped."""

from datetime import datetime, timedelta
from itertools import groupby

from django.utils import timezone

from surveyops.fieldwork.services.assignment import assign
from tests.whole_survey import answers
from tests.whole_survey.survey import CODE, INTERVIEWERS, command

VALUE_OF = {"mens_interview": "tobacco", "measurement": "height", "violence_module": "violence"}


class Calendar:
    """The server's clock. It starts on a morning some weeks ago, so that visits can take days."""

    def __init__(self, monkeypatch):
        now = timezone.now()
        self.behind = now - (now - timedelta(days=30)).replace(hour=9, minute=0)
        monkeypatch.setattr(timezone, "datetime", self)

    def now(self, tz):
        return datetime.now(tz) - self.behind

    def __instancecheck__(self, value):
        """It stands in for the class, since models keep `timezone.now` itself as a default."""
        return isinstance(value, datetime)

    def catch_up(self, phones):
        """To the morning after the last visit."""
        self.behind -= timedelta(days=max(each.ahead for each in phones).days + 1)
        for each in phones:
            each.ahead = timedelta()


def share_out(survey):
    codes = sorted({case.location.code for case in survey.cases()})
    for turn, name in enumerate(INTERVIEWERS):
        command("fieldwork", "assign", CODE, name, "--locations", *codes[turn :: len(INTERVIEWERS)])


def give(survey, case, user):
    supervisor = case.location.supervisors.get().user
    assign(actor=supervisor, cases=[case], interviewer=survey.study.memberships.get(user=user))


class Visit:
    """To the dwelling at a case's address. Change its attributes to spoil it."""

    def __init__(self, survey, form, phone, case):
        population, number = survey.population, int(case["number"])
        self.form, self.phone, self.code = form, phone, case["code"]
        self.home, self.position = population.homes.loc[number], population.position(number)
        self.members = population.members(number) if self.home["outcome"] == "complete" else {}

    def _taking(self, minutes):
        self.phone.ahead += timedelta(minutes=minutes)
        return self.position | {"seconds": minutes * 60}

    def make(self):
        if not self.members:
            ended = {"outcome": self.home["outcome"]}
            self.phone.make("makeOutcome", self.code, ended, paradata=self._taking(2))
            return
        roster = [{"age": each["age"], "sex": each["sex"]} for each in self.members.values()]
        self.phone.screen(self.code, roster, self._taking(8), water=self.home["water"])
        # The violence module is due only after the women's interview.
        while due := [each for each in self.phone.due(self.code) if each["stages"]]:
            for person in due:
                self._interview(person)

    def _interview(self, person):
        member, stage = self.members[person["line"]], person["stages"][0]
        if person["forms"] and not member["refuses"]:
            self.fill_form(person)
            return
        ended = {"stage": stage, "outcome": "refused"}
        if not member["refuses"]:
            ended |= {"outcome": "complete", "values": {VALUE_OF[stage]: member[VALUE_OF[stage]]}}
        self.phone.make("makeOutcome", person["code"], ended, paradata=self._taking(5))

    def fill_form(self, person):
        children = [each for each in self.members.values() if each["age"] < 5]
        xml = answers.as_xml(self.form, person["code"], self.members[person["line"]], children)
        self.phone.answer(person["code"], self.form, xml, self._taking(15))


def work(survey, site, calendar, phones, spoil=lambda visit: None):
    """A location a day. `spoil` gets each visit before it is made."""
    form = survey.form
    with site.stopped():
        for phone in phones:
            untried = (case for _, case in sorted(phone.cases().items()) if not case["outcome"])
            for day, (_, cases) in enumerate(groupby(untried, lambda case: case["location"])):
                phone.ahead = timedelta(days=day)
                for case in cases:
                    spoil(visit := Visit(survey, form, phone, case))
                    visit.make()
    calendar.catch_up(phones)
    for phone in phones:
        phone.sync()
