import numpy as np
import pytest

from surveyops.rehearsal.summary import judge


def test_figures_and_their_errors_agree_with_normal_theory():
    count = 20_000
    estimates = np.random.default_rng(1).normal(10.5, 2, count)
    runs = [
        {"estimate": x, "se": 2.2, "ci_low": x - 3, "ci_high": x + 3, "unadjusted": x + 1}
        | {"respondents": 50}
        for x in estimates
    ]
    judged = judge(runs, 10, 100)
    relative = (2 * count) ** -0.5
    for name, (value, error) in {
        "bias": (0.5, 2 / count**0.5),
        "unadjusted_bias": (1.5, 2 / count**0.5),
        "true_se": (2, 2 * relative),
        "se_ratio": (1.1, 1.1 * relative),
        "design_effect": (2, 4 * relative),
        "coverage": (0.8543, (0.8543 * 0.1457 / count) ** 0.5),  # Φ(1.25) − Φ(−1.75)
    }.items():
        assert judged[name]["value"] == pytest.approx(value, abs=4 * error), name
        assert judged[name]["error"] == pytest.approx(error, rel=0.05), name
