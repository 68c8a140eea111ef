import pytest

from surveyops.field.services.setting_up import make_code
from surveyops.releases.services.table_plans import add_plan
from tests.boundaries import BLOCKS, SIDE, add_boundaries
from tests.browser.field_phone import Phone
from tests.interviews import assigned_case
from tests.releases import do_fieldwork, release_of, weigh
from tests.studies import Team, fielded_team
from tests.tiles import CREDIT, SAND, add_background, pmtiles
from weighting import TablePlan

pytestmark = [pytest.mark.browser, pytest.mark.slow]

COLOURS = """canvas => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return [...new Set(new Uint32Array(data.buffer))];
}"""
POPUP_IS_WHOLE = """() => {
    const left = name => document.querySelector(name)?.getBoundingClientRect().left;
    return left(".leaflet-popup") >= left(".map-canvas");
}"""


def colours_behind(page):
    return page.locator("canvas.leaflet-tile-loaded").first.evaluate(COLOURS)


def place_doors(segment):
    """Returns its south-western corner."""
    west, south = BLOCKS[segment.areas[0]][0][0]
    for each in segment.dwellings.all():
        up, across = divmod(each.line - 1, 4)
        each.longitude, each.latitude = west + SIDE * (across + 1) / 5, south + SIDE * (up + 1) / 5
        each.save()
    return west, south


def mark_corners(page, *corners, said="is saved."):
    canvas = page.locator(".map-canvas")
    for x, y in corners:
        canvas.click(position={"x": x, "y": y})
    page.get_by_role("button", name="Save this part").dblclick()
    page.get_by_text(said).wait_for()


def test_maps_on_the_site(bundle, visitor, tmp_path):
    team, page = Team(), visitor.page
    do_fieldwork(team)
    add_boundaries(team)
    study, segment = team.study, team.study.locations.first().segments.first()
    release = release_of(weigh(team), variables=["age", "stratum"])
    place_doors(segment)

    def look(name, *sizes):
        for size in sizes:
            visitor.resize(size)
            page.reload()
            page.locator(".map-shape").first.wait_for()
            visitor.inspect(name)

    visitor.log_in(team.administrator.username)
    page.goto(visitor.address + study.get_absolute_url())
    visitor.follow("Response")
    look("area-response", "desktop")
    assert page.locator(".map-shape.map-shaded").count() == 8
    # The first lies at the map's edge, which must not cut its counts off.
    page.locator(".map-shape.map-shaded").first.click()
    page.wait_for_function(POPUP_IS_WHOLE)
    visitor.follow("Background map")
    (file := tmp_path / "town.pmtiles").write_bytes(pmtiles("roads", "earth"))
    visitor.fill({"PMTiles file": file})
    visitor.press("Upload")
    visitor.sees("Vector tiles.")
    visitor.inspect("background")
    page.goto(visitor.address + segment.get_absolute_url())
    visitor.sees(CREDIT)
    assert len(colours_behind(page)) > 1
    assert page.locator(".map-spot").count() == segment.dwellings.count()
    visitor.inspect("segment-page")

    visitor.log_in(team.analyst.username)
    asked = "?statistic=mean&variable=age&by=stratum"
    page.goto(visitor.address + study.url("estimates", release.number) + asked)
    look("estimates-map", "desktop", "phone")
    assert page.locator(".map-shape.map-shaded").count() == 2
    plan = TablePlan.from_dict(
        {"suppress": "none", "indicator": [{"mean": "age", "by": ["stratum"]}]}
    )
    saved = add_plan(actor=team.analyst, study=study, plan=plan)
    page.goto(visitor.address + study.url("tables", saved.pk, release.number))
    look("tables-map", "phone")


def test_a_supervisor_marks_parts_on_the_site_and_with_no_connection(bundle, visitor, tmp_path):
    team, page = Team(), visitor.page
    team.draw_areas()
    add_boundaries(team)
    add_background(team, pmtiles("streets"))
    segment = team.study.locations.first().segments.first()
    visitor.log_in(team.supervisor.username)
    page.goto(visitor.address + team.study.url("split_segment", segment.code))
    visitor.follow("Mark the parts on the map")
    mark_corners(page, (60, 130), (150, 130), (60, 320), (150, 320), said="sides cross")
    for _corner in range(2):
        visitor.press("Remove the last corner")
    mark_corners(page, (150, 320), (60, 320))
    visitor.sees(CREDIT)
    assert len(colours_behind(page)) > 1
    visitor.inspect("marking")

    phone = Phone(page.context.browser.browser_type, visitor.address, tmp_path / "phone")
    phone.redeem(make_code(actor=team.supervisor, study=team.study, user=team.supervisor))
    phone.page.goto(f"{phone.address}#/segment/{segment.code}")
    phone.follow("Show on the map")
    phone.page.get_by_text("Mark the parts of a split").click()
    phone.page.get_by_label("Part to mark").select_option("2")
    mark_corners(phone.page, (155, 120), (270, 120), (270, 300), (155, 300))
    phone.page.locator(".map-part-name").get_by_text("Part 2").wait_for()
    phone.look("marking")
    phone.sync()
    phone.close()
    segment.refresh_from_db()
    assert [len(each["points"]) for each in segment.split_outlines] == [4, 4]


def test_an_interviewer_finds_a_door_with_no_connection(bundle, visitor, tmp_path):
    team = fielded_team()
    add_boundaries(team)
    add_background(team, pmtiles())
    case = assigned_case(team)
    west, south = place_doors(case.segment)
    case.refresh_from_db()

    def fix(east, accuracy):
        return {"longitude": west + east * SIDE, "latitude": south + SIDE / 2, "accuracy": accuracy}

    chromium, options = visitor.page.context.browser.browser_type, {"permissions": ["geolocation"]}
    phone = Phone(chromium, visitor.address, tmp_path / "phone", geolocation=fix(0.5, 8), **options)
    phone.set_up(team)
    phone.restart()
    phone.open(case)
    link = phone.page.get_by_role("link", name="Open in the navigation app")
    assert link.get_attribute("href").startswith(f"geo:{case.latitude:.6f},{case.longitude:.6f}")
    phone.look("way-there")
    phone.follow("Show on the map")
    phone.sees("You are inside the segment.")
    assert int.from_bytes(bytes([*SAND, 255]), "little") in colours_behind(phone.page)
    # A thousandth of a degree is 110.5 m here.
    phone.page.context.set_geolocation(fix(-0.2, 30))
    phone.sees("too near the boundary")
    phone.page.context.set_geolocation(fix(-0.2, 8))
    phone.sees("You are about 22 m outside the segment.")
    phone.look("map")
    phone.close()
