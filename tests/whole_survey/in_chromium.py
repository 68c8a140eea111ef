"""One household on the field app's screens, with the real form's engine and no network."""

from surveyops.field.services.setting_up import make_code
from tests.filling import Filler
from tests.whole_survey import answers
from tests.whole_survey.interviewing import give
from tests.whole_survey.survey import IN_CHROMIUM, user


def _with_one_woman(survey):
    """The first household of several in which only she is sampled, and takes part."""
    for case in survey.cases():
        home = survey.population.homes.loc[int(case.number)]
        members = survey.population.members(home.name) if home["outcome"] == "complete" else {}
        sampled = [x for x in members.values() if x["age"] < 5 or 15 <= x["age"] <= 49]
        if len(members) > len(sampled) == 1:
            [one] = sampled
            if one["age"] >= 15 and one["sex"] == "female" and not one["refuses"]:
                return case, home, members, one
    raise AssertionError("There is no such household.")


def interview_one_household(survey, site, phone):
    case, home, members, woman = _with_one_woman(survey)
    give(survey, case, interviewer := user(IN_CHROMIUM))
    phone.redeem(make_code(actor=interviewer, study=survey.study, user=interviewer))

    with site.stopped():
        phone.open(case)
        phone.follow("Enter the roster")
        phone.choose(home["water"])
        for line, member in members.items():
            phone.fill({"Name": f"Member {line}", "Age": member["age"]})
            phone.choose(member["sex"])
            phone.press("That is everyone" if line == len(members) else "Add another person")
        phone.choose("An adult who lives here", "No")
        phone.press("Confirm and select")
        # The form is large, and takes some time to open.
        phone.page.set_default_timeout(90_000)
        phone.follow("Fill in: Liberia Coverage Survey")
        Filler(phone.page, answers.as_typed(woman)).fill()
        phone.press("Finish")
        phone.sees("Liberia Coverage Survey: finished")
        phone.page.get_by_role("link", name="Record the outcome").last.click()
        phone.choose("Interviewed", woman["violence"])
        phone.press("Save")
        phone.sees("Saved on this device")
    assert not survey.study.submissions.filter(case=case.code).exists()
    # A case that is on the screen still counts as on the phone, so it syncs from another.
    phone.page.locator("a.status").click()
    phone.page.context.set_offline(False)
    idle = phone.page.locator("button[aria-busy=false]")
    idle.wait_for()
    with phone.page.expect_response(lambda answer: "/bundle/" in answer.url):
        phone.press("Sync now")
    idle.wait_for()
    phone.page.context.set_offline(True)

    assert not case.location.holdings.filter(device__user=interviewer).exists()
    assert survey.study.submissions.filter(case=case.code, state="applied").count() == 3
    assert not [each for each in phone.errors if "net::ERR_" not in each]
    return case
