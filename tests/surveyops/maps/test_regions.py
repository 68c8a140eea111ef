import pandas as pd
import pytest
import shapely
from shapely.geometry import shape

from surveyops.frames.services.area_frames import import_frame
from surveyops.maps.regions import NoRegions, regions_of
from surveyops.releases.estimate_maps import map_estimates
from surveyops.releases.models import Release
from tabular.errors import collected_warnings
from tests.boundaries import BLOCKS, add_boundaries, geojson, moved
from tests.studies import COLUMNS, FRAME, Team
from weighting.estimation.question import Question


def team_with(shapes=BLOCKS):
    """Two of the four towns are drawn in each half."""
    team = Team(frame=None)
    columns = COLUMNS.keeping({"half": "region", "county": "town", "side": "side"})
    head, *rows = FRAME.splitlines()
    frame = "\n".join([f"{head},side", *(f"{x},{'a' if x[1] in '3456' else 'b'}" for x in rows)])
    import_frame(actor=team.administrator, original=team.upload("a.csv", frame), columns=columns)
    team.draw_psus()
    if shapes:
        add_boundaries(team, geojson(shapes))
    return team


def test_a_region_is_all_its_areas_and_a_county_that_is_a_psu_is_never_drawn(db):
    study = team_with().study
    for name in ("half", "stratum"):
        north = shape(regions_of(study, name)["north"])
        assert north.equals(shapely.box(-10.8, 6.3, -10.792, 6.302))
    assert regions_of(study, "age") == regions_of(study, "location") == {}
    with pytest.raises(NoRegions):
        regions_of(study, "county")


def test_shapes_of_the_sample_alone_make_no_region(db):
    team = team_with(None)
    drawn = set(team.study.psus.values_list("code", flat=True))
    with collected_warnings():
        add_boundaries(team, geojson({code: x for code, x in BLOCKS.items() if code[:2] in drawn}))
    with pytest.raises(NoRegions):
        regions_of(team.study, "half")


def test_two_maps_that_together_would_show_a_psu_are_refused(db):
    """Each side has two of each half's towns: too few to hide one that was drawn."""
    team = team_with()
    assert regions_of(team.study, "side", ["county"]).keys() == {"a"}
    with pytest.raises(NoRegions):
        regions_of(team.study, "side", ["half"])


def test_an_island_of_one_psu_is_left_out(db):
    island = moved({code: x for code, x in BLOCKS.items() if code < "02"}, lambda x, y: (x, y + 1))
    north = shape(regions_of(team_with(BLOCKS | island).study, "half")["north"])
    assert north.equals(shapely.box(-10.798, 6.3, -10.792, 6.302))


def test_a_suppressed_figure_is_not_on_the_map_or_in_its_key(db):
    release = Release(study=team_with().study, summary={"variables": [{"name": "half"}]})
    table = pd.DataFrame({"half": ["north", "south"], "level": "ill", "estimate": [0.25, 0.777]})
    table = table.assign(ci_low=0.2, ci_high=[0.3, 0.9], reliability=["reliable", "suppress"])
    question = Question(statistic="proportion", variable="ill", by=["half"])

    panel = map_estimates(release, question, table, "").panel
    looks = [(x["properties"]["tone"], x["properties"]["note"]) for x in panel.content["features"]]
    assert looks == [("step-1", "25.0% (20.0% to 30.0%)"), ("unknown", "Suppressed")]
    assert [words for *_, words in panel.legend] == ["25.0%", "Suppressed, or no estimate"]
    release.summary["variables"] = []
    assert map_estimates(release, question, table, "") is None


def test_an_estimate_with_no_map_says_why(db):
    def mapped(name, areas, reliability):
        release = Release(study=study, summary={"variables": [{"name": name}]})
        table = pd.DataFrame({name: areas, "estimate": 0.25, "ci_low": 0.2, "ci_high": 0.3})
        question = Question(statistic="mean", variable="ill", by=[name])
        return map_estimates(release, question, table.assign(reliability=reliability), "")

    study = team_with().study
    revealing = mapped("county", ["01", "02"], "reliable")
    assert revealing.panel is None
    assert revealing.note.startswith("There is no map, since it could show where the sample lies")
    hidden = mapped("half", ["north", "south"], "suppress")
    assert (hidden.panel, hidden.note) == (None, "No area has a figure that can be drawn.")
