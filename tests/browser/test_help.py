import pytest

from tests.studies import Team

pytestmark = pytest.mark.browser


def open_help(visitor):
    """It opens in a new tab, so that nothing typed is lost."""
    with visitor.page.expect_popup() as opened:
        visitor.page.get_by_role("link", name="Help", exact=True).click()
    opened.value.wait_for_load_state()
    return type(visitor)(opened.value, visitor.address, visitor.size)


@pytest.mark.parametrize("visitor", ["phone", "desktop"], indirect=True)
def test_help_opens_at_the_pages_part_and_search_finds_a_task(manual, visitor):
    team, asked = Team(frame=None), []
    visitor.page.context.on("request", lambda request: asked.append(request.url))
    visitor.log_in(team.administrator.username)
    visitor.follow("Small")
    visitor.follow("Weights")
    visitor.inspect("help-link")

    reader = open_help(visitor)
    page = reader.page
    assert page.url.endswith("/manual/administrator.html#weights")
    page.wait_for_function("() => Math.abs(weights.getBoundingClientRect().top) < 200")
    page.goto(f"{visitor.address}/manual/")
    reader.inspect("manual-contents")

    if visitor.size == "phone":
        page.locator("label.nav-overlay-icon").click()
    page.get_by_placeholder("Search").fill("knock doors")
    page.keyboard.press("Enter")
    reader.sees("Search finished")
    reader.inspect("manual-search")
    page.locator("#search-results").get_by_role("link", name="Run a CASPER").first.click()
    page.get_by_role("heading", name="Knock on the doors").wait_for()
    reader.inspect("manual-task")
    assert [each for each in asked if not each.startswith(visitor.address)] == []


def test_the_field_app_links_to_its_guide(manual, bundle, visitor):
    visitor.page.goto(f"{visitor.address}/field/")
    assert open_help(visitor).page.url.endswith("/manual/field-app.html#setting-up-a-phone")
    visitor.inspect("field-help")
