import pytest

from surveyops.weights.services import recipes
from surveyops.weights.services.runs import weight_study
from tests.studies import CHILD


@pytest.fixture
def weigh(drawn):
    """Fieldwork in which households differ, one refuses, and L04 alone releases a second group."""
    for location, groups in zip(drawn.study.locations.all(), ("A", "A", "A", "AB"), strict=True):
        drawn.prepare(location)
        drawn.release(location, groups)
    refusing, *cases = drawn.cases().order_by("code")
    drawn.close(refusing, "refused")
    for number, case in enumerate(cases):
        elder = {"age": 61 + number * 7 % 33, "sex": "male" if number % 3 else "female"}
        for person in drawn.screen(case, *[CHILD] * (number % 4 == 0), elder):
            drawn.record(person, "interview", "complete", insured="yes" if number % 5 < 3 else "no")
            drawn.record(person, "examination", "complete" if number % 7 else "refused")
    drawn.load_controls()

    def weigh(method=None):
        study, actor = drawn.study, drawn.administrator
        if method:
            study.refresh_from_db()
            recipes.set_variance(
                actor=actor, study=study, method=method, rho=None, version=study.version
            )
        study.refresh_from_db()
        return weight_study(actor=actor, study=study, interim=False, progress=print)

    return weigh
