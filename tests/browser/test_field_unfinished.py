"""The field app on a day that does not go to plan: work that is late, half done or locked."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest
from django.utils import timezone

from surveyops.field.services.revoking import revoke
from surveyops.fieldwork.models import ContactAttempt, Household, SampledPerson
from surveyops.fieldwork.services.devices import call_back
from tests.browser.field_phone import PASSCODE, Phone
from tests.households import household_team
from tests.interviews import PNG, assigned_case, assigned_person
from tests.logins import logged_in
from tests.studies import fielded_team
from tests.xlsforms import SURVEY, published, xlsform

pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.fixture
def phone(bundle, visitor, tmp_path):
    phone = Phone(visitor.page.context.browser.browser_type, visitor.address, tmp_path / "phone")
    yield phone
    phone.close()


def unlock(page):
    page.get_by_label("Passcode").fill(PASSCODE)
    page.get_by_role("button", name="Unlock").click()


def begin_roster(phone, case, name):
    phone.open(case)
    phone.follow("Enter the roster")
    phone.fill({"Name": name, "Age": 40})
    phone.choose("male")


def test_an_attempt_is_back_dated_and_a_roster_is_handed_in_after_the_idle_lock(phone):
    team = fielded_team()
    case, zone = assigned_case(team), ZoneInfo(team.study.time_zone)
    now = timezone.now().astimezone(zone).replace(second=0, microsecond=0)
    phone.set_up(team)

    phone.open(case)
    phone.follow("Record an attempt")
    phone.choose("Nobody at home")
    phone.page.get_by_text("More", exact=True).click()
    for days, said in ((1, "is in the future"), (-100, "three months ago"), (-1, "Saved on this")):
        phone.fill({"When, if it was earlier": f"{now + timedelta(days):%Y-%m-%dT%H:%M}"})
        phone.press("Save")
        phone.sees(said)
    begin_roster(phone, case, "Half typed")
    phone.sees("Unfinished: 1")
    phone.page.clock.set_fixed_time(now + timedelta(minutes=20))
    phone.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    phone.sees("Locked")
    phone.page.clock.set_system_time(timezone.now())
    unlock(phone.page)
    assert phone.page.get_by_label("Name").input_value() == "Half typed"
    phone.follow("Cases")
    phone.look("hand-in")
    phone.press("Hand it in")
    phone.sees("Waiting: 2")
    phone.sync()

    assert ContactAttempt.objects.get().at == now - timedelta(days=1)
    handed = team.study.submissions.get(kind="unfinished_roster")
    assert (handed.reason, handed.data["members"][0]["name"]) == ("roster_unfinished", "Half typed")
    assert not Household.objects.exists()
    phone.page.context.set_offline(False)
    phone.page.locator("a.status").click()
    phone.press("Log out")
    phone.sees("Set up this device")


def test_a_roster_whose_case_was_called_back_is_handed_in_from_its_own_screen(phone):
    team = fielded_team()
    case = assigned_case(team)
    phone.set_up(team)
    begin_roster(phone, case, "Half typed")
    phone.follow("Cases")
    call_back(actor=team.supervisor, location=team.location, codes=[case.code])
    phone.sync()

    phone.page.get_by_role("link", name=case.code).click()
    phone.sees("called back")
    phone.press("Hand it in")
    phone.sees("Waiting: 1")
    phone.page.get_by_role("heading", name="Cases").wait_for()
    phone.sync()

    assert team.study.submissions.get().data["members"][0]["name"] == "Half typed"


def test_a_saved_file_brings_back_the_unfinished_work_of_a_lost_phone(phone):
    team = fielded_team()
    person, case = assigned_person(team), assigned_case(team, 1)
    published(team, xlsform([each for each in SURVEY if each["type"] == "image"]))
    phone.set_up(team)
    begin_roster(phone, case, "Half typed")
    phone.open(person.dwelling)
    phone.follow("Fill in: Health")
    photo = {"name": "card.png", "mimeType": "image/png", "buffer": PNG}
    phone.page.locator("[type=file]").set_input_files(photo)
    phone.sees("Unfinished: 2")
    other = phone.page.context.new_page()
    other.goto(phone.page.url)
    unlock(other)
    other.get_by_role("alert").get_by_text("another tab").wait_for()
    other.close()
    phone.press("Lock")
    with phone.page.expect_download() as saving:
        phone.press("Save as a file")

    def upload():
        with saving.value.path().open("rb") as file:
            page = team.study.url("field_upload")
            return logged_in(team.supervisor).post(page, {"file": file}, follow=True).text

    assert "The file has 2 unfinished rosters or forms" in upload()
    assert not team.study.submissions.exists()
    revoke(actor=team.supervisor, device=team.study.devices.get())
    upload()
    upload()
    assert sorted(team.study.submissions.values_list("kind", "reason")) == [
        ("answers", "device_revoked"),
        ("unfinished_roster", "device_revoked"),
    ]
    assert team.study.attachments.count() == 1


def test_the_server_selects_from_more_families_than_a_card_covers(phone):
    persons = {"method": "one_from_each_domain", "families": True, "in_each_family": True}
    team = fielded_team(persons=persons)
    case, today = assigned_case(team), timezone.now().astimezone(ZoneInfo(team.study.time_zone))
    team.contact(
        case, "appointment", 3, appointment_at=today.replace(hour=23, minute=59, second=59)
    )
    phone.set_up(team)
    assert case.code in phone.page.get_by_label("Appointments today").inner_text()

    begin_roster(phone, case, "Adult 1")
    for line in range(2, 7):
        phone.press("Add another person")
        phone.sees(f"Person {line}")
        phone.fill({"Name": f"Adult {line}", "Age": 70, "Family": min(line, 5)})
        phone.choose("female")
    phone.press("That is everyone")
    phone.choose("An adult who lives here", "No")
    phone.press("Confirm and select")
    phone.sees("The server will select from this roster")
    phone.look("server-selects")
    phone.sync()

    assert [each.family for each in case.household.members.all()] == [1, 2, 3, 4, 5, 5]
    assert team.study.submissions.get().state == "applied"
    selected = SampledPerson.objects.filter(member__household=case.household)
    assert selected.filter(member__family=5).count() == 1
    assert phone.page.get_by_text("Selected", exact=True).count() == selected.count()


def test_a_form_is_broken_off_with_the_partial_outcome(phone):
    team = household_team()
    case = assigned_case(team)
    choices = {"sources": {"1": "Piped"}, "yes_no": {"yes": "Yes", "no": "No"}}
    water = {"type": "select_one sources", "name": "water", "label": "Water?"}
    published(team, xlsform([SURVEY[0], water], choices), stage="screener")
    phone.set_up(team)

    phone.open(case)
    phone.follow("Fill in: Health")
    phone.choose("No")
    phone.press("Break off")
    phone.page.get_by_role("button", name="Save as partial").click()
    phone.sees("The answers are saved, but not the outcome")
    phone.follow("Continue: Health")
    phone.press("Next")
    phone.choose("Piped")
    phone.press("Break off")
    phone.page.get_by_role("button", name="Save as partial").click()
    phone.sees("Water: piped")
    phone.sync()

    assert team.cases().get(pk=case.pk).disposition == "partial"
