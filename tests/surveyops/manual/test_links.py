"""Each page's Help link. These read the Markdown, so they need no built site."""

import re

from django.urls import ResolverMatch

from surveyops.manual import links
from tests.manual import anchors
from tests.routes import routes
from tests.tools import ROOT

# They answer with a redirect, or are the manual.
NOT_PAGES = {"language", "logout", "manual", "manual_page"}


def match_of(route):
    *namespaces, name = route.name.split(":")
    return ResolverMatch(route.view, (), {}, name, namespaces=namespaces)


def help_on(page):
    [address] = re.findall(r'class="to-manual" href="([^"]*)"', page.text)
    return address


def test_every_place_is_a_heading_of_the_manual():
    gone = []
    for place in {*links.PARTS.values(), *links.PLACES, *links.SCREENS.values()}:
        name, _, anchor = place.partition("#")
        page = (ROOT / "docs" / name).with_suffix(".md")
        if not page.is_file() or (anchor and anchor not in anchors(page)):
            gone.append(place)
    assert not gone, "Correct these in surveyops/manual/links.py."


def test_every_page_has_a_place_and_every_line_a_page():
    pages = [each for each in routes() if not each.is_api]
    assert {each.name for each in pages if not links.place_of(match_of(each))} == NOT_PAGES
    named = " ".join(links.PLACES.values()).split()
    assert len(named) == len(set(named))
    assert set(named) - {each.name for each in pages} == set()


def test_every_screen_of_the_field_app_has_a_place():
    tables = [each.read_text() for each in ROOT.glob("web/src/field/screens/**/routes.ts")]
    screens = re.findall(r'(?m)^  "?(\w*)"?: [A-Z]\w+,$', "".join(tables))
    assert links.SCREENS.keys() == {*screens, "sync", "locked"}


def test_no_page_is_built_without_the_masthead_that_holds_the_link():
    templates = ROOT / "templates"
    whole = {
        each.relative_to(templates).as_posix()
        for each in templates.rglob("*.html")
        if "<html" in (text := each.read_text()) and "components/masthead.html" not in text
    }
    # The field app draws its own link, and the other is a file to download.
    assert whole == {"field/shell.html", "releases/guide_file.html"}


def test_pages_show_their_own_link_or_that_of_their_part(team, client):
    assert help_on(client.get("/accounts/login/")) == "/manual/security.html#logging-in"
    client.force_login(team.administrator)
    for address, place in {
        team.study.url("cases"): "supervisor.html#assignment",
        team.study.url("weights"): "administrator.html#weights",
        "/admin/": "office.html",
        "/nothing/": "",
    }.items():
        assert help_on(client.get(address)) == f"/manual/{place}"
