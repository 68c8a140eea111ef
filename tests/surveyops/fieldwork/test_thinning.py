import pytest

from surveyops.fieldwork.procedures import keep_some
from tests.sampling.frequencies import assert_frequencies


def test_dropping_1_in_10_of_220_children_leaves_198():
    children, runs = [{"code": number} for number in range(220)], []
    for seed in range(200):
        kept = keep_some(children, {"keep": 198, "drop": 22}, seed)["selected"]
        assert [each["probability"] for each in kept] == pytest.approx([0.9] * 198)
        dropped = sorted(set(range(220)) - {each["code"] for each in kept})
        assert dropped == list(range(dropped[0], 220, 10))
        runs.append([dropped[0] == place for place in range(10)])
    assert_frequencies(runs, [0.1] * 10)
