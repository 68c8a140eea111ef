import pandas as pd

from surveyops.weights import comparison


def test_a_weight_that_changes_sign_has_moved_most(monkeypatch):
    runs = {"old": {"a": 10, "b": 10, "c": 10}, "new": {"a": 10, "b": 30, "c": -5}}
    monkeypatch.setattr(comparison, "weights_of", lambda run, stage: pd.Series(runs[run]))
    movement = comparison.Comparison("old", "new").movement("interview")
    assert [(row.Index, row.ratio) for row in movement["largest"]] == [("c", -0.5), ("b", 3)]
