"""An interviewer's day in the field app, with no connection, and what the server then has."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from surveyops.fieldwork.models import ContactAttempt, Paradata, SampledPerson
from surveyops.fieldwork.services.assignment import assign
from surveyops.fieldwork.services.quality import review_screener
from surveyops.questionnaires.case_lists import case_list
from surveyops.questionnaires.queries import files_of
from tests.browser.field_phone import Phone
from tests.households import household_team, with_household_attributes
from tests.interviews import PNG, assigned_case, assigned_person, review
from tests.registers import WaveTeam
from tests.studies import fielded_team
from tests.xlsforms import SURVEY, published, xlsform

pytestmark = [pytest.mark.browser, pytest.mark.slow]

HERE = {"latitude": 39.7, "longitude": -105.0, "accuracy": 8}
KNOWN = ["label", "address", "location", "person_name", "line", "dwelling", "age", "sex"]
COPIES = [
    {"type": "calculate", "name": f"own_{name}", "calculation": f"${{case_{name}}}"}
    for name in KNOWN
]


@pytest.fixture
def phone(bundle, visitor, tmp_path):
    located = {"geolocation": HERE, "permissions": ["geolocation"]}
    chromium = visitor.page.context.browser.browser_type
    phone = Phone(
        chromium, visitor.address, tmp_path / "phone", timezone_id="Asia/Kathmandu", **located
    )
    yield phone
    phone.close()


def states(team):
    return set(team.study.submissions.values_list("state", flat=True))


def latest(subject):
    return subject.interviews.get().revisions.latest("number")


def assert_prefilled(person):
    """With what the server would have told the form."""
    [row] = case_list(person.interviews.get().questionnaire, [person]).to_dict("records")
    for name in set(KNOWN) & set(row):
        assert (f"<own_{name}>{row[name]}<" if row[name] else f"<own_{name}/>") in latest(
            person
        ).xml


def test_a_household_from_the_first_knock_to_a_correction(phone):
    fieldwork = {"sessions": ["morning", "afternoon"], "record_positions": True}
    team = fielded_team(**with_household_attributes(), fieldwork=fieldwork)
    case, near, far = (assigned_case(team, number) for number in range(3))
    for each, north in ((near, 0.001), (far, 0.02)):
        team.cases(pk=each.pk).update(latitude=HERE["latitude"] + north, longitude=-105)
    phone.set_up(team)

    phone.choose("Nearest")
    phone.sees("110 m")
    rows = phone.page.locator("a.row").all_inner_texts()
    assert all(each.code in row for each, row in zip((near, far, case), rows, strict=True))
    phone.look("nearest")
    phone.choose("By need")
    phone.fill({"Search by address, name or code": "nowhere ("})
    phone.sees("No case matches.")
    phone.fill({"Search by address, name or code": ""})

    phone.open(case)
    phone.look("case")
    phone.follow("Record an attempt")
    phone.choose("Appointment made")
    phone.press("Save")
    phone.sees("Give the time of the appointment.")
    booked = (timezone.now() + timedelta(days=2)).replace(second=0, microsecond=0)
    local = booked.astimezone(ZoneInfo(team.study.time_zone))
    phone.fill({"Appointment": f"{local:%Y-%m-%dT%H:%M}", "Note": "Blue <b>gate</b>"})
    phone.look("attempt")
    phone.page.get_by_role("button", name="Save").dblclick()
    phone.sees("Blue <b>gate</b>")
    phone.page.go_back()
    phone.sees("Later appointments")

    phone.open(case)
    phone.follow("Enter the roster")
    phone.fill({"Name": "Child", "Age": 170})
    phone.choose("female")
    phone.press("Add another person")
    phone.sees("Age must be a whole number from 0 to 120")
    phone.fill({"Age": 17})
    phone.press("Add another person")
    phone.press("Change person 1")
    phone.fill({"Age": 7})
    phone.look("roster-change")
    phone.press("Keep the change")
    phone.fill({"Name": "Parent", "Date of birth": f"{timezone.now().year - 36}-01-01"})
    phone.look("roster")
    phone.restart()
    phone.sees("Begun and not finished")
    assert not phone.page.get_by_role("button", name="Delete").count()
    phone.look("home")
    phone.page.get_by_role("link", name="Screener").click()
    phone.choose("male")
    phone.press("That is everyone")
    phone.sees("Water is needed.")
    phone.choose("well")
    phone.fill({"How many people live here?": 3})
    phone.press("That is everyone")
    phone.sees("People said to live here: 3. On the roster: 2.")
    phone.fill({"How many people live here?": 2})
    phone.press("That is everyone")
    phone.choose("A neighbour, as proxy", "Yes")
    phone.press("Confirm and select")
    phone.sees("only after attempt 2.")
    phone.choose("An adult who lives here")
    assert "Selected" not in phone.page.locator("main").inner_text()
    phone.look("roster-check")
    phone.page.get_by_role("button", name="Confirm and select").dblclick()
    phone.sees("Selected: Child")
    shown = phone.page.get_by_text("Selected: Child").inner_text()
    phone.look("selected")

    phone.follow("There is another dwelling at this address. Add it.")
    phone.press("Save")
    phone.sees("is in the listing already")
    phone.fill({"Or several apartments": "B1-B2"})
    phone.look("missed")
    phone.press("Save")
    phone.sees("They become cases after a sync")

    phone.follow("Record the outcome")
    phone.choose("Interviewed")
    phone.choose("yes")
    phone.look("outcome")
    phone.press("Save")
    phone.sees("Examination")
    assert not team.study.submissions.exists()
    phone.sync()

    assert states(team) == {"applied"}
    persons = SampledPerson.objects.filter(member__household__dwelling=case).order_by("code")
    assert shown == "Selected: " + ", ".join(each.member.name for each in persons)
    assert [(x.values["age"], x.name) for x in case.household.members.all()] == [
        (7, "Child"),
        (36, "Parent"),
    ]
    assert persons[0].outcomes.get().values == {"insured": "yes"}
    assert ContactAttempt.objects.get().appointment_at == booked
    assert {x.unit for x in case.segment.dwellings.filter(found_at=case)} == {"B1", "B2"}
    assert team.study.submissions.get(kind="screener").data["edits"][0]["before"]["values"] == {
        "age": 17,
        "sex": "female",
    }
    assert {float(each.latitude) for each in Paradata.objects.all()} == {HERE["latitude"]}

    case.refresh_from_db()
    sent_back = {"verdict": "returned", "note": "Is there a grandparent?", "version": case.version}
    review_screener(actor=team.supervisor, dwelling=case, **sent_back)
    phone.sync()
    phone.sees("Sent back: Is there a grandparent?")
    phone.look("sent-back")
    phone.follow("Fix it")
    phone.press("That is everyone")
    phone.sees("Nothing has changed.")
    phone.fill({"Name": "Grandparent", "Age": 70})
    phone.choose("male")
    phone.press("That is everyone")
    phone.look("correction")
    phone.press("Save the correction")
    phone.sees("Added later")

    phone.open(near)
    phone.follow("Record the outcome")
    phone.choose("Refused")
    phone.press("Save")
    phone.sees("Change the outcome")
    team.close(near, "vacant")
    phone.sync()
    phone.sees("Held: Outcome")
    phone.look("held")
    case.refresh_from_db()
    assert (case.review, persons.last().member.name) == ("", "Grandparent")


def test_cases_that_need_something_else(phone):
    team = fielded_team()
    late, returned, vacant, taken = (assigned_case(team, number) for number in range(4))
    team.contact(late, "appointment", 3, appointment_at=timezone.now() - timedelta(hours=1))
    team.close(returned, "vacant")
    returned.refresh_from_db()
    note = {"verdict": "returned", "note": "Is it empty?", "version": returned.version}
    review_screener(actor=team.supervisor, dwelling=returned, **note)
    phone.set_up(team)
    assert late.code in phone.page.get_by_label("Appointments overdue").inner_text()
    assert returned.code in phone.page.get_by_label("Sent back").inner_text()

    phone.open(returned)
    phone.press("Nothing needs changing")
    phone.sees("Nothing more is needed here.")
    phone.open(vacant)
    for outcome, button in (("Vacant", "Record"), ("Not a dwelling", "Change")):
        phone.follow(f"{button} the outcome")
        phone.choose(outcome)
        phone.press("Save")
    phone.sees("Give the reason for reopening or changing it.")
    phone.fill({"Reason for the change": "It is a shop"})
    phone.press("Save")
    phone.follow("Add a missed dwelling")
    phone.fill({"Apartment": "2"})
    phone.press("Save")
    phone.follow("Add a missed dwelling")
    phone.fill({"Apartment": "Flat 2"})
    phone.press("Save")
    phone.choose("I have checked: it is a separate dwelling, and the listing missed it")
    phone.press("Save")
    phone.sees("They become cases after a sync")
    phone.open(taken)
    phone.follow("Enter the roster")
    phone.fill({"Name": "Half typed"})
    phone.follow("Cases")
    team.close(taken, "vacant")
    phone.sync()
    phone.page.get_by_role("link", name=taken.code).click()
    phone.sees("Half typed")
    phone.look("roster-left")
    phone.follow("Cases")
    phone.press("Delete")
    phone.page.get_by_text("Begun and not finished").wait_for(state="detached")

    assert states(team) == {"applied"}
    assert team.cases().get(pk=returned.pk).review == ""
    assert team.cases().get(pk=vacant.pk).disposition == "not_a_dwelling"
    assert vacant.segment.dwellings.filter(found_at=vacant).count() == 2


def test_a_questionnaire_is_resumed_broken_off_finished_and_sent_back(phone):
    team = fielded_team()
    person = assigned_person(team)
    insured = {"type": "select_one yes_no", "name": "insured", "label": "Insured at ${case_age}?"}
    published(team, xlsform([insured, *SURVEY[:5], *COPIES]))
    phone.set_up(team)

    phone.open(person.dwelling)
    phone.follow("Fill in: Health")
    phone.sees("Insured at 7?")
    phone.choose("Yes")
    phone.look("form")
    phone.press("Next")
    phone.choose("No")
    phone.press("Next")
    phone.choose("Wood")
    phone.press("Break off")
    phone.look("form-break-off")
    phone.press("Save, to go on later")
    phone.follow("Continue: Health")
    phone.sees("Which fuels do you cook with?")
    phone.press("Next")
    phone.page.get_by_role("textbox").fill("Typed, and then Back")
    phone.page.go_back()
    phone.follow("Continue: Health")
    phone.sees("Your draft is back.")
    phone.press("Next")
    photo = {"name": "card.png", "mimeType": "image/png", "buffer": PNG}
    phone.page.locator("[type=file]").set_input_files(photo)
    phone.page.locator(".runner img").wait_for()
    phone.press("Questions")
    phone.look("form-questions")
    phone.restart()
    phone.page.get_by_role("link", name="Health").click()
    phone.page.locator(".runner img").wait_for()
    phone.look("form-restored")
    phone.press("Next")
    phone.page.get_by_role("button", name="Finish").dblclick()
    phone.sees("Health: finished")
    phone.sees("Interviewed")
    phone.look("interviewed")
    phone.sync()

    assert states(team) == {"applied"}
    assert (latest(person).number, len(files_of(latest(person)))) == (2, 1)
    assert "<remarks>Typed, and then Back</remarks>" in latest(person).xml
    assert person.outcomes.get().values == {"insured": "yes"}
    assert Paradata.objects.filter(latitude=None).count() == 2
    assert_prefilled(person)

    review(team, person, "returned", {"insured": "Ask to see the card"})
    phone.sync()
    phone.follow("Fix the answers: Health")
    phone.sees("Insured at 7?")
    phone.sees("Ask to see the card")
    phone.choose("No")
    phone.look("form-sent-back")
    phone.page.go_back()
    phone.follow("Continue: Health")
    phone.press("Delete the draft")
    phone.press("Delete it")
    phone.page.get_by_role("radio", name="Yes", checked=True).wait_for()
    phone.choose("No")
    phone.press("Questions")
    phone.press("Go to the end")
    phone.press("Save the changes")
    phone.sees("Health insurance: no")
    phone.sync()
    assert person.outcomes.get().values == {"insured": "no"}
    assert (latest(person).number, len(files_of(latest(person)))) == (3, 1)


def test_a_survey_of_households_and_a_draft_whose_case_has_left(phone):
    swahili = {"language": "sw", "attributes": {"water": "Maji"}}
    team = household_team(translation=[swahili])
    case, other = assigned_case(team), assigned_case(team, 1)
    published(team, xlsform(SURVEY[:1]), stage="screener")
    phone.options["locale"] = "sw-KE"
    phone.set_up(team)

    phone.open(case)
    phone.look("household")
    phone.follow("Record the outcome")
    phone.choose("Interviewed", "piped")
    phone.sees("Maji")
    phone.fill({"Land": "0,5"})
    phone.press("Save")
    phone.sees("Maji: piped · Land: 0.5")
    phone.open(other)
    phone.follow("Fill in: Health")
    phone.choose("No")
    phone.follow("Cases")
    team.close(other, "vacant")
    phone.sync()
    phone.page.get_by_role("link", name=other.code).click()
    phone.sees("This case has left the device.")
    phone.press("Next")
    phone.look("case-left")
    phone.press("Finish")
    phone.sees("Saved on this device: ")
    phone.sync()

    case.refresh_from_db()
    assert (case.disposition, case.household.values) == (
        "complete",
        {"water": "piped", "land": 0.5},
    )
    assert team.study.submissions.get(kind="answers").state == "held"


def test_people_from_a_list_are_found_called_and_interviewed(phone):
    team = WaveTeam()
    persons = team.draw(1, 10)
    assign(actor=team.supervisor, cases=persons, interviewer=team.member(team.interviewer))
    published(team, xlsform([*SURVEY[:1], *COPIES]))
    person = persons[-1]
    phone.set_up(team)

    phone.press("Show more (4 left)")
    phone.sees(person.code)
    phone.fill({"Search by address, name or code": person.member.name.upper()})
    phone.look("search")
    phone.page.locator("a.row").click()
    phone.follow("Record an attempt")
    phone.choose("Busy, come back")
    phone.page.get_by_text("More", exact=True).click()
    phone.choose("Telephone")
    phone.press("Save")
    phone.follow("Fill in: Health")
    phone.choose("No")
    phone.press("Next")
    phone.press("Finish")
    phone.sees("Examination")
    phone.look("listed-person")
    phone.sync()

    assert states(team) == {"applied"}
    assert ContactAttempt.objects.values_list("mode", "result").get() == ("phone", "come_back")
    assert person.outcomes.get().disposition == "complete"
    assert_prefilled(person)
