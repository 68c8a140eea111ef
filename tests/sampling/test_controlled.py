import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sampling import SamplingError
from sampling.patterns import controlled_patterns, decompose
from sampling.randomness import Stream
from sampling.selection import draw_sample
from tests.sampling.frequencies import assert_frequencies
from tests.sampling.published import SELECTION_MATRIX


def assert_sound(patterns, matrix):
    assert sum(pattern.probability for pattern in patterns) == pytest.approx(1, abs=1e-9)
    mean = sum(pattern.probability * pattern.counts for pattern in patterns)
    np.testing.assert_allclose(mean, matrix, rtol=0, atol=1e-9)
    for pattern in patterns:
        for axis in ((), 0, 1, (0, 1)):
            assert (abs(pattern.counts.sum(axis) - matrix.sum(axis)) < 1 - 1e-9).all()


def test_two_by_two_gives_three_patterns():
    patterns = controlled_patterns([[0.4, 0.6], [0.7, 0.3]])
    found = sorted((pattern.probability, pattern.counts.tolist()) for pattern in patterns)
    assert found == [(0.1, [[1, 0], [1, 0]]), (0.3, [[1, 0], [0, 1]]), (0.6, [[0, 1], [1, 0]])]


def test_the_health_examination_survey_matrix():
    matrix = SELECTION_MATRIX.pivot_table("expected", "stratum", "control_class", fill_value=0)
    patterns = controlled_patterns(matrix)
    assert_sound(patterns, matrix.to_numpy())
    beta3 = [pattern.counts[:, matrix.columns.get_loc("beta3")].sum() for pattern in patterns]
    chances = pd.Series([pattern.probability for pattern in patterns]).groupby(beta3).sum()
    assert chances.to_dict() == pytest.approx({1: 0.22, 2: 0.78})


@pytest.mark.parametrize(
    "matrix",
    [
        np.full((3, 3), 1 / 3),
        np.full((7, 3), 2 / 7),
        np.array([[2.0, 0], [0, 1]]),
        3 * Stream(1).uniforms(96).reshape(12, 8),
    ],
)
def test_patterns_hold_every_total_and_average_to_the_matrix(matrix):
    assert_sound(controlled_patterns(matrix), matrix)


def test_a_negative_expectation_is_refused():
    with pytest.raises(SamplingError, match="zero or more"):
        controlled_patterns([[1, -0.5]])


def test_units_keep_their_probabilities_in_cells_that_round_either_way():
    # Cell (a, x) expects 1.4 units, of which one has 0.9: scaling by 2/1.4 would pass 1.
    frame = pd.DataFrame(
        {
            "size": [500, 18, 5, 5, 12, 0, 9, 9, 2],
            "stratum": list("aaaaaabbb"),
            "kind": list("xxxxyyxyy"),
        }
    )
    options = {"size": "size", "strata": ["stratum"], "per_stratum": {"a": 3, "b": 1}}
    samples = [
        draw_sample(frame, method="controlled", controls=["kind"], seed=seed, **options)
        for seed in range(500)
    ]
    expected = [1, 0.9, 0.25, 0.25, 0.6, 0, 0.45, 0.45, 0.1]
    np.testing.assert_allclose(samples[0].table["probability"], expected)
    draws = np.array([sample.table["selected"] for sample in samples])
    assert_frequencies(draws, expected)
    assert set(draws[:, :6].sum(axis=1)) == {3}
    assert set(draws[:, 6:].sum(axis=1)) == {1}
    assert set(draws[:, frame["kind"] == "x"].sum(axis=1)) == {2, 3}


def test_the_search_for_crossed_totals_keeps_what_is_promised_and_gives_less_often():
    names = ("stratum", "growth_class", "state_group", "control_class")
    stratum, growth, state, both = (pd.factorize(SELECTION_MATRIX[name])[0] for name in names)
    expected = SELECTION_MATRIX["expected"].to_numpy()

    def holds(pattern, groups):
        return (abs(np.bincount(groups, pattern.counts - expected)) < 1 - 1e-9).all()

    def chance_of_giving(crossed):
        found = list(decompose(expected, rows=[stratum], columns=[growth, both], crossed=crossed))
        mean = sum(pattern.probability * pattern.counts for pattern in found)
        np.testing.assert_allclose(mean, expected, rtol=0, atol=1e-12)
        assert all(holds(one, groups) for one in found for groups in (stratum, growth, both))
        return sum(pattern.probability for pattern in found if not holds(pattern, state))

    # The search is greedy, so it promises no more than to do far better than none.
    assert chance_of_giving([state]) < chance_of_giving([]) / 10


def test_two_crossed_controls_both_hold_without_strata():
    controls = ["growth_class", "state_group"]
    options = {"n": 10, "size": "expected", "method": "controlled", "controls": controls}
    for seed in range(8):
        sample = draw_sample(SELECTION_MATRIX, seed=seed, **options)
        for control in controls:
            totals = sample.table.groupby(control)[["selected", "probability"]].sum()
            assert (abs(totals["selected"] - totals["probability"]) < 1).all()
        assert sample.warnings == ()


def test_with_no_exact_solution_probabilities_hold_and_the_margin_is_reported():
    # Every choice of one unit a stratum doubles a class of one control or the other.
    frame = pd.DataFrame({"stratum": list("aabb"), "u": list("0101"), "v": list("0110")})
    options = {"strata": ["stratum"], "method": "controlled", "controls": ["u", "v"]}
    samples = [draw_sample(frame, per_stratum=1, seed=seed, **options) for seed in range(60)]
    assert_frequencies([sample.table["selected"] for sample in samples], [0.5] * 4)
    for sample in samples:
        assert sample.controlled.margins["held"].tolist() == [True, True, False, False]
        assert "has 2 for an expected 1.00" in sample.warnings[0]


def test_importing_the_package_loads_no_solver():
    code = "import sys, sampling; sys.exit('scipy.optimize' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
