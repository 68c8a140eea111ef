"""Plan and draw, from the shell."""

from pathlib import Path

from surveyops.design.study_file import StudyFile
from tests import tools
from tests.whole_survey import survey as shared
from tests.whole_survey.population import STRATA, boundaries
from tests.whole_survey.survey import CLUSTERS, CODE, TAKE, command, printed_table


def _design():
    """The template, with a small sample shared equally, and without a question the form lacks."""
    document = StudyFile.template("dhs").to_dict()
    document["psus"] |= {"count": CLUSTERS, "allocation": "equal"}
    document["dwellings"]["take"] = TAKE
    document["fieldwork"] = {"record_positions": True}
    document["attribute"] = [x for x in document["attribute"] if x["name"] != "contraception"]
    del document["rehearsal"]
    return StudyFile.from_dict(document)


def plan_and_draw(survey):
    design, frame = survey.folder / "study.toml", survey.folder / "frame.csv"
    design.write_text(_design().to_toml())
    survey.population.areas.to_csv(frame)
    settings = "--file", design, "--seed", 1, "--time-zone", "Africa/Monrovia"
    command("study", "create", CODE, "--name", "Synthetic health survey", *settings)
    columns = "--id", "EFEACODE", "--size", "HH", "--stratum", "zones"
    command("upload", "frame", CODE, frame, "--use", "clusters", *columns)
    command("upload", "boundaries", CODE, boundaries(), "--id", "EFEACODE")

    planned = printed_table("draw", "strata", CODE).set_index("stratum")
    assert list(planned.loc[STRATA, "clusters"]) == [CLUSTERS / len(STRATA)] * len(STRATA)
    command("draw", "psus", CODE)
    command("draw", "segments", CODE)
    assert survey.study.locations.count() == CLUSTERS


def add_the_form(survey):
    forms = Path(tools.REAL_DATA, "questionnaires")
    files = forms / "liberia_coverage.xlsx", "--media", forms / "liberia_coverage-media"
    command("forms", "add", CODE, *files, "--stage", "womens_interview", "--fill", "m2=age")


def add_staff(survey):
    for name in [*shared.SUPERVISORS, *shared.INTERVIEWERS, shared.IN_CHROMIUM, "analyst"]:
        command("study", "staff", CODE, name, name.partition("-")[0])
    codes = sorted(survey.study.locations.values_list("code", flat=True))
    for turn, name in enumerate(shared.SUPERVISORS):
        own = codes[turn :: len(shared.SUPERVISORS)]
        command("fieldwork", "supervise", CODE, name, "--locations", *own)
