"""A survey in every role, by clicking: from an empty installation to a standard error in R.

The frame is real and all the fieldwork is synthetic. The test knows only what pages show.
"""

import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests import tools
from tests.studies import PASSWORD

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.real_data, pytest.mark.r]

PSUS, HOUSEHOLDS_IN_THE_CENSUS, STREET = 12, "200,934", "Example Road"
AGES = {"18 to 29": 150_000, "30 to 44": 130_000, "45 to 64": 90_000, "65+": 30_000}
SEXES = {"Female": 205_000, "Male": 195_000}
STAFF = {
    "supervisor": "Supervisor",
    "interviewer": "Interviewer",
    "office": "Office staff",
    "analyst": "Analyst",
}


@pytest.fixture
def first_link(tmp_path):
    env = tools.environment(SURVEYOPS_HOME=tmp_path / "home")
    with tools.running("serve", "--port=0", env=env, stdout=subprocess.PIPE, text=True) as server:
        yield next(line.strip() for line in server.stdout if "/invitation/" in line)


def join(visitor, username):
    visitor.page.goto(visitor.address)
    visitor.fill({"Username": username, "New password": PASSWORD, "New password again": PASSWORD})
    visitor.press("Make my account")
    return visitor


def upload(visitor, path, table, **options):
    table.to_excel(path, index=False, **options)
    visitor.fill({"File": path})
    visitor.press("Upload")


def design_the_study(admin):
    admin.follow("New study")
    admin.fill({"Name": "Synthetic practice survey"})
    admin.fill({"Seed": 1})
    admin.inspect("new-study")
    admin.press("Create the study")
    admin.inspect("first-step")
    admin.follow("Overview")
    admin.inspect("overview-new")
    admin.follow("Review the design")
    admin.follow("Attributes")
    admin.page.get_by_role("link", name="Remove Health insurance").click()
    admin.press("Remove")
    admin.follow("Add an attribute")
    admin.fill({"Label": "Slept under a net", "Short name": "net"})
    admin.fill({"Recorded at": "Interview", "Choices": "yes\nno"})
    admin.press("Save")
    admin.sees("net · Interview · yes, no")


def draw_the_sample(admin):
    """Returns each segment's households in the frame."""
    admin.follow("Frame")
    admin.fill({"File": Path(tools.REAL_DATA, "liberia_greater_monrovia_eas.csv")})
    admin.press("Upload")
    admin.fill({"Identifier": "EFEACODE", "Measure of size": "HH", "Place name": "CLNAME"})
    admin.inspect("columns")
    admin.press("Import the frame")
    admin.await_job()
    admin.sees(f"1,967 PSUs, one stratum and a size of {HOUSEHOLDS_IN_THE_CENSUS}")
    admin.follow("Next: Size")
    admin.inspect("size")
    admin.fill({"PSUs to draw": PSUS})
    admin.press("Save and preview")
    admin.press("Draw PSUs")
    admin.await_job()
    admin.press("Draw segments")
    admin.await_job()
    admin.inspect("sample")
    rows = [row.split("\t") for row in admin.page.locator("tbody tr").all_inner_texts()]
    return {f"{row[0].split()[0]}-S1": int(row[3]) for row in rows}


def invite(admin):
    admin.follow("Invite staff")
    links = {}
    for name, role in STAFF.items():
        admin.fill({"Who it is for": name, "Role": role})
        for location in ("L01", "L02", "L03") if name == "supervisor" else ():
            admin.page.get_by_label(location).check()
        admin.press("Invite")
        admin.sees(f"{role} · Expires")
        links[name] = admin.page.locator(".alert code").inner_text()
    return links


