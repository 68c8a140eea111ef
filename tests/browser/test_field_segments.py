"""A supervisor's day in the field app, with no connection, and what the server then has."""

import re

import pytest
from playwright.sync_api import expect

from surveyops.field.services.setting_up import make_code
from surveyops.fieldwork.walks import walk_of
from tests.browser.field_phone import Phone
from tests.spot import casper_team, dhs_team, unsettled, verified

pytestmark = [pytest.mark.browser, pytest.mark.slow]

NEXT = "Save, and go to the next"


@pytest.fixture
def phone(bundle, visitor, tmp_path):
    here = {"latitude": 6.3005, "longitude": -10.7969, "accuracy": 8}
    chromium = visitor.page.context.browser.browser_type
    phone = Phone(
        chromium, visitor.address, tmp_path, geolocation=here, permissions=["geolocation"]
    )
    yield phone
    phone.close()


def set_up(phone, team):
    phone.redeem(make_code(actor=team.supervisor, study=team.study, user=team.supervisor))


def open_segment(phone, team):
    phone.follow("Cases")
    phone.follow("My segments")
    row(phone, team.segment.code).click()


def row(phone, text):
    return phone.page.locator("a.row").filter(has_text=text)


def twice(phone, name):
    phone.page.get_by_role("button", name=name, exact=True).dblclick()


def test_dhs_from_the_split_to_the_cases(phone):
    team = dhs_team()
    set_up(phone, team)
    phone.follow("My segments")
    phone.look("segments")
    row(phone, "To list").click()
    phone.look("segment-new")
    phone.follow("Split the segment")
    phone.press("Add a part")
    phone.fill({"Dwellings in part 1": 20, "Dwellings in part 2": 25, "Dwellings in part 3": 0})
    phone.press("Draw one part")
    phone.sees("A part with a count of 0 could never be drawn.")
    phone.fill({"Dwellings in part 3": 18})
    phone.sees("Dwellings found: 63. Expected: about 20.")
    phone.look("split")
    twice(phone, "Draw one part")
    part = phone.page.get_by_text("List only part").inner_text()

    phone.press("Lock the listing")
    phone.sees("Dwellings found: 0.")
    phone.press("Reopen the listing")
    phone.follow("Add a dwelling")
    phone.sees("Position found, to within 8 m.")
    phone.press(NEXT)
    phone.page.get_by_role("alert").wait_for()
    phone.fill({"House number": 1, "Street": "Elm St"})
    twice(phone, NEXT)
    for line, number in enumerate(["3", "5", "7"], start=1):
        phone.sees(f"Line {line} is saved")
        phone.press(number)
        phone.press(NEXT)
    phone.sees("Line 4 is saved: 7 Elm St")
    expect(phone.page.get_by_role("button", name=NEXT)).to_be_in_viewport(ratio=1)
    phone.press(NEXT)
    phone.sees("Give the next dwelling's number")
    phone.fill({"House number": 7})
    phone.press(NEXT)
    phone.sees("Line 5 has the same address as line 4.")
    phone.press("9")
    phone.fill({"Or several apartments": "4-1"})
    phone.look("list")
    phone.press(NEXT)
    phone.sees("is not a range from low to high")
    phone.fill({"Or several apartments": "1-4"})
    phone.follow(team.segment.code)
    phone.sees("A dwelling is typed and not saved.")

    phone.restart()
    open_segment(phone, team)
    phone.follow("A dwelling is typed and not saved. Finish it.")
    phone.sees("Position found")
    phone.press(NEXT)
    phone.sees("Line 9 is saved: 9 Elm St, 4")
    phone.follow(team.segment.code)
    row(phone, "5. 7 Elm St").click()
    phone.press("Remove this dwelling")
    phone.look("line")
    phone.press("Remove it")
    row(phone, "2. 3 Elm St").click()
    phone.fill({"House number": "3b"})
    phone.press("Save the dwelling")
    row(phone, "2. 3b Elm St").click()
    phone.follow("Insert a dwelling before this one")
    phone.fill({"House number": "3a"})
    phone.page.get_by_label("Record where I stand").uncheck()
    phone.press(NEXT)
    phone.sees("Line 2 is saved: 3a Elm St")
    phone.follow(team.segment.code)
    phone.sees("Listed so far: 9")
    phone.look("listing")
    phone.press("Lock the listing")
    phone.sees("Listing locked: 9")
    phone.look("locked")
    phone.follow("Draw the dwellings")
    phone.look("draw")
    twice(phone, "Draw now")
    phone.sees("Drawn, and on this device: 6")
    phone.look("drawn")
    drawn = phone.page.locator("a.row small").all_inner_texts()
    phone.sync()

    phone.sees("Drawn, and on this device: 6")
    team.segment.refresh_from_db()
    assert f"part {team.segment.split_part} of 3" in part
    lines = team.segment.dwellings.order_by("line").values_list("number", "unit", "accuracy")
    houses = [(number, "", None if number == "3a" else 8) for number in ("1", "3a", "3b", "5", "7")]
    assert list(lines) == [*houses, *(("9", unit, 8) for unit in "1234")]
    assert sorted(drawn) == sorted(each.code for each in team.cases())
    assert unsettled(team) == []
    assert "draws" in verified(team)


