from surveyops.studies.models import Study
from tests.surveyops.repeats.sweep import covers


@covers("new_practice_study practice_step practice_app")
def a_practice_study(user):
    user.administer("drawn")
    user.twice("/new-practice-study/", {"template": "own-sample"})
    study = Study.objects.get(code="practice-survey")
    user.twice(study.url("practice_step"), {"step": "frame"}, on=study.url("own_sample"))
    user.run_jobs()
    user.twice(study.url("practice_app"), on=study.url("locations"), saves=False)
