"""An invented region and invented households, for the demo."""

import numpy as np
import pandas as pd

from sampling.randomness import Stream
from surveyops.frames.area_frame import FrameColumns

COLUMNS = FrameColumns(id="block", size="people", psu="town", stratum="district")
PEOPLE_A_HOUSEHOLD = 2.4
DISTRICTS, TOWNS_A_DISTRICT, PEOPLE_A_BLOCK = 3, 20, 45
POOL_SIZE = 3000


def synthetic_frame(people: int, *, seed: int) -> pd.DataFrame:
    """Blocks of uneven size, some empty, in towns of uneven size, one of them a city."""
    stream = Stream(seed, "frame")
    shares = np.exp(1.5 * stream.uniforms(DISTRICTS * TOWNS_A_DISTRICT))
    shares[0] = shares.sum() / 6
    counts = np.ceil(people / PEOPLE_A_BLOCK * shares / shares.sum()).astype(np.intp)
    towns = np.repeat(np.arange(len(counts)), counts)
    sizes = np.maximum(0, PEOPLE_A_BLOCK * (2.4 * stream.uniforms(len(towns)) - 0.2))
    return pd.DataFrame(
        {
            "block": [f"B{number:06}" for number in range(1, len(towns) + 1)],
            "town": [f"Synthetic town {town + 1}" for town in towns],
            "district": [f"District {town // TOWNS_A_DISTRICT + 1}" for town in towns],
            "people": sizes.astype(np.intp),
        }
    )


def synthetic_households(*, seed: int) -> pd.DataFrame:
    """A head, often a partner, and children if the head is young."""
    stream, rows = Stream(seed, "households"), []
    for household in range(POOL_SIZE):
        head = 20 + int(68 * stream.uniform() ** 1.2)
        ages = [head]
        if stream.uniform() < 0.6:
            ages.append(max(18, head - 5 + int(10 * stream.uniform())))
        if head < 55:
            ages += [int(18 * u) for u in stream.uniforms(int(4.3 * stream.uniform() ** 1.3))]
        exposure = stream.uniform()
        for age in ages:
            risk = 0.06 if age < 18 else 0.26 if age < 40 else 0.14 if age < 65 else 0.02
            sex = "female" if stream.uniform() < 0.51 else "male"
            rows.append((household, age, sex, "no" if exposure < risk else "yes"))
    return pd.DataFrame(rows, columns=["household", "age", "sex", "insured"])
