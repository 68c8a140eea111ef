"""One survey from its frame to a restored backup. Each step is in tests/whole_survey/.

The areas, their boundaries and the questionnaire are real. The people and the fieldwork are
synthetic. One household is interviewed in Chromium. All other fieldwork goes through the field
app's storage, rules and sync on Node, where the test writes each filled form's XML itself.
"""

import pytest

from tests.browser.field_phone import Phone
from tests.browser.stoppable_site import StoppableSite
from tests.driven_phones import driven_phones
from tests.tabulating import assert_r_code_gives
from tests.whole_survey import (
    drawing,
    in_chromium,
    interviewing,
    listing,
    publishing,
    reporting,
    restoring,
    reviewing,
    tabulating,
)
from tests.whole_survey.survey import INTERVIEWERS, Survey, user

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.real_data, pytest.mark.r]


@pytest.fixture
def site(worker, settings, tmp_path):
    settings.ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
    settings.MEDIA_ROOT = tmp_path / "files"
    site = StoppableSite()
    yield site
    site.stop()


@pytest.fixture
def in_browser(bundle, site, new_visitor, tmp_path):
    window = new_visitor(site.address, "phone").page.context
    phone = Phone(window.browser.browser_type, site.address, tmp_path / "phone")
    window.close()
    yield phone
    phone.close()


def do_fieldwork(survey, site, in_browser, calendar):
    drawing.plan_and_draw(survey)
    drawing.add_the_form(survey)
    drawing.add_staff(survey)
    with driven_phones(site.address) as new_phone:
        supervisors = listing.list_and_split(survey, site, new_phone)
        listing.lose_one(survey, supervisors)
        interviewing.share_out(survey)
        hurried = in_chromium.interview_one_household(survey, site, in_browser)
        phones = [new_phone(survey.study, user(name)) for name in INTERVIEWERS]
        interviewing.work(survey, site, calendar, phones, faults := reviewing.Faults())
        reviewing.review(survey, site, calendar, phones, faults, hurried)
        reviewing.close(survey, [*phones, *supervisors])


def give_results(survey, record_property):
    download = publishing.weight_and_publish(survey)
    publishing.check_household_weights(survey, download)
    publishing.check_womens_answers(survey, download)
    figures, code = tabulating.make_tables(survey)
    assert_r_code_gives(figures, code, download)
    tabulating.check_against_the_truth(survey, figures, record_property)
    reporting.write_the_report(survey)


def test_one_whole_survey(site, in_browser, tmp_path, monkeypatch, record_property):
    survey = Survey(tmp_path)
    with monkeypatch.context() as during_fieldwork:
        do_fieldwork(survey, site, in_browser, interviewing.Calendar(during_fieldwork))
    give_results(survey, record_property)
    restoring.verify_and_restore(survey)
