"""Supervisors split, list and draw on their phones, with the server stopped."""

from tests.logins import logged_in
from tests.logs import run
from tests.whole_survey.survey import CLUSTERS, CODE, SUPERVISORS, TAKE, command, user

SPLIT_ABOVE, LOST = 160, "L03"


def _list(phone, population, code, segment):
    homes = list(population.homes.index[population.homes["area"].isin(segment["areas"])])
    part = homes
    if len(homes) > SPLIT_ABOVE:
        parts = homes[: SPLIT_ABOVE // 3], homes[SPLIT_ABOVE // 3 :]
        phone.make("makeSplit", code, [len(each) for each in parts])
        part = parts[phone.segments()[code]["split_part"] - 1]
    lines = [{"number": str(x), "street": "Synthetic Road", **population.position(x)} for x in part]
    phone.make("addLines", code, lines, None)
    phone.make("lockListing", code, True)


def list_and_split(survey, site, new_phone):
    phones = [new_phone(survey.study, user(name)) for name in SUPERVISORS]
    with site.stopped():
        for phone in phones:
            for code, segment in phone.segments().items():
                _list(phone, survey.population, code, segment)
                phone.make("makeDraw", segment["location"])
            assert phone.fail_to_sync()
    drawn = {code: case["number"] for phone in phones for code, case in phone.cases().items()}
    for phone in phones:
        phone.sync()

    assert len(drawn) == CLUSTERS * TAKE
    assert {case.code: case.number for case in survey.cases()} == drawn
    assert survey.cases().exclude(segment__split_part=None).exists()
    return phones


def lose_one(survey, phones):
    """It is listed and drawn, so its cases must first come back from the supervisor's phone."""
    losing = "fieldwork", "lose", CODE, LOST, "--reason", "Flooded"
    assert "Call the cases back" in run(*losing)
    asked = {"call": "", "step": "all", "location": LOST}
    logged_in(user(SUPERVISORS[0])).post(survey.study.url("call_back"), asked)
    phones[0].sync()
    command(*losing)
    assert survey.cases().count() == (CLUSTERS - 1) * TAKE
