"""From an empty installation to an analyst's download, by clicking."""

import zipfile

import pytest

from surveyops.fieldwork.models import DwellingUnit
from surveyops.studies.models import Study
from tests import studies

pytestmark = [pytest.mark.browser, pytest.mark.slow]

DESIGN = {"Fixed take of dwellings in a segment": 2}


def start_the_study(visitor, folder):
    (folder / "frame.csv").write_text(studies.FRAME)
    visitor.follow("New study")
    visitor.fill({"Name": "Walk", "Short code": "walk"})
    visitor.inspect("new-study")
    visitor.press("Create the study")
    visitor.inspect("overview-new")
    visitor.follow("Review the design")
    visitor.fill(DESIGN)
    visitor.press("Save the design")
    visitor.inspect("design")
    visitor.follow("Edit the study file")
    text = visitor.page.get_by_label("Study file").input_value().replace("count = 30", "count = 2")
    text = text.replace("per_location = 4", "per_location = 1").replace("size = 100", "size = 50")
    visitor.fill({"Study file": text})
    visitor.press("Save")
    visitor.sees("The design is saved")

    visitor.follow("Frame")
    visitor.fill({"File": folder / "frame.csv"})
    visitor.press("Upload")
    visitor.fill({"Identifier": "block", "Measure of size": "people", "PSU": "block"})
    visitor.fill({"PSU: first characters only": 2})
    visitor.inspect("columns")
    visitor.press("Import the frame")
    visitor.sees("The frame has 32 areas, 8 PSUs")
    visitor.inspect("job")
    visitor.follow("Continue")
    visitor.inspect("frame")
    visitor.follow("Preview the draw")
    visitor.inspect("preview")
    visitor.press("Draw PSUs")
    visitor.follow("Continue")
    visitor.inspect("sample")
    visitor.press("Draw segments")
    visitor.follow("Continue")
    visitor.page.get_by_text("The record of each draw").click()
    visitor.follow("PSUs of the frame")
    visitor.inspect("draw")


def add_staff(visitor):
    passwords = {}
    for role in ("Supervisor", "Analyst"):
        visitor.follow("Staff")
        visitor.fill({"Username": role.lower(), "Role": role})
        visitor.press("Give the role")
        passwords[role.lower()] = visitor.page.locator(".alert code").inner_text()
    visitor.inspect("staff")
    for location in ("L01", "L02"):
        visitor.follow("Locations")
        visitor.follow(location)
        visitor.page.get_by_label("supervisor", exact=True).check()
        visitor.press("Save the supervisors")
    return passwords


def list_and_release(visitor, location):
    visitor.follow("Locations")
    visitor.inspect("locations")
    visitor.follow(location)
    visitor.follow(f"{location}-S1")
    visitor.fill({"Street": "Elm St"})
    for number in range(1, 5):
        visitor.fill({"Number": number})
        visitor.page.keyboard.press("Enter")
        visitor.sees(f"Last: {number} Elm St")
    visitor.inspect("listing")
    visitor.press("The listing is complete")
    visitor.sees("take about 2 of the 4 dwellings")
    visitor.press("Draw dwellings")
    visitor.follow("Continue")
    visitor.follow("Release A")
    visitor.inspect("release")
    visitor.press("Release the group")
    visitor.inspect("location")


def screen(visitor):
    visitor.follow("Open the cases (1)")
    visitor.inspect("cases")
    visitor.page.locator("tbody a").first.click()
    visitor.inspect("case-new")
    visitor.follow("Enter the roster")
    visitor.press("Add a person")
    visitor.fill({"Name": "<b>Nguyễn</b>", "Age": 7, "Sex": "female"})
    visitor.fill({"Name": "O'Brien", "Age": 70, "Sex": "male"}, row=3)
    visitor.inspect("roster")
    visitor.press("Save and review")
    visitor.sees("<b>Nguyễn</b>")
    visitor.inspect("review")
    visitor.page.get_by_label("An adult who lives here").check()
    visitor.page.get_by_label("No", exact=True).check()
    visitor.press("Confirm the roster")
    visitor.sees("2 people are selected")
    for _ in range(2):
        visitor.follow("Interview: record the outcome")
        visitor.fill({"Outcome": "Interviewed", "Health insurance": "yes"})
        visitor.inspect("outcome")
        visitor.press("Save")
        visitor.inspect("case")
        visitor.follow("Examination: record the outcome")
        visitor.fill({"Outcome": "Examined"})
        visitor.press("Save")


def weight_and_publish(visitor, folder):
    (folder / "controls.csv").write_text(studies.CONTROLS)
    visitor.follow("Make weights")
    visitor.follow("Upload control totals")
    visitor.fill({"File": folder / "controls.csv"})
    visitor.inspect("controls")
    visitor.press("Upload")
    visitor.press("Import")
    visitor.press("Make final weights")
    visitor.follow("Continue")
    visitor.inspect("weights")
    visitor.follow("Run 1")
    visitor.inspect("run")
    visitor.follow("Prepare a release")
    visitor.press("Prepare the draft")
    visitor.follow("Continue")
    visitor.page.get_by_label("Every analyst").check()
    visitor.press("Publish to analysts")
    visitor.follow("Overview")
    visitor.inspect("overview")


def visit_the_office(visitor):
    case = DwellingUnit.objects.get(disposition="complete", segment__location__code="L01")
    for name, page in {
        "index": "",
        "dwellings": "fieldwork/dwellingunit/",
        "segment": f"selection/segment/{case.segment_id}/change/",
        "household": f"fieldwork/household/{case.household.pk}/change/",
        "person": f"fieldwork/sampledperson/{case.household.members.first().sampled.pk}/change/",
        "log": "studies/auditentry/",
    }.items():
        visitor.page.goto(f"{visitor.address}/admin/{page}")
        visitor.inspect(f"office-{name}", accessibility=False)


def test_a_study_from_frame_to_download(visitor, tmp_path):
    studies.make_user("founder", is_superuser=True)
    visitor.log_in("founder")
    start_the_study(visitor, tmp_path)
    passwords = add_staff(visitor)

    visitor.log_in("supervisor", passwords["supervisor"])
    visitor.inspect("home")
    visitor.follow("Walk")
    for location in ("L01", "L02"):
        list_and_release(visitor, location)
        screen(visitor)

    visitor.log_in("founder")
    visitor.follow("Walk")
    weight_and_publish(visitor, tmp_path)
    visit_the_office(visitor)

    visitor.log_in("analyst", passwords["analyst"])
    visitor.follow("Walk")
    visitor.inspect("releases")
    with visitor.page.expect_download() as download:
        visitor.follow("Download the weights")
    with zipfile.ZipFile(download.value.path()) as archive:
        assert archive.read("examination.csv").count(b"\n") == 5
    visitor.follow("Release 1")
    visitor.follow("Read the report")
    visitor.inspect("report", accessibility=False)
    assert Study.objects.get().runs.get().summary["stages"][-1]["total"] == pytest.approx(1600)
