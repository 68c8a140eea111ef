"""What the steps share."""

import io
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from surveyops.accounts.models import User
from surveyops.fieldwork.models import DwellingUnit
from surveyops.studies.models import Study
from tests.logs import run
from tests.whole_survey.population import Population

CODE = "monrovia"
CLUSTERS, TAKE = 24, 10
SUPERVISORS = ["supervisor-1", "supervisor-2"]
INTERVIEWERS = ["interviewer-1", "interviewer-2", "interviewer-3"]
IN_CHROMIUM = "interviewer-4"


def command(*arguments):
    said = run(*arguments)
    assert not said.startswith("refused"), said
    return said


def printed_table(*arguments):
    return pd.read_csv(io.StringIO(command(*arguments)))


def user(name):
    return User.objects.get(username=name)


@dataclass
class Survey:
    folder: Path
    population: Population = field(default_factory=Population)

    @property
    def study(self):
        return Study.objects.get(code=CODE)

    @property
    def form(self):
        return self.study.questionnaires.get().versions.get()

    def cases(self):
        """The released dwellings of the locations that are not lost."""
        found = DwellingUnit.objects.filter(segment__location__study__code=CODE)
        found = found.filter(segment__location__lost_at=None).exclude(released_at=None)
        return found.select_related("segment__location").order_by("code")
