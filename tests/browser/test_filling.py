"""An interview on the page: broken off, continued, edited and previewed."""

import pytest
from playwright.sync_api import expect

from surveyops.questionnaires.services.review import review_answers
from surveyops.questionnaires.tables import answer_tables
from tests.browser.every_feature import picture
from tests.browser.fill_page import start
from tests.filling import Filler
from tests.xlsforms import published, xlsform

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.usefixtures("bundle")]


def test_an_interview_is_broken_off_continued_sent_back_and_fixed(
    visitor, fielded, person, tmp_path
):
    page = start(visitor, fielded, person)
    (photo := tmp_path / "card.png").write_bytes(picture((80, 60)))
    given = {"smokes": "no", "card": photo, "cost": 4}
    Filler(page, given).fill(until="cost")
    visitor.press("Break off")
    visitor.inspect("fill-break-off")
    visitor.press("Save, to go on later")
    visitor.sees("The answers so far are saved")
    assert not person.interviews.get().complete

    page.reload()
    visitor.sees("What did it cost?")
    visitor.press("Questions")
    page.get_by_role("button", name="Do you smoke?").click()
    expect(page.get_by_label("No", exact=True)).to_be_checked()
    Filler(page, given | {"card": ""}, rows={"visit": 2}).finish()
    comments = {"visit/cost[2]": "<i>Too low?</i>", "": "Call them."}
    interview = person.interviews.get(complete=True)
    review = {"revision": 2, "verdict": "returned", "comments": comments}
    review_answers(actor=fielded.supervisor, interview=interview, **review)

    page.reload()
    visitor.sees("Call them.")
    visitor.press("Questions")
    page.get_by_role("button", name="Has a comment").click()
    expect(page.locator("[data-path='visit[2]/cost']")).to_contain_text("<i>Too low?</i>")
    visitor.inspect("fill-comment")
    Filler(page, {"cost": 40}).finish()

    page.reload()
    Filler(page, {"smokes": "no", "remarks": "Moved"}).fill(until="card")
    page.wait_for_function("() => document.querySelector('.answer img')?.naturalWidth == 80")
    visitor.press("Questions")
    visitor.press("Go to the end")
    visitor.press("Save the changes")
    visitor.sees("Give the reason for the change.")
    visitor.fill({"Reason for the change": "They phoned"})
    visitor.press("Save the changes")
    visitor.sees("The answers are saved")
    last = interview.revisions.last()
    assert (last.number, last.reason, last.answers.values["remarks"]) == (4, "They phoned", "Moved")
    assert [x.values["visit/cost"] for x in last.answers.repeats["visit"]] == ["4.0", "40.0"]
    assert fielded.study.attachments.filter(name=last.answers.values["card"]).exists()
    assert visitor.errors == []


def tap_twice(page, name):
    """At one spot, whatever is there by the second tap. A phone may count each as a first."""
    button = page.get_by_role("button", name=name, exact=True)
    button.click(trial=True)
    box = button.bounding_box()
    # The page's timers wait, so that a slow machine does not make two taps of it.
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 60)
    for _tap in range(2):
        page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.clock.run_for(150)
    page.clock.resume()


def test_a_double_tap_counts_once(visitor, fielded, person):
    visitor.page.clock.install()
    page = start(visitor, fielded, person)
    page.get_by_label("No", exact=True).check()

    for button, question in [("Next", "fuels"), ("Next", "remarks"), ("Back", "fuels")]:
        tap_twice(page, button)
        expect(page.locator(".question")).to_have_attribute("data-path", question)
    visitor.press("Whole form")
    tap_twice(page, "Add another")

    expect(page.get_by_label("What did it cost?")).to_have_count(2)


def test_breaking_off_records_the_partial_outcome_and_finishing_completes_it(
    visitor, fielded, person
):
    def outcome():
        return person.outcomes.get(stage="examination").disposition

    fielded.record(person, "interview", "complete")
    label = fielded.study.design.any_stage("examination").disposition("home").label
    page = start(visitor, fielded, person, stage="examination")
    Filler(page, {"smokes": "no"}).fill(until="remarks")
    page.context.set_offline(True)
    visitor.press("Break off")
    visitor.press(f"Save as partial, with the outcome '{label}'")
    visitor.sees("There is no connection.")
    page.context.set_offline(False)
    visitor.press("Send again")

    visitor.sees(f"The outcome '{label}' is recorded.")
    assert (outcome(), person.interviews.get().complete) == ("home", False)
    visitor.follow("Back to the case")
    page.locator(".selected").get_by_role("link", name="Continue Health").click()
    expect(page.locator(".question")).to_have_attribute("data-path", "remarks")
    Filler(page).finish()
    assert outcome() == "complete"


def test_a_default_is_an_answer_once_its_question_is_passed(visitor, fielded, person):
    def statuses():
        _main, rows = answer_tables(fielded.study.questionnaires.get(), personal=True)
        return list(rows.data["n_status"])

    def break_off():
        visitor.press("Break off")
        visitor.press("Save, to go on later")
        visitor.sees("The answers so far are saved")

    turn = {"name": "turn", "repeat_count": "4", "relevant": "position(.) != 1"}
    survey = [
        {"type": "begin_repeat", **turn},
        {"type": "integer", "name": "n", "label": "How many?", "default": "0"},
        {"type": "end_repeat"},
    ]
    page = start(visitor, fielded, person, content=xlsform(survey))
    visitor.press("Next")
    break_off()
    assert statuses() == ["answered", "not_asked", "not_asked"]

    page.reload()
    break_off()
    assert statuses() == ["answered", "not_asked", "not_asked"]


def test_an_edit_keeps_rows_in_their_places_and_draws_nothing_again(visitor, fielded, person):
    survey = [
        {"type": "calculate", "name": "drawn", "calculation": "once(random())"},
        {"type": "integer", "name": "age", "label": "Age", "calculation": "once(${case_age} + 1)"},
        {
            "type": "begin_repeat",
            "name": "turn",
            "repeat_count": "3",
            "relevant": "position(.) != 1",
        },
        {"type": "text", "name": "said", "label": "Said"},
        {"type": "end_repeat"},
    ]
    page = start(visitor, fielded, person, content=xlsform(survey))
    expect(page.get_by_role("textbox", name="Age")).to_have_value("8")
    Filler(page, {"turn[2]/said": "two", "turn[3]/said": "three"}).finish()

    page.reload()
    visitor.press("Whole form")
    expect(page.locator("[data-path='turn[2]/said'] input")).to_have_value("two")
    visitor.fill({"Reason for the change": "None"})
    visitor.press("Save the changes")

    visitor.sees("The answers are saved")
    first, second = (each.answers for each in person.interviews.get().revisions.all())
    assert second.values["drawn"] == first.values["drawn"] != ""
    assert [each.values["turn/said"] for each in second.repeats["turn"]] == ["two", "three"]


def test_a_preview_has_an_invented_case_and_saves_nothing(visitor, team):
    survey = [{"type": "text", "name": "near", "label": "What is near ${case_address}?"}]
    form = published(team, xlsform(survey)).questionnaire
    visitor.log_in(team.administrator.username)
    visitor.page.goto(visitor.address + team.study.url("preview_form", form.code, 1))

    visitor.sees("What is near 1 Example Street?")
    Filler(visitor.page).finish()

    visitor.sees("Nothing was saved.")
    assert (team.study.submissions.count(), visitor.errors) == (0, [])
