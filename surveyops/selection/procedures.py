"""The draws of areas, as pure functions of candidates, parameters and a seed.

What goes in and comes out is plain JSON, so a draw can be stored and replayed.
"""

from typing import Any

import pandas as pd

from sampling.probabilities import inclusion_probabilities
from sampling.randomness import Stream
from sampling.selection import Stratum, plan_sample
from sampling.systematic import systematic
from sampling.units import join_in_order
from surveyops.studies.design import Design

Record = dict[str, Any]
# Leaves room for a first-phase segment to have shrunk since the frame was made.
FIRST_PHASE_MARGIN = 1.25


def psu_candidates(frame: pd.DataFrame) -> list[Record]:
    sizes = frame.groupby(["stratum", "psu"], sort=False)["size"].sum()
    return [
        {"code": psu, "stratum": stratum, "size": size}
        for (stratum, psu), size in zip(sizes.index, sizes.tolist(), strict=True)
    ]


def plan_psus(candidates: list[Record], parameters: Record) -> list[Stratum]:
    return plan_sample(
        pd.DataFrame(candidates),
        n=parameters["count"],
        id="code",
        size="size",
        strata=["stratum"],
        sort=["code"],
        certainty=parameters["certainty"],
        minimum_per_stratum=parameters["minimum_per_stratum"],
    )


def select_psus(candidates: list[Record], parameters: Record, seed: int) -> Record:
    selected, strata = [], []
    for stratum in plan_psus(candidates, parameters):
        taken = stratum.draw(seed)
        for row, probability in zip(stratum.rows[taken], stratum.probabilities[taken], strict=True):
            selected.append({**candidates[row], "probability": float(probability)})
        start = stratum.start(seed)
        strata.append(
            {"stratum": stratum.name, "n": stratum.n, "interval": stratum.interval, "start": start}
        )
    return {"selected": selected, "passes": strata}


def segment_parameters(design: Design, *, psu_size: float, psu_probability: float) -> Record:
    """The minimum size is raised, if need be, so that no dwelling rate has to exceed 1."""
    count, minimum = design.segments.per_location, design.segments.minimum_size
    if design.dwellings.take is None:
        minimum = max(minimum, design.top_rate * psu_size / (psu_probability * count))
    if design.segments.first_phase:
        count, minimum = design.segments.first_phase, minimum * FIRST_PHASE_MARGIN
    return {"count": count, "minimum_size": minimum}


def select_segments(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """Join a PSU's areas into segments and draw some. A PSU with too few gives them all."""
    groups = join_in_order(
        [area["size"] for area in candidates],
        minimum=parameters["minimum_size"],
        boundaries=[area["boundary"] for area in candidates],
        neighbourhoods=[area["neighbourhood"] for area in candidates],
    )
    sizes = [sum(candidates[position]["size"] for position in group) for group in groups]
    count = min(parameters["count"], sum(size > 0 for size in sizes))
    start, taken = _take(sizes, count, seed)
    selected = [
        {
            "areas": [candidates[position]["id"] for position in groups[segment]],
            "size": sizes[segment],
            "probability": probability,
            "half": half,
        }
        for segment, probability, half in taken
    ]
    summary = {
        "segments formed": len(groups),
        "below the minimum": sum(size < parameters["minimum_size"] for size in sizes),
        "n": count,
        "start": start,
    }
    return {"selected": selected, "passes": [summary]}


def select_second_phase(candidates: list[Record], parameters: Record, seed: int) -> Record:
    """Keep counted segments by size × growth ÷ first-phase probability.

    The two phases together then follow size × growth. Both counts are floored at 1, so a segment
    that looked empty keeps a chance.
    """
    growths = [
        max(each["counted"], 1) / max(each["size"] / parameters["size_per_dwelling"], 1)
        for each in candidates
    ]
    sizes = [
        each["size"] * growth / each["first_phase"]
        for each, growth in zip(candidates, growths, strict=True)
    ]
    count = min(parameters["count"], len(candidates))
    start, taken = _take(sizes, count, seed)
    selected = [
        {"code": candidates[at]["code"], "growth": growths[at], "probability": chance, "half": half}
        for at, chance, half in taken
    ]
    return {"selected": selected, "passes": [{"n": count, "start": start}]}


def _take(sizes: list[float], count: int, seed: int) -> tuple[float, list[tuple[int, float, int]]]:
    """Systematic PPS: the start, and each segment's position, probability and random half."""
    probabilities = inclusion_probabilities(sizes, count)
    start = Stream(seed, "start").uniform()
    taken = systematic(probabilities, start).nonzero()[0].tolist()
    halves = (Stream(seed, "halves").permutation(count) % 2 + 1).tolist()
    return start, list(zip(taken, probabilities[taken].tolist(), halves, strict=True))