def list_and_release(supervisor, households):
    supervisor.follow("Open the locations")
    supervisor.follow("L01")
    supervisor.inspect("location-new")
    supervisor.follow("List L01-S1")
    supervisor.fill({"Street": STREET})
    for number in (1, 2):
        supervisor.fill({"Number": number})
        supervisor.page.keyboard.press("Enter")
        supervisor.sees(f"Last: {number} {STREET}")
    supervisor.inspect("listing")
    supervisor.page.get_by_text("Several apartments, and other details").click()
    supervisor.fill({"Number": 3, "Or several apartments": f"1-{households - 2}"})
    supervisor.press("Add the dwelling")
    supervisor.sees(f"{households} dwellings")
    supervisor.press("The listing is complete")
    supervisor.press("Draw dwellings")
    supervisor.await_job()
    supervisor.sees("20 dwellings are drawn in L01")
    supervisor.follow("Release group A")
    supervisor.inspect("release")
    supervisor.press("Release the group")
    supervisor.follow("To assign: 16")
    supervisor.fill({"Assign to": "interviewer"})
    supervisor.press("Assign all 16")
    supervisor.sees("16 cases are assigned to interviewer")


def screen(supervisor):
    """Returns the code of the next case."""
    supervisor.follow("Cases")
    supervisor.inspect("cases")
    supervisor.page.locator("tbody a").first.click()
    supervisor.follow("Enter the roster")
    household = [("Mother", 41, "female"), ("Father", 44, "male"), ("Child", 9, "male")]
    for row, person in enumerate(household):
        supervisor.fill(dict(zip(("Name", "Age", "Sex"), person, strict=True)), row=row)
    supervisor.inspect("roster")
    supervisor.press("Save and review")
    supervisor.page.get_by_label("An adult who lives here").check()
    supervisor.page.get_by_label("No", exact=True).check()
    supervisor.inspect("read-back")
    supervisor.press("Confirm the roster")
    supervisor.sees("1 person is selected")
    supervisor.follow("Interview: record the outcome")
    supervisor.fill({"Outcome": "Interviewed", "Slept under a net": "yes"})
    supervisor.press("Save")
    supervisor.inspect("case-finished")
    supervisor.page.get_by_role("link", name="Next case").click()
    supervisor.sees("If someone answers")
    return re.search(r"L01-S1-D\d+", supervisor.page.url)[0]


def key_in_a_screener(office, case):
    office.fill({"A case's code, street or name": case})
    office.inspect("office")
    office.page.keyboard.press("Enter")
    office.sees("How the screener ended")
    office.inspect("office-case", accessibility=False)
    office.fill({"Informant:": "An adult who lives here", "Unlisted dwellings here:": "No"})
    office.page.get_by_label("Confirm the roster").check()
    office.page.fill("[name=members-0-name]", "Aunt")
    office.page.fill("[name=members-0-age]", "50")
    office.page.select_option("[name=members-0-sex]", "female")
    office.press("Save")
    office.sees("Selected: person 1. Aunt")
    office.inspect("office-selected", accessibility=False)
    office.follow("Key in the outcome")
    office.fill({"Interview:": "Interviewed", "Slept under a net:": "no"})
    office.press("Save")
    office.sees("was changed successfully")


def list_the_rest(admin, folder, households):
    admin.follow("Locations")
    admin.follow("Import listings")
    segments = pd.read_csv(admin.download("Download the template"))["segment"]
    rows = [(code, n + 1, STREET) for code in segments for n in range(households[code])]
    sheet = pd.DataFrame(rows, columns=["segment", "number", "street"])
    upload(admin, folder / "listings.xlsx", sheet)
    admin.press("Import")
    admin.await_job()
    admin.follow(f"Draw dwellings in {PSUS - 1} locations")
    admin.inspect("draw-in-many")
    admin.press("Draw dwellings")
    admin.await_job()
    admin.follow(f"Release cases in {PSUS - 1} locations")
    admin.press("Release group A")
    admin.inspect("locations")


