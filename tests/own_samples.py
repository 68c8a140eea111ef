"""A small synthetic sample that was drawn elsewhere, with ids that are awkward on purpose."""

import contextlib
import io

import pandas as pd
from django.core.management import call_command

from surveyops.accounts.services import command_line_user
from surveyops.design.study_file import StudyFile
from surveyops.designer.services.designs import create_study
from surveyops.releases import estimating
from surveyops.weights.archives import read_weights
from tests.studies import Team
from weighting.estimation.question import Question

IDS = ["007", "7", "a/b", "A/B", "x-1", "L01-S1", "..", "=1+1", "NA", "é ?#", "~2F", "50%"]
IDS += ["k1", "k2", "k3", "k4"]
# Each of two strata has the PSUs 1 and 2, of four cases each.
FILE = pd.DataFrame(
    {
        "key": IDS,
        "region": ["North"] * 8 + ["South"] * 8,
        "cluster": [1, 1, 1, 1, 2, 2, 2, 2] * 2,
        "wt": [10, 10, 20, 20, 10, 10, 20, 20, 40, 40, 40, 40, 50, 50, 50, 50],
        "sex": ["f", "m"] * 8,
        "income": [3.5, 9, 4, 1, 7, 2, 8, 6, 5, 12, 3, 3, 10, 4, 6, 11],
        "result": [1, 1, 1, 0, 1, 0, 1, 1, 1, 1, 0, 0, 1, 1, 1, 9],
        "street": [f"{n} Synthetic St" for n in range(16)],
    }
)
DESIGN = ("--id", "key", "--weight", "wt", "--strata", "region", "--psu", "cluster")
OUTCOMES = ("--outcome", "result", "--codes", "1=complete", "0=refused", "9=ineligible")
ENDED = FILE["result"].map({1: "complete", 0: "refused", 9: "ineligible"})
# Eligible weight over the respondents': 120/90 in the North, and 310/230 in the South.
WEIGHTS = (FILE["wt"] * FILE["region"].map({"North": 120 / 90, "South": 310 / 230})).set_axis(IDS)[
    (FILE["result"] == 1).to_numpy()
]


class OwnTeam(Team):
    def __init__(self, folder, code="own", design=None, *, synthetic=False, **changes):
        document = (design or StudyFile.template("own-sample")).to_dict() | changes
        self.study = create_study(
            actor=command_line_user(),
            code=code,
            name=code.title(),
            design=StudyFile.from_dict(document),
            seed=7,
            synthetic=synthetic,
        )
        self.folder = folder
        self._fill_roles()

    def run(self, command, action, *words):
        """What it prints, warnings included. A refusal is raised as a ValueError."""
        said = io.StringIO()
        words = [command, *([action] if action else []), self.study.code, *map(self._word, words)]
        try:
            with contextlib.redirect_stderr(said), contextlib.redirect_stdout(said):
                call_command(*words)
        except SystemExit:
            raise ValueError(said.getvalue()) from None
        self.study.refresh_from_db()
        return said.getvalue()

    def _word(self, given):
        if not isinstance(given, pd.DataFrame):
            return str(given)
        given.to_csv(self.folder / "file.csv", index=False)
        return str(self.folder / "file.csv")

    def bring(self, *options, file=FILE):
        return self.run("upload", "sample", file, *options)


def weights_in(run, stage="interview"):
    return read_weights(run.folder, stage)


def estimate(release, statistic, variable):
    """The one row that the estimates page would show."""
    answer = estimating.estimate(
        actor=command_line_user(),
        release=release,
        stage=None,
        question=Question(statistic=statistic, variable=variable),
        own=None,
        standard=None,
    )
    return answer.table.iloc[0]


def screening_design():
    document = StudyFile.template("health-exam").to_dict()
    for key in ("psus", "segments", "release_group", "rehearsal"):
        del document[key]
    document["persons"] = {"method": "all"}
    for stage in document["weighting"]["stage"]:
        stage["step"] = [{"kind": "eligibility"}, {"kind": "nonresponse"}]
    document["weighting"]["variance"] |= {"method": "jkn", "rho": None}
    return StudyFile.from_dict(document | {"own_sample": {"unit": "dwelling"}})
