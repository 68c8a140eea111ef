"""One household is made up and one answer is mistyped. Review must get both put right."""

from surveyops.fieldwork.services.closeout import close_out
from surveyops.questionnaires.models import Interview
from tests.forms import Browser, messages_on
from tests.logins import logged_in
from tests.whole_survey.interviewing import Visit, give, work
from tests.whole_survey.survey import SUPERVISORS, user


class Faults:
    """Spoils the first two visits at which a woman tells of her tablets."""

    def __init__(self):
        self.made_up = self.mistyped = None

    def __call__(self, visit):
        women = [x for x in visit.members.values() if x["sex"] == "female" and 15 <= x["age"] <= 49]
        woman = next((x for x in women if x["tablets"] and not x["refuses"]), None)
        if woman and not self.made_up:
            self.made_up = visit.code
            visit.members = {1: woman | {"age": 49, "days": 180}}
            # 1.1 km to the north.
            visit.position["latitude"] += 0.01
        elif woman and not self.mistyped:
            line = next(line for line, each in visit.members.items() if each is woman)
            self.mistyped = f"{visit.code}-P{line}"
            woman["days"] = 1


def _flagged(survey):
    queues = (Browser(user(name)).get(survey.study.url("review_queue")) for name in SUPERVISORS)
    return {entry.case for page in queues for entry, _ in page.context["rows"]}


def _decide(survey, case, page, **typed):
    browser = Browser(case.location.supervisors.get().user)
    answer = browser.fill(survey.study.url(page, case.code), typed).send(follow=True)
    return messages_on(answer)[-1]


def review(survey, site, calendar, phones, faults, hurried):
    """`hurried` is the case in Chromium, where the test types faster than a person can."""
    assert _flagged(survey) == {faults.made_up, hurried.code}
    assert "is approved" in _decide(survey, hurried, "review_case", do="approve")
    made_up = survey.cases().get(code=faults.made_up)
    said = _decide(survey, made_up, "void_case", subject=made_up.code, reason="Nobody came")
    assert "is voided" in said
    interview = Interview.objects.get(person__code=faults.mistyped)
    mistyped = interview.person.case
    said = _decide(survey, mistyped, "review_case", do="back", part=interview.pk, note="One day?")
    assert "is sent back" in said

    first, second, *_ = phones
    give(survey, made_up, second.user)
    for phone in phones:
        phone.sync()
    assert made_up.code not in first.cases()
    [again] = [each for each in first.due(mistyped.code) if each["code"] == faults.mistyped]
    assert again["forms"]
    Visit(survey, survey.form, first, first.cases()[mistyped.code]).fill_form(again)
    work(survey, site, calendar, phones)

    assert "is approved" in _decide(survey, mistyped, "review_case", do="approve")
    assert _flagged(survey) == set()


def close(survey, phones):
    """Refusals stay on the phones, for another try, until they are called back."""
    for name in SUPERVISORS:
        logged_in(user(name)).post(survey.study.url("call_back"), {"call": "", "step": "close"})
    for phone in phones:
        phone.sync()
    for location in survey.study.locations.filter(lost_at=None):
        close_out(actor=location.supervisors.get().user, location=location)