def finish_the_fieldwork(admin, folder):
    chance = np.random.default_rng(1)
    admin.follow("Cases")
    admin.follow("Import screeners")
    admin.inspect("import-screeners")
    cases = pd.read_csv(admin.download("Download the template"))
    assert len(cases) == PSUS * 16 - 2
    refused = chance.random(len(cases)) < 0.1
    # The size tells two adults of one age and sex from a row that was entered twice.
    adults = pd.concat([cases[~refused]] * 2).assign(household_size=2)
    adults["age"] = chance.triangular(18, 18, 95, len(adults)).astype(int)
    adults["sex"] = chance.choice(["female", "male"], len(adults))
    sheet = pd.concat([adults, cases[refused].assign(outcome="refused")])
    upload(admin, folder / "screeners.xlsx", sheet)
    admin.press("Import")

    for share in (0.7, 1):
        admin.follow("Monitoring")
        admin.follow("Overview")
        admin.follow("Cases")
        admin.follow("Import outcomes")
        persons = pd.read_csv(admin.download("Download the template"))
        persons["outcome"] = chance.choice(["complete", "refused"], len(persons), p=[0.9, 0.1])
        answers = pd.Series(chance.choice(["yes", "no"], len(persons), p=[0.6, 0.4]))
        persons["net"] = answers.where(persons["outcome"] == "complete")
        persons.loc[share * len(persons) :, ["outcome", "net"]] = None
        upload(admin, folder / "interviews.xlsx", persons)
        admin.press("Import")
        admin.sees(" new, 0 already there")


def weight_and_publish(admin, folder):
    admin.follow("Weights")
    admin.follow("Upload control totals")
    admin.inspect("controls")
    ages = pd.read_csv(admin.download("Template for age_group"))
    assert list(ages["age_group"]) == list(AGES)
    ages["total"] = AGES.values()
    upload(admin, folder / "ages.xlsx", ages.replace("65+", "60+"))
    admin.sees(f"The choices are: 0 to 17, {', '.join(AGES)}.")
    admin.inspect("controls-wrong")
    admin.follow("Upload the corrected file")
    upload(admin, folder / "ages.xlsx", ages)
    admin.press("Import")
    admin.follow("Upload control totals")
    sexes = pd.DataFrame(SEXES.items(), columns=["Sex", "Population"])
    upload(admin, folder / "sexes.xlsx", sexes, startrow=2)
    admin.press("Import")
    admin.sees("The recipe runs")
    admin.press("Make final weights")
    admin.await_job()
    # Each listing is as long as the frame says and no dwelling is vacant, so this is exact.
    row = admin.page.get_by_role("row")
    expect(row.filter(has_text="households")).to_contain_text(HOUSEHOLDS_IN_THE_CENSUS)
    expect(row.filter(has_text="interview")).to_contain_text("400,000")
    admin.follow("Prepare a data release")
    admin.press("Prepare the draft")
    admin.await_job()
    admin.page.get_by_label("Every analyst").check()
    admin.press("Publish to analysts")
    admin.follow("Overview")
    expect(admin.page.locator(".track .done")).to_have_count(7)


def estimate_twice(analyst, folder):
    with zipfile.ZipFile(analyst.download("Download the weights")) as archive:
        archive.extractall(folder)
    analyst.follow("Make estimates")
    analyst.inspect("estimates-new")
    analyst.follow("Slept under a net")
    analyst.inspect("estimates")
    script = analyst.page.locator("pre").inner_text()
    in_r = tools.run_r(f"as.data.frame({{ {script} }})", folder)
    on_the_page = pd.read_csv(analyst.download("Download as CSV"))
    assert list(on_the_page["estimate"]) == pytest.approx(list(in_r["mean"]), rel=1e-8)
    assert list(on_the_page["se"]) == pytest.approx(list(in_r["SE"]), rel=1e-8)
    shown = analyst.page.get_by_role("row").last.get_by_role("cell").nth(2)
    expect(shown).to_have_text(f"{100 * in_r['SE'].iloc[-1]:.1f}")


def test_a_survey_on_a_real_frame_gives_the_same_figure_as_r(first_link, new_visitor, tmp_path):
    admin = join(new_visitor(first_link, "desktop"), "administrator")
    design_the_study(admin)
    households = draw_the_sample(admin)
    links = invite(admin)

    supervisor = join(new_visitor(links["supervisor"], "phone"), "supervisor")
    join(new_visitor(links["interviewer"], "phone"), "interviewer").sees("No case is assigned")
    list_and_release(supervisor, households["L01-S1"])
    next_case = screen(supervisor)
    key_in_a_screener(join(new_visitor(links["office"], "desktop"), "office"), next_case)

    list_the_rest(admin, tmp_path, households)
    finish_the_fieldwork(admin, tmp_path)
    weight_and_publish(admin, tmp_path)
    estimate_twice(join(new_visitor(links["analyst"], "desktop"), "analyst"), tmp_path / "release")
