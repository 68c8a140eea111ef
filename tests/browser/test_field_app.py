import pytest

from surveyops.field.views import shell
from tests import tools
from tests.browser.conftest import Visitor
from tests.interviews import assigned_case
from tests.studies import PASSWORD, fielded_team
from tests.xlsforms import published

pytestmark = pytest.mark.browser

PASSCODE = "red kite 42"


def test_the_app_is_set_up_and_opens_with_no_connection_after_a_restart(
    bundle, visitor, tmp_path, monkeypatch
):
    team = fielded_team()
    case = assigned_case(team)
    published(team)
    visitor.log_in(team.supervisor.username)
    visitor.follow("Field app")
    visitor.fill({"Whose phone": team.interviewer.username, "Your password": PASSWORD})
    visitor.press("Make a QR code")
    code = visitor.page.locator("#code").inner_text()
    visitor.inspect("field-code")

    def start(place="", **options):
        context = visitor.page.context.browser.browser_type.launch_persistent_context(
            tmp_path / "phone",
            executable_path=tools.CHROMIUM,
            viewport={"width": 360, "height": 740},
            **options,
        )
        phone = Visitor(context.pages[0], f"{visitor.address}/field/", "phone")
        phone.page.goto(phone.address + place)
        return phone

    def unlock(phone, passcode=PASSCODE):
        phone.fill({"Passcode": passcode})
        phone.press("Unlock")

    phone = start(f"#/set-up/{code}")
    phone.fill({"New passcode": PASSCODE, "New passcode again": PASSCODE})
    phone.inspect("field-set-up")
    phone.page.get_by_role("button", name="Set up").dblclick()
    phone.sees(case.code)
    phone.page.get_by_role("link", name="All sent").click()
    phone.sees("The app opens with no connection.")
    phone.sees("All sent")
    phone.inspect("field-sync")
    assert [each.code for each in team.study.devices.get().holdings.all()] == [case.code]
    phone.page.context.close()

    # The page's requests and the service worker's both fail: the browser can resolve no address.
    phone = start(args=["--host-resolver-rules=MAP * ~NOTFOUND"])
    unlock(phone, "not the passcode")
    phone.sees("That is not the passcode.")
    unlock(phone)
    phone.sees(case.code)
    phone.sees("Not synced")
    phone.errors.clear()
    phone.inspect("field-cases")
    phone.page.context.close()

    monkeypatch.setattr(shell, "_words_in", shell._words_in.__wrapped__)
    monkeypatch.setitem(shell.WORDS, "lockedTitle", "Locked, in a newer version")
    phone = start("#/sync")
    unlock(phone)
    phone.press("Start the new version")
    phone.sees("Locked, in a newer version")
    visitor.page.reload()
    visitor.follow("See each one's last sync, or revoke it")
    visitor.page.locator("tbody a").click()
    visitor.press("Revoke the device")
    visitor.sees("is revoked")
    visitor.resize("desktop")
    visitor.inspect("field-devices")
    unlock(phone)
    phone.sees("This device is revoked")
    phone.page.get_by_role("link", name="Set up").click()
    phone.page.get_by_role("link", name="Log in instead").click()
    phone.fill({"Username": team.interviewer.username, "Password": PASSWORD})
    phone.press("Log in")
    phone.fill({"New passcode": PASSCODE, "New passcode again": PASSCODE})
    phone.press("Set up")
    phone.sees(case.code)
    phone.page.context.close()
