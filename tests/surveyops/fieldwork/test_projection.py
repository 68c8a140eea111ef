"""The yield that a location can expect, and what to release for it."""

import numpy as np
import pytest

from surveyops.fieldwork.projection import Outlook, Step
from surveyops.fieldwork.yields import DomainYield, advise, group_states


def test_the_projection_and_the_advice_by_hand(fielded):
    # Ten screeners each selected one person, and the stage's rate is 4.5 ÷ 9.
    outlook = Outlook(4, [Step(responded=4, ended=8, due=2)], screeners=10, selected=10, squares=10)
    projected = outlook.project(8)
    assert (projected.expected, projected.deviation**2) == pytest.approx((9, 2.5 + 2.5))
    nobody_yet = Outlook(0, [], screeners=10, selected=0, squares=0).project(10)
    assert (nobody_yet.expected, nobody_yet.deviation) == (0, 1)
    advice = advise(
        [DomainYield("Children", 12, 10, 4, 8, outlook)], group_states(fielded.location)
    )
    assert [(state.group.name, up_to) for state, up_to in advice.to_release] == [("B", 4), ("Z", 2)]
    assert advise([DomainYield("Children", 7, 10, 4, 8, outlook)], []).spare == 4


def test_the_projections_interval_covers_the_final_yield_nine_times_in_ten():
    """60 screeners are finished, each with a Poisson number of persons, and 120 are to come."""
    rng, runs, covered = np.random.default_rng(0), 4000, 0
    for _ in range(runs):
        taken = rng.poisson(0.8, 60)
        selected = int(taken.sum())
        interviewed = rng.binomial(selected, 0.8)
        examined = rng.binomial(interviewed, 0.7)
        steps = [Step(interviewed, selected, 0), Step(examined, interviewed, 0)]
        projected = Outlook(examined, steps, 60, selected, int(taken @ taken)).project(120)
        covered += projected.low <= examined + rng.poisson(120 * 0.8 * 0.8 * 0.7) <= projected.high
    assert covered / runs == pytest.approx(0.9, abs=0.02)