def test_casper_from_the_count_to_the_last_interview(phone):
    team = casper_team()
    set_up(phone, team)
    open_segment(phone, team)
    phone.press("Save the count")
    phone.sees("A count is a whole number")
    phone.fill({"Dwellings counted": 4})
    phone.sees("Dwellings found: 4. Expected: about 50.")
    phone.look("count")
    phone.press("Save the count")
    phone.press("Correct the count")
    phone.fill({"Dwellings counted": 40})
    phone.press("Save the count")
    phone.sees("Counted: 40")
    phone.look("counted")
    phone.follow("Draw the dwellings")
    phone.press("Draw now")
    told = phone.page.get_by_text("The interval is 5.71.").inner_text()
    phone.look("walk")

    places = []
    for visit in range(8):
        places.append(int(phone.page.get_by_text("Next door").inner_text().split()[-1]))
        phone.follow("Write the address")
        phone.fill({"House number": places[-1], "Street": "Elm St"})
        if visit == 0:
            phone.look("door")
        phone.press("Save the address")
        phone.page.get_by_role("link", name="Correct the address").wait_for()
        if visit == 0:
            phone.look("door-case")
        phone.follow("Record the outcome")
        phone.choose("Refused" if visit == 1 else "Interviewed")
        if visit != 1:
            phone.fill({"People who live here": 2})
            for group in phone.page.get_by_role("group").all()[1:]:
                group.get_by_role("radio").first.check()
        phone.press("Save")
        phone.follow("Back to the walk")
        phone.sees(f"Interviewed: {max(visit, 1)} of 7")
        if visit == 2:
            phone.restart()
            open_segment(phone, team)
            phone.look("walk-begun")
    phone.sees("No door is left to try.")
    phone.follow("The walk found another number")
    phone.fill({"Dwellings found on the walk": 3, "Why it differs": "One was a shed"})
    phone.press("Save the number")
    phone.sees("past dwelling 3. Check the number.")
    phone.look("walk-found")
    phone.fill({"Dwellings found on the walk": 73, "Why it differs": "A lane behind the school"})
    phone.press("Save the number")
    phone.sees("The doors have changed.")
    phone.look("walk-ended")
    doors = phone.page.locator("a.row strong").all_inner_texts()
    phone.sync()

    phone.sees("Counted: 73")
    assert doors == [f"Dwelling {each.line}" for each in walk_of(team.segment).cases]
    assert team.cases(line__gt=40).exists()
    assert re.search(r"Start at dwelling (\d+)", told)[1] == str(walk_of(team.segment).start)
    ended = team.cases().exclude(disposition="")
    assert sorted(ended.values_list("line", "number")) == [(n, str(n)) for n in sorted(places)]
    assert team.cases(disposition="complete").count() == 7
    assert unsettled(team) == []
    assert "draws" in verified(team)
