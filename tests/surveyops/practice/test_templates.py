"""Each template, from its synthetic frame to final weights."""

import pytest

from surveyops.accounts.services import command_line_user
from surveyops.design.catalogue import CATALOGUE
from surveyops.design.study_file import StudyFile
from surveyops.jobs.waiting import wait
from surveyops.practice.services import filling, starting
from surveyops.weights.readiness import unfinished_work
from surveyops.weights.tasks import start_weighting
from tests.practice import draw
from tests.surveyops.rehearsal.test_both_ways import CHANGES, tiny

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", [each.template for each in CATALOGUE])
def test_a_template_is_filled_in_and_weighted(worker, name):
    # The tiny nhis list can leave a state with no address, which its draw refuses.
    is_tiny = name in CHANGES and name != "nhis"
    actor, design = command_line_user(), tiny(name) if is_tiny else StudyFile.template(name)
    study = starting.create_practice_study(actor=actor, code="p", name="P", design=design, seed=1)
    acting = {"actor": actor, "study": study}
    starting.use_frame(**acting)
    periods = draw(actor, study)
    starting.use_questionnaire(**acting)
    if study.design.weighting.control_tables():
        starting.use_controls(**acting)
    form = study.questionnaires.get()

    filling.fill_in(**acting)

    assert unfinished_work(study, periods) == []
    assert form.interviews.count() > 0
    wait(start_weighting(**acting, interim=False, periods=periods))
    stages = study.runs.get().summary["stages"]
    assert all(each["respondent"] for each in stages)
    assert any(each["nonrespondent"] for each in stages)
