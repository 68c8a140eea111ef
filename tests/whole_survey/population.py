"""Synthetic dwellings and people in every real enumeration area of Greater Monrovia.

All that they will say is fixed here, before the draw. Whether they respond depends only on their
stratum, as the template's recipe assumes.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import shapefile
import shapely
from pyproj import Transformer

from tests import tools

STRATA = ["Zones 100 to 900", "Zones 1000 to 1300", "Zones 1400 and 1600"]
# By stratum. The last is small and unlike the others, so unweighted figures are far out.
PIPED, REFUSING, TABLETS = np.array([[0.05, 0.1, 0.95], [0.2, 0.1, 0.05], [0.4, 0.6, 0.9]])
UTM_29N = 32629


def boundaries():
    return Path(tools.REAL_DATA, "boundaries/greater_monrovia_eas.zip")


def _areas():
    areas = pd.read_csv(Path(tools.REAL_DATA, "liberia_greater_monrovia_eas.csv"), dtype="str")
    zone = areas["CLNAME"].str.extract(r"Z(\d+)")[0].astype(int)
    areas = areas.assign(HH=areas["HH"].astype(int), group=np.digitize(zone, [1000, 1400]))
    return areas.assign(zones=np.take(STRATA, areas["group"])).set_index("EFEACODE")


def _dwellings(areas, chance):
    """Areas have grown or shrunk since the census. A dwelling's index is its house number."""
    counts = (areas["HH"] * chance.uniform(0.95, 1.25, len(areas))).round().astype(int)
    homes = areas[["group", "zones"]].loc[areas.index.repeat(counts)].reset_index(names="area")
    homes.index += 1
    vacant, refuses, piped, well = chance.random((4, len(homes)))
    group = homes["group"]
    return homes.assign(
        outcome=np.select(
            [vacant < 0.05, refuses < REFUSING[group]], ["vacant", "refused"], "complete"
        ),
        water=np.select([piped < PIPED[group], well < 0.7], ["piped", "well"], "other"),
    )


def _people(homes, chance):
    lived_in = homes.index[homes["outcome"] != "vacant"]
    people = pd.DataFrame({"home": lived_in.repeat(chance.integers(1, 6, len(lived_in)))})
    count, group = len(people), homes.loc[people["home"], "group"].to_numpy()
    people["line"] = people.groupby("home").cumcount() + 1
    age = np.where(
        people["line"] == 1, chance.integers(18, 70, count), chance.integers(0, 8, count) ** 2
    )
    female, refuses, tablets, tobacco, violence = chance.random((5, count))
    return people.assign(
        age=age,
        sex=np.where(female < 0.52, "female", "male"),
        refuses=refuses < REFUSING[group] / 2,
        tablets=tablets < TABLETS[group],
        days=chance.integers(10, 121, count),
        tobacco=np.where(tobacco < 0.25, "yes", "no"),
        violence=np.where(violence < 0.3, "yes", "no"),
        height=(58 + 10 * age + chance.normal(0, 3, count)).round(1),
    ).set_index(["home", "line"])


class Population:
    def __init__(self):
        chance = np.random.default_rng(1)
        self.areas = _areas()
        self.homes = _dwellings(self.areas, chance)
        self.people = _people(self.homes, chance)
        with shapefile.Reader(boundaries()) as reader:
            self._shapes = {x.record["EFEACODE"]: x.shape for x in reader.iterShapeRecords()}
        self._to_degrees = Transformer.from_crs(UTM_29N, 4326, always_xy=True).transform

    def members(self, home):
        """By line."""
        return self.people.loc[home].to_dict("index")

    def position(self, home):
        """A few metres from a point inside its area, in the published shapefile."""
        shape = shapely.geometry.shape(self._shapes[self.homes.at[home, "area"]])
        inside = shape.representative_point()
        longitude, latitude = self._to_degrees(inside.x + home % 13, inside.y + home % 17)
        return {"latitude": round(latitude, 6), "longitude": round(longitude, 6), "accuracy": 8}

    def truth(self):
        """By the label of an indicator in `tabulating.PLAN`."""
        homes, people = self.homes.query("outcome != 'vacant'"), self.people
        women = people.query("15 <= age <= 49 and sex == 'female'")
        men = people.query("15 <= age <= 49 and sex == 'male'")
        return {
            "Households": len(homes),
            "Piped water": (homes["water"] == "piped").mean(),
            "Women": len(women),
            "Got iron tablets": women["tablets"].mean(),
            "Days of tablets": women.query("tablets")["days"].mean(),
            "Men": len(men),
            "Uses tobacco": (men["tobacco"] == "yes").mean(),
            "Height of children": people.query("age < 5")["height"].mean(),
            "Women, from the violence module": len(women),
            "Has experienced violence": (women["violence"] == "yes").mean(),
        }
