"""The field app and the site in a made-up language that runs from right to left."""

import pytest

from tests.browser.field_phone import PASSCODE, Phone
from tests.interviews import assigned_case, assigned_person
from tests.languages import english_in, own_file, pseudo, pseudo_language
from tests.studies import PASSWORD, fielded_team
from tests.surveyops.languages.test_pages import data_of
from tests.xlsforms import CHOICES, SURVEY, published

__all__ = ["own_file", "pseudo_language"]
pytestmark = [pytest.mark.browser, pytest.mark.slow]


def test_the_app_keeps_its_language_offline_and_shows_no_english(
    bundle, pseudo_language, visitor, tmp_path
):
    team = fielded_team()
    person, case = assigned_person(team), assigned_case(team, 1)
    form = published(team, stage="interview").questionnaire
    data = set(filter(None, data_of(team.study)))
    data |= {row["label"] for row in SURVEY if "label" in row} | {*CHOICES["yes_no"].values()}
    phone = Phone(visitor.page.context.browser.browser_type, visitor.address, tmp_path / "phone")
    try:
        phone.set_up(team)
        phone.page.goto(f"{phone.address}#/sync")
        phone.page.locator(f"button[lang={pseudo_language}]").click()
        phone.page.reload()
        phone.page.get_by_label(pseudo("Passcode")).fill(PASSCODE)
        found = english_in(phone.page.content(), data)
        phone.press(pseudo("Unlock"))
        phone.page.locator("header.bar").wait_for()
        assert phone.page.locator("html").get_attribute("dir") == "rtl"
        screens = [
            *(f"{route}/{case.code}" for route in ("case", "attempt", "roster", "outcome")),
            *("", f"missed/{case.code}", "segments", f"case/{person.code[:-3]}", "sync"),
            f"fill/{person.code}/{form.code}",
        ]
        for number, screen in enumerate(screens):
            before = phone.page.locator("main").inner_text()
            phone.page.goto(f"{phone.address}#/{screen}")
            phone.page.wait_for_function(
                "before => ![before, ''].includes(document.querySelector('main').innerText)",
                arg=before,
            )
            if screen.startswith("fill"):
                phone.page.locator("[data-kind]").first.wait_for()
            found |= english_in(phone.page.content(), data)
            faults = phone.faults(f"rtl-app-{number}", accessibility=screen == "sync")
            assert [each for each in faults if "DISCONNECTED" not in each] == []
        assert not found
    finally:
        phone.close()


def test_the_site_fits_a_phone_from_right_to_left(bundle, pseudo_language, visitor):
    team = fielded_team()
    case = assigned_person(team).member.household.dwelling
    visitor.page.goto(visitor.address)
    visitor.page.locator(f"button[lang={pseudo_language}]").click()
    visitor.sees(pseudo("Forgot your password?"))
    visitor.inspect("rtl-login")
    visitor.page.locator("[name=username]").fill(team.supervisor.username)
    visitor.page.locator("[name=password]").fill(PASSWORD)
    visitor.press(pseudo("Log in"))
    pages = [["study"], ["cases"], ["case", case.code], ["progress"], ["segment", "L01-S1"]]
    for page in pages:
        visitor.page.goto(visitor.address + team.study.url(*page))
        assert visitor.page.locator("html").get_attribute("dir") == "rtl"
        visitor.inspect(f"rtl-{page[0]}", accessibility=False)
