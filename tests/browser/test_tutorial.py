"""docs/tutorial.md, step by step, on the demo that `make run` serves."""

import re
import subprocess
from contextlib import ExitStack

import docx
import pytest
from playwright.sync_api import expect

from tests import tools
from tests.browser.conftest import Visitor
from tests.browser.field_phone import PASSCODE
from tests.browser.pictures import FOLDER, keep, shot

pytestmark = [pytest.mark.browser, pytest.mark.slow]

TEXT = (tools.ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
ANSWERS = ["Good", "Yes", "No", "No", "Nothing", None]


class Terminal(ExitStack):
    def __init__(self, home):
        super().__init__()
        self.env, self.port = tools.environment(SURVEYOPS_HOME=home), 0

    def make_run(self):
        command = "serve", "--demo", f"--port={self.port}"
        server = self.enter_context(
            tools.running(*command, env=self.env, stdout=subprocess.PIPE, text=True)
        )
        address = next(line.split()[-1] for line in server.stdout if "surveyops is at" in line)
        self.port = re.search(r":(\d+)/", address)[1]
        return address


class Reader(Visitor):
    """Uses only the label that the tutorial has next in bold, and types only what it says."""

    def __init__(self, page, address, labels):
        super().__init__(page, address, "desktop")
        self.labels = labels
        page.set_default_timeout(180_000)

    def read(self, label):
        assert self.labels.pop(0) == label
        return label

    def press(self, name):
        super().press(self.read(name))

    def follow(self, name):
        super().follow(self.read(name))

    def choose(self, label):
        self.page.get_by_label(self.read(label), exact=True).check()

    def type(self, label, text):
        assert f"`{text}`" in TEXT
        self.fill({self.read(label): text})

    def run(self, button, then):
        self.press(button)
        self.sees(then)


def draw_the_sample(admin):
    admin.press("Administrator")
    admin.follow("New practice study")
    admin.inspect("new-practice-study")
    admin.run("Create the study", "For practice")
    admin.inspect("practice-frame")
    admin.run("Use the synthetic frame", "These files are imported")
    admin.follow("Preview the draw")
    admin.press("Draw PSUs")
    admin.press("Draw segments")
    admin.sees("Invite staff")
    admin.sees("L40")
    keep("sample", shot(admin, 640))


def open_the_app(admin):
    admin.follow("Questionnaires")
    admin.run("Use the synthetic questionnaire", "“Health and care (synthetic)” is published")
    admin.follow("Locations")
    admin.run("Prepare the first location", "Location L01 has")
    admin.inspect("practice-locations")
    with admin.page.expect_popup() as opened:
        admin.press("Open the field app")
    app = Reader(opened.value, admin.address, admin.labels)
    app.page.set_viewport_size({"width": 360, "height": 640})
    app.page.on("dialog", lambda asked: asked.accept())
    app.type("New passcode", PASSCODE)
    app.type("New passcode again", PASSCODE)
    app.run("Set up", "Synthetic data")
    app.sees("All sent")
    app.page.evaluate("navigator.serviceWorker.ready.then(() => {})")
    return app


def interview(app):
    """Returns the case's code, and a picture of who was selected."""
    cases = shot(app, 640)
    app.page.get_by_role("link", name=app.read("Synthetic Street")).first.click()
    app.follow("Enter the roster")
    case = re.search(r"L01-S1-D\d+", app.page.url)[0]
    app.type("Age", 40)
    app.choose("female")
    app.press("That is everyone")
    app.choose("An adult who lives here")
    app.choose("No")
    app.run("Confirm and select", "Selected: ")
    selected = shot(app, 640)
    app.follow("Fill in: Health and care (synthetic)")
    app.sees("How is your health in general?")
    keep("field-app", cases, selected, shot(app, 640))
    onward = app.page.get_by_role("button", name=app.read("Next"), exact=True)
    for answer in ANSWERS:
        if answer:
            app.page.get_by_label(answer, exact=True).check()
        onward.click()
    app.run("Finish", "Saved on this device")
    return case, selected


def send(app, terminal):
    app.page.locator("a.status").get_by_text(app.read("Waiting")).click()
    terminal.make_run()
    app.run("Sync now", "All sent")
    app.run("Log out", "New passcode")
    app.page.close()


def weigh(admin):
    admin.run("Fill in the remaining fieldwork", "Synthetic fieldwork is added")
    assert not admin.page.locator(".alert-warning").all_inner_texts()
    admin.page.reload()
    admin.page.wait_for_load_state("networkidle")
    keep("overview", shot(admin, 800))
    admin.follow("Make weights")
    admin.run("Use the synthetic control totals", "2 tables of synthetic control totals")
    admin.run("Make final weights", "Sum of weights")


def make_a_table(admin):
    admin.follow("Prepare a data release")
    admin.press("Prepare the draft")
    admin.press("Publish to analysts")
    admin.follow("Tables")
    admin.type("Title", "Health insurance")
    admin.press("Start the plan")
    admin.follow("Add an indicator")
    admin.type("Variable", "insured")
    admin.press("Save")
    admin.follow("Make the tables")
    admin.sees("Synthetic data: these figures describe no real population.")
    expect(admin.page.locator(".interval-chart circle")).to_have_count(2)
    keep("table", shot(admin, 720))


def get_the_report(admin):
    admin.follow("Weights")
    admin.follow("Run 1")
    with admin.page.expect_download() as download:
        admin.follow("Download for Word")
    assert download.value.suggested_filename.startswith("synthetic-")
    with download.value.path().open("rb") as file:
        assert "Synthetic data" in docx.Document(file).element.xml


def test_a_newcomer_follows_the_tutorial(bundle, new_visitor, tmp_path):
    labels = re.findall(r"\*\*(.+?)\*\*", TEXT)
    with Terminal(tmp_path / "home") as terminal:
        address = terminal.make_run()
        admin = Reader(new_visitor(address, "desktop").page, address, labels)
        admin.page.goto(address)
        draw_the_sample(admin)
        app = open_the_app(admin)
        terminal.close()
        case, selected = interview(app)
        send(app, terminal)
        weigh(admin)
        make_a_table(admin)
        get_the_report(admin)
        assert labels == []

        admin.page.goto(f"{address}studies/practice-survey/cases/{case}/")
        admin.sees("Age: 40")
        admin.sees("Interviewed")
        if FOLDER:
            admin.page.goto(f"{address}studies/demo-fieldwork/", wait_until="networkidle")
            keep("surveyops", shot(admin, 800), selected)
