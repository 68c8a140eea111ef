"""The manual as a site: building it, and serving it."""

import re

import pytest

from docs.site.build import BUILT, build
from surveyops.manual import links, views

pytestmark = pytest.mark.django_db


def policy_of(response):
    return dict(each.split(" ", 1) for each in response["Content-Security-Policy"].split("; "))


def test_every_help_link_opens_at_its_heading_with_no_login(manual, client):
    for place in {*links.PARTS.values(), *links.PLACES, *links.SCREENS.values()}:
        name, _, anchor = place.partition("#")
        page = client.get(f"/manual/{name}")
        assert page.status_code == 200, place
        assert not anchor or f' id="{anchor}"' in page.text, place


def test_the_navigation_leads_with_tasks_and_ends_with_reference(manual, client):
    captions = re.findall(r'caption-text">(.*?)<', client.get("/manual/").text)
    assert (captions[0], captions[-1]) == ("Tasks", "Reference")


def test_nothing_is_loaded_from_another_host(manual):
    loads = r"""(?:\bsrc=|<link[^>]* href=|url\(|@import )["']?(?:https?:)?//[^"')]*"""
    files = [*BUILT.rglob("*.html"), *BUILT.rglob("*.css")]
    assert len(files) > 30
    assert [found for each in files for found in re.findall(loads, each.read_text())] == []


def test_only_the_manuals_pages_have_a_wider_policy(manual, client):
    own, other = (policy_of(client.get(each)) for each in ("/manual/", "/accounts/login/"))
    assert own.pop("style-src") == "'self' 'unsafe-inline'"
    assert re.fullmatch(r"'self'( 'sha256-\S+')+", own.pop("script-src"))
    assert own == other
    assert other["default-src"] == "'self'"


@pytest.mark.parametrize("name", ["nothing.html", "tasks", "../views.py", "%2e%2e/views.py"])
def test_only_the_sites_own_files_are_served(manual, client, name):
    assert client.get(f"/manual/{name}").status_code == 404


def test_a_page_that_has_not_changed_is_not_sent_again(manual, client):
    tag = client.get("/manual/guide.html")["ETag"]
    again = client.get("/manual/guide.html", headers={"If-None-Match": tag})
    assert again.status_code == 304
    assert policy_of(again) == policy_of(client.get("/manual/guide.html"))


def test_until_it_is_built_the_page_says_so(client, monkeypatch, tmp_path):
    monkeypatch.setattr(views, "FOLDER", tmp_path / "built")
    page = client.get("/manual/guide.html")
    assert (page.status_code, "make docs" in page.text) == (503, True)


def test_a_broken_link_or_anchor_or_a_page_left_out_fails_the_build(tmp_path):
    (docs := tmp_path / "docs").mkdir()
    (docs / "index.md").write_text("# Top\n\n## Tasks\n\n- [One](one.md)\n")
    (docs / "one.md").write_text("# One\n\n[a](gone.md), [b](index.md#lost), [c](index.md#tasks)\n")
    (docs / "forgotten.md").write_text("# Forgotten\n")

    faults = build(docs, tmp_path / "built")

    assert faults.count("WARNING") == 3
    assert all(each in faults for each in ("gone", "lost", "forgotten.md"))
    # It is served all the same, and is not taken for up to date.
    assert (tmp_path / "built/one.html").is_file()
    assert not (tmp_path / "built/sources.txt").exists()
