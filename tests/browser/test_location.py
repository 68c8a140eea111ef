"""A supervisor takes a location from its first listing to close-out, by clicking."""

import pytest
from playwright.sync_api import expect

from surveyops.fieldwork.models import HouseholdMember
from tests import studies

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def list_segments(visitor, folder):
    visitor.follow("L01-S1")
    visitor.page.context.grant_permissions(["geolocation"])
    visitor.page.context.set_geolocation({"latitude": 41.8, "longitude": -71.4})
    visitor.page.get_by_text("Several apartments, and more").click()
    visitor.fill({"Number": 1, "Street": "Elm St", "Or several apartments": "1-4"})
    visitor.press("Use my position")
    expect(visitor.page.get_by_label("Latitude")).to_have_value("41.800000")
    visitor.press("Add the dwelling")
    visitor.sees("Last: 1 Elm St, 4")
    visitor.press("The listing is complete")
    visitor.follow("L01-S2")
    rows = "".join(f"{n},Oak St,41.80{n},-71.40{n * n % 7}\n" for n in range(1, 9))
    (folder / "sheet.csv").write_text(f"number,street,lat,lon\n{rows}")
    visitor.follow("Import a sheet")
    visitor.fill({"File": folder / "sheet.csv"})
    visitor.press("Upload")
    visitor.inspect("f-import")
    visitor.press("Import")
    visitor.inspect("f-listing")
    visitor.press("The listing is complete")


def screen_through_a_dropped_connection(visitor):
    visitor.follow("Record an attempt")
    visitor.fill({"Result": "Busy, come back"})
    visitor.inspect("f-contact")
    visitor.press("Save")
    visitor.follow("Enter the roster")
    visitor.fill({"How many people live here?": 25})
    expect(visitor.page.get_by_label("Name", exact=True)).to_have_count(25)
    visitor.page.reload()
    visitor.press("Discard it")
    expect(visitor.page.get_by_label("Name", exact=True)).to_have_count(3)
    visitor.press("Add a person")
    visitor.fill({"Name": "<b>Nguyễn</b>", "Age": 35, "Sex": "male"}, row=3)
    visitor.page.context.set_offline(True)
    visitor.press("Save and review")
    visitor.sees("There is no connection")
    visitor.page.context.set_offline(False)
    visitor.page.reload()
    visitor.sees("It is restored below")
    visitor.fill({"Name": "O'Brien", "Age": 70, "Sex": "male"})
    visitor.inspect("f-roster")
    visitor.page.get_by_role("button", name="Save and review").dblclick()
    visitor.sees("Is this everyone")
    visitor.page.wait_for_load_state()
    assert visitor.page.evaluate("localStorage.length") == 0
    visitor.page.get_by_label("An adult who lives here").check()
    visitor.page.get_by_label("No", exact=True).check()
    visitor.inspect("f-confirm")
    visitor.press("Confirm the roster")
    visitor.press("Approve")
    visitor.sees("· Approved")
    assert [each.name for each in HouseholdMember.objects.all()] == ["O'Brien", "<b>Nguyễn</b>"]


def monitor(visitor):
    visitor.follow("Progress and rates")
    visitor.inspect("f-progress")
    visitor.follow("Rates")
    visitor.fill({"Break down by": "Interviewer", "Weights": "Base weights"})
    visitor.press("Show")
    visitor.follow("RR1")
    visitor.inspect("f-rates")
    with visitor.page.expect_download() as download:
        visitor.follow("Download as CSV")
    assert download.value.path().read_text().startswith("interviewer,stage,cases")
    visitor.follow("Interviewers")
    visitor.inspect("f-interviewers")


@pytest.mark.parametrize("visitor", ["phone", "desktop"], indirect=True)
def test_a_location_from_listing_to_close_out(visitor, tmp_path):
    team = studies.Team()
    team.draw_areas()
    visitor.log_in(team.supervisor.username)
    visitor.follow("Small")
    visitor.follow("L01")
    list_segments(visitor, tmp_path)
    visitor.press("Draw dwellings")
    visitor.await_job()
    visitor.follow("Release A")
    visitor.press("Release the group")
    visitor.follow("Open the cases (3)")
    visitor.fill({"Assign to": team.interviewer.username})
    visitor.press("Assign all 3")
    visitor.inspect("f-cases")
    visitor.page.locator("tbody a").first.click()
    screen_through_a_dropped_connection(visitor)

    visitor.follow("Locations")
    visitor.inspect("f-home")
    visitor.follow("L01")
    visitor.follow("Yield and release")
    visitor.inspect("f-yield")
    visitor.follow("Deselect unworked cases")
    visitor.fill({"How many to drop": 1})
    visitor.press("Drop them")
    visitor.follow("Close-out")
    visitor.inspect("f-close")
    visitor.follow(team.cases(disposition="").get().code)
    visitor.fill({"Outcome": "Vacant"})
    visitor.press("Save the outcome")
    visitor.sees("The screener outcome is saved")
    for person in team.location.persons.all():
        team.record(person, "interview", "refused")
    visitor.follow("Locations")
    visitor.follow("L01")
    visitor.follow("Re-contacts")
    visitor.press("Draw re-contacts")
    visitor.inspect("f-recontacts")
    visitor.page.locator(".links a").click()
    visitor.page.get_by_label("Agrees with the screener").check()
    visitor.press("Save")
    visitor.follow("L01")
    visitor.follow("Close-out")
    visitor.press("Close the location out")
    visitor.sees("This location is closed out")
    visitor.inspect("f-location")
    monitor(visitor)
