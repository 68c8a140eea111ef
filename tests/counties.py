"""A national design small enough to work by hand.

Ten counties stand in a row. The first has 4,000 people, and so two of the six locations. The last
has 10 and joins the ninth. That leaves eight PSUs of 1,000, in four strata: each has probability
1/2. A county has tracts of five blocks of 100 people; every other tract is in density stratum 2.
"""

from surveyops.frames.columns import FrameColumns
from surveyops.frames.services.area_frames import import_frame
from surveyops.frames.services.neighbours import import_neighbours
from tests.studies import Team, design

PEOPLE = {f"{n:02}": 1000 for n in range(1, 11)} | {"01": 4000, "09": 990, "10": 10}
COUNTIES = "fips,region,people,pct_child,lat,lon\n" + "".join(
    f"{fips},{'east' if int(fips) > 5 else 'west'},{people},{'' if fips == '03' else 20},"
    f"{40 + int(fips) % 2 / 4},{-100 + int(fips) / 2}\n"
    for fips, people in PEOPLE.items()
)
NEIGHBOURS = "one,other\n" + "".join(f"{n:02},{n + 1:02}\n" for n in range(1, 10))
COUNTY_COLUMNS = FrameColumns(use="psus", id="fips", size="people", variables=["region"])
BLOCK_COLUMNS = FrameColumns(
    use="blocks", id="block", size="people", psu="block:2", boundary="block:3", density="density"
)
PERMIT_COLUMNS = FrameColumns(
    use="permits", id="permit", size="dwellings", psu="tract:2", boundary="tract"
)
PSUS = {
    "count": 6,
    "periods": 2,
    "several_locations": True,
    "combine": True,
    "strata": "nested",
    "minor_per_major": 2,
    "major_sort": ["region"],
}


def blocks(*counties):
    return "block,people,density\n" + "".join(
        f"{fips}{at // 5}{at % 5},{min(100, PEOPLE[fips] - 100 * at)},{at // 5 % 2 + 1}\n"
        for fips in counties or PEOPLE
        for at in range(-(-PEOPLE[fips] // 100))
    )


def permits():
    """Two permits of five dwellings in each tract, and none in the last county."""
    rows = (
        f"P{fips}{tract}{n},{fips}{tract},{5 * (fips != '10')}\n"
        for fips, people in PEOPLE.items()
        for tract in range(-(-people // 500))
        for n in range(2)
    )
    return "permit,tract,dwellings\n" + "".join(rows)


def domains():
    """The top rate is 1/50, and 1/25 in density stratum 2."""
    children, adults, elders = design().to_dict()["domain"]
    return [
        children | {"rate": 0.02, "density_rates": [0.04]},
        adults | {"rate": 0.01},
        elders | {"rate": 0.02},
    ]


def load(team, text, columns, name="frame.csv"):
    original = team.upload(name, text)
    return import_frame(actor=team.administrator, original=original, columns=columns)


def national_team(psus=PSUS, **segments):
    team = Team(frame=None, psus=psus, segments={"per_location": 2, **segments}, domain=domains())
    load(team, COUNTIES, COUNTY_COLUMNS)
    import_neighbours(actor=team.administrator, original=team.upload("n.csv", NEIGHBOURS))
    return team
