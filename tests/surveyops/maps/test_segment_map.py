import json

import pytest
from django.utils import timezone
from shapely.geometry import Polygon, shape

from surveyops.fieldwork.services.splitting import split_segment
from surveyops.maps.services import export_segments, shelf_of
from surveyops.overview.dashboard import areas
from tests.boundaries import BLOCKS, TOWNS, add_boundaries
from tests.devices import Device, piece
from tests.field_app import App
from tests.interviews import assigned_case
from tests.studies import CHILD
from tests.surveyops.maps.test_pages import pages_of

CORNERS = [[-10.8, 6.3], [-10.799, 6.3], [-10.799, 6.301]]


@pytest.fixture
def segment(drawn):
    add_boundaries(drawn)
    return drawn.study.locations.get(code="L01").segments.first()


def mark(client, segment, part, points, was=()):
    fields = {"part": part, "points": json.dumps(points), "was": json.dumps(was)}
    answer = client.post(segment.location.study.url("segment_map", segment.code), fields)
    segment.refresh_from_db()
    return answer


def test_bad_and_stale_marks_are_refused(drawn, segment, client):
    client.force_login(drawn.supervisor)
    assert mark(client, segment, 1, CORNERS).status_code == 302
    assert "Someone else has marked part 1" in mark(client, segment, 1, CORNERS[:1]).text
    for points in ([[1, 91]], [["1", 2]], [[1]], {"a": 1}, CORNERS * 67):
        assert "each a longitude and a latitude" in mark(client, segment, 2, points).text
    assert "has no part 51" in mark(client, segment, 51, CORNERS).text
    assert segment.split_outlines == [{"part": 1, "points": CORNERS, "late": False}]
    mark(client, segment, 1, [], CORNERS)
    assert segment.split_outlines == []


def test_a_devices_part_whose_sides_cross_is_held(drawn, segment):
    [[a, b, c, d, _a]], device = BLOCKS[segment.areas[0]], Device(drawn, drawn.supervisor)
    parts = {1: [a, c, b, d], 2: [a, b, c, d], 3: [a, b]}
    sent = [piece("outline", segment, part=part, points=own) for part, own in parts.items()]
    assert device.send(*sent) == ["held sides_cross", "applied", "applied"]
    segment.refresh_from_db()
    assert [each["part"] for each in segment.split_outlines] == [2, 3]


@pytest.mark.poppler
def test_the_pack_shows_the_parts_and_which_came_after_the_draw(drawn, segment, client):
    [[a, b, c, d, _a]], actor = BLOCKS[segment.areas[0]], drawn.supervisor
    client.force_login(actor)
    before = shelf_of(actor, drawn.study)
    mark(client, segment, 1, [a, b, c])
    mark(client, segment, 3, [d])
    assert shelf_of(actor, drawn.study) != before
    part = split_segment(actor=actor, segment=segment, counts=[10, 10]).split_part
    app = App(drawn, actor)
    app.send(piece("outline", segment, part=2, points=[a, c, d]))
    assert [x["late"] for x in app.fetch()["maps"][segment.code]["parts"]] == [False, True]

    pack = export_segments(actor=actor, study=drawn.study, format="pdf", segment=segment.code)[0]
    page = pages_of(pack)[0]
    for text in (f"Part {part}: in the sample", f"Part {3 - part}", "after the draw: part 2."):
        assert text in page
    assert "Part 3" not in page


def test_an_interviewer_sees_only_their_cases_and_marks_nothing(fielded, client):
    case = assigned_case(fielded)
    client.force_login(fielded.interviewer)
    shown = client.get(fielded.study.url("segment_map", case.segment.code)).context["shown"]
    assert [each["code"] for each in shown["dwellings"]] == [case.code]
    assert mark(client, case.segment, 1, CORNERS).status_code == 403


def test_a_case_opens_in_the_phones_own_navigation_app(fielded, client):
    case = assigned_case(fielded)
    client.force_login(fielded.interviewer)

    def page(agent, **place):
        case.segment.dwellings.update(**place)
        return client.get(case.get_absolute_url(), headers={"User-Agent": agent}).text

    assert 'href="geo:0,0?q=1%20A%26B%20St"' in page("Android", number="1", street="A&B St")
    assert 'href="geo:0.000000,-1.500000?q=0.000000,-1.5' in page("", latitude=0, longitude=-1.5)
    assert 'href="https://maps.apple.com/?daddr=6.000000,-1.5' in page("iPhone", latitude=6)
    nowhere = {"street": "", "description": "Blue door", "latitude": None, "longitude": None}
    assert "navigation app" not in page("Android", **nowhere)


def test_progress_and_response_are_of_the_users_own_cases(fielded, client):
    add_boundaries(fielded)
    case, study = assigned_case(fielded), fielded.study
    fielded.close(case, "refused")
    count = case.segment.dwellings.exclude(released_at=None).count()

    def notes(user, figure):
        client.force_login(user)
        found = client.get(study.url("area_figures"), {"map": figure, "stage": "screener"}).json()
        return {x["properties"]["label"]: x["properties"]["note"] for x in found["features"]}

    own = case.segment.code
    assert notes(fielded.interviewer, "progress") == {own: "100% finished: 1 of 1"}
    assert notes(fielded.supervisor, "progress")[own].endswith(f"finished: 1 of {count}")
    assert notes(fielded.supervisor, "response").keys() == {"L01-S1", "L01-S2"}
    assert notes(fielded.supervisor, "response")[own] == f"0.0% responded: 0 of {count}"


def test_with_many_locations_each_is_shaded_by_all_its_cases(fielded, client, monkeypatch):
    add_boundaries(fielded)
    monkeypatch.setattr(areas, "MOST_DIVIDED", 3)
    study, cases = fielded.study, list(fielded.cases().order_by("code"))
    assert (len(cases), cases[0].segment != cases[-1].segment) == (8, True)
    for case in (cases[0], cases[-1]):
        fielded.screen(case, CHILD)
    for case, outcome in zip(cases[1:4], ("refused", "vacant", "vacant"), strict=True):
        fielded.close(case, outcome)
    study.locations.filter(code="L02").update(lost_at=(now := timezone.now()), closed_at=now)

    def shown(user, figure):
        client.force_login(user)
        found = client.get(study.url("area_figures"), {"map": figure, "stage": "screener"}).json()
        return found["features"]

    def looks(figure):
        own = [each["properties"] for each in shown(fielded.administrator, figure)]
        assert [x["href"] for x in own] == [study.url("location", f"L0{n}") for n in range(1, 5)]
        return [(each["tone"], each["note"]) for each in own[:3]]

    assert looks("progress") == [
        ("step-4", "62% finished: 5 of 8"),
        ("unknown", "Lost"),
        ("unknown", "No cases at this stage"),
    ]
    assert looks("response")[0] == ("step-2", "33.3% responded: 2 of 6")
    drawn = shape(shown(fielded.administrator, "progress")[0]["geometry"])
    assert drawn.equals(Polygon(TOWNS[fielded.location.psu.code][0]))
    # A supervisor's one location is still divided.
    labels = [each["properties"]["label"] for each in shown(fielded.supervisor, "progress")]
    assert labels == ["L01-S1", "L01-S2"]
