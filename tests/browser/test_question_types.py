"""Each type of question, on a phone and by keyboard."""

import io
import re

import pytest
from PIL import Image
from playwright.sync_api import expect

from surveyops.files.services import read_stored
from tests.browser.every_feature import every_feature, picture
from tests.browser.fill_page import drafts_on, start
from tests.filling import Filler

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.usefixtures("bundle")]


def test_every_kind_of_question_is_answered_on_a_phone(visitor, fielded, person, tmp_path):
    page = start(visitor, fielded, person, **every_feature())
    page.context.grant_permissions(["geolocation"])
    page.context.set_geolocation({"latitude": 6.3005, "longitude": -10.7969, "accuracy": 4})
    (photo := tmp_path / "big.png").write_bytes(picture((1600, 1200)))
    (letter := tmp_path / "Letter.TXT").write_text("Dear clinic")

    expect(page.locator(".label")).to_have_text("Who answers for the child of 7?")
    visitor.press("Next")
    visitor.sees("This needs an answer.")
    visitor.inspect("fill-required")
    page.get_by_role("textbox").fill("<b>*Ana*</b>")
    page.keyboard.press("Enter")
    expect(page.locator(".label")).to_have_text("<img src=x> Hello, <b>*Ana*</b>")
    page.wait_for_function("() => document.querySelector('.question img').naturalWidth == 120")
    visitor.press("Next")
    page.get_by_label("South").check()
    expect(page.locator("[data-path='home/town'] .choice")).to_have_text(["Bexley"])
    for typed, problem in {"2.5": "Type a whole number", "9": "At most 8."}.items():
        page.get_by_label("Rooms").fill(typed)
        visitor.press("Next")
        visitor.sees(problem)
    visitor.inspect("fill-group")
    page.get_by_role("combobox", name="Language").select_option(index=1)
    expect(page.locator(".step > div")).to_have_attribute("dir", "rtl")
    page.emulate_media(color_scheme="dark")
    visitor.inspect("fill-arabic-dark")
    page.emulate_media(color_scheme="light")
    page.get_by_role("combobox", name="Language").select_option(index=0)

    given = {"region": 1, "town": "a", "rooms": 2, "clinic": "c2", "fuels": "coal wood"}
    given |= {"room[1]/area": "2,5", "room[2]/area": "", "moved": "2019-04", "mood": 4, "share": 35}
    given |= {f"visit[{n}]/day": f"2020-01-0{n}" for n in (1, 2, 3)}
    given |= {"order": "coal wood gas", "photo": photo, "letter": letter}
    filler = Filler(page, given, rows={"visit": 3})
    filler.fill(until="street")
    expect(page.locator(".choice")).to_have_text(['Elm, "old"'])
    filler.fill(until="fuels")
    visitor.inspect("fill-pictures")
    filler.fill(until="moved")
    visitor.press("Back")
    visitor.press("Remove Visit (2 of 3)")
    visitor.inspect("fill-remove")
    visitor.press("Remove")
    expect(page.locator(".rows li")).to_have_count(2)
    visitor.inspect("fill-rows")
    filler.rows = {}
    for name in ("mood", "share", "order", "place"):
        filler.fill(until=name)
        visitor.inspect(f"fill-{name}")
    visitor.press("Find my position")
    visitor.sees("Accurate to 4 m.")
    visitor.press("Next")
    filler.fill()
    visitor.press("Questions")
    visitor.inspect("fill-list")
    page.get_by_role("button", name="Photo").click()
    page.reload()
    page.wait_for_function("() => document.querySelector('.answer img')?.naturalWidth == 400")
    visitor.inspect("fill-restored")
    filler.fill()
    page.get_by_role("button", name="Finish").dblclick()
    visitor.sees("The answers are saved")
    visitor.inspect("fill-sent")

    revision = person.interviews.get(complete=True).revisions.get()
    values, repeats = revision.answers.values, revision.answers.repeats
    files = {x.name: read_stored(x.file) for x in fielded.study.attachments.all()}
    assert Image.open(io.BytesIO(files.pop(values.pop("photo")))).size == (400, 300)
    assert files == {values.pop("letter"): b"Dear clinic"}
    assert re.fullmatch(r"09:30:00\.000[-+]\d\d:\d\d", values.pop("woke"))
    assert values.pop("ate").startswith("2020-01-15T09:30:00.000")
    assert values.pop("ended")
    assert values == {
        **{"surveyops_case": person.code, "case_age": "7", "is_child": "1", "hello": ""},
        **{"who": "<b>*Ana*</b>", "home/region": "1", "home/town": "a", "home/rooms": "2"},
        **{"street": "elm", "clinic": "c2", "fuels": "wood coal", "areas": "2.5"},
        **{"moved": "2019-04-01", "mood": "4", "share": "35", "order": "coal wood gas"},
        **{"told": "OK", "place": "6.3005 -10.7969 0.0 4.0"},
        "meta/instanceID": f"uuid:{revision.key}",
    }
    assert [x.values["room/area"] for x in repeats["room"]] == ["2.5", ""]
    assert [x.values["visit/day"] for x in repeats["visit"]] == ["2020-01-01", "2020-01-03"]
    assert fielded.study.submissions.count() == 1
    assert drafts_on(page) == [[], 0]


@pytest.mark.parametrize("visitor", ["desktop"], indirect=True)
def test_office_staff_key_the_whole_form_without_the_mouse(visitor, fielded, person):
    page = start(visitor, fielded, person, fielded.office, **every_feature())
    expect(page.get_by_role("textbox").first).to_be_focused()

    page.keyboard.type("Ana\n7\n")
    visitor.sees("That is not the code of a choice.")
    page.keyboard.type("1\n")
    expect(page.locator(":focus")).to_have_value("7")
    visitor.sees("Press Backspace, and type it again.")
    page.keyboard.press("Backspace")
    page.keyboard.type("10\nb\n1\noak\nc1\ng co\n12\n")
    visitor.inspect("fill-whole")
    page.keyboard.type("\n")
    expect(page.get_by_role("button", name="Add another")).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.type("\n\n\n3\n50\ng w c\n \n6.3 -10.8\n\n\n\n")

    visitor.sees("The answers are saved")
    answers = person.interviews.get().revisions.get().answers
    keyed = {"home/region": "10", "street": "oak", "fuels": "gas coal", "areas": "12"}
    keyed |= {"mood": "3", "share": "50", "order": "gas wood coal", "told": "OK"}
    assert {name: answers.values[name] for name in keyed} == keyed
