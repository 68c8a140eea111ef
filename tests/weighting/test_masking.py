from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import weighting
from tests.weighting import samples
from weighting.masking import risks
from weighting.masking.layout import Layout, stack
from weighting.masking.mixing import mix_strata
from weighting.masking.reweighing import reweigh
from weighting.masking.swapping import Segments, swap_segments


def layout_of(psus, segments):
    """A row is a segment. `psus` gives the number in each stratum."""
    stratum = np.repeat(np.arange(len(psus)), psus)
    ones = np.ones(len(stratum))
    return Layout(np.repeat(np.arange(len(stratum)), segments), stratum, ones, 0 * ones)


def variances(layout, scores):
    totals = pd.DataFrame(scores).groupby(layout.of_row).sum().groupby(layout.stratum)
    return totals.var().mul(totals.size(), axis="index").sum().to_numpy()


def mix(layout, key="key", empty=(), samples=0):
    """Each unit is a place. Those that are `empty` have no respondent."""
    places = pd.Series(layout.of_row)
    return mix_strata(layout, key, places.mask(places.isin(empty)), samples + 0 * layout.of_row)


def segments_of(layout, scores, at_risk=None):
    rows = np.arange(len(scores))
    at_risk = rows >= 0 if at_risk is None else np.isin(layout.of_row, at_risk)
    return Segments(rows, layout.of_row, at_risk, np.ones(len(rows), dtype=int), scores)


@pytest.mark.parametrize("at_risk", range(7))
def test_the_swap_chosen_is_the_one_that_least_changes_the_variances(at_risk):
    layout, scores = layout_of((2, 3, 2), 4), np.random.default_rng(5).normal(size=(28, 3))
    masked, swaps = swap_segments(layout, segments_of(layout, scores, [at_risk]), 0.25)

    def distance(of_row):
        changed = Layout(of_row, layout.stratum, layout.size, layout.fraction)
        return np.abs(variances(changed, scores) / variances(layout, scores) - 1).sum()

    tried = []
    for a, b in permutations(range(28), 2):
        if layout.of_row[a] == at_risk != layout.of_row[b]:
            of_row = layout.of_row.copy()
            of_row[[a, b]] = of_row[[b, a]]
            tried.append(distance(of_row))
    assert (swaps, distance(masked.of_row)) == (1, pytest.approx(min(tried)))


@pytest.mark.parametrize(("psus", "segments"), [((2,) * 15, 24), ((3,), 2), ((2, 3), 3)])
def test_every_unit_is_mixed_and_no_segment_moves_twice(psus, segments):
    layout = layout_of(psus, segments)
    scores = np.random.default_rng(2).normal(size=(len(layout.of_row), 4))
    masked, swaps = swap_segments(layout, segments_of(layout, scores), 0.25)
    crossed = pd.crosstab(layout.of_row, masked.of_row).to_numpy()
    assert (crossed == crossed.T).all()
    assert 2 * swaps == crossed.sum() - crossed.trace()
    assert (crossed.diagonal() <= 0.75 * segments).all()
    assert ((crossed > 0).sum(axis=0) > 1).all()


@pytest.mark.parametrize("psus", [(2, 2, 2, 2), (2, 2, 2), (2, 3, 2, 3, 4), (9,)])
def test_mixing_hides_every_psu_in_a_larger_unit(psus):
    layout = layout_of(psus, 1)
    mixed = mix(layout)
    assert np.bincount(mixed.of_row).min() >= 2
    assert np.bincount(mixed.stratum).min() >= 2
    assert mixed.stratum.max() + 1 == max(1, len(psus) // 2)
    assert (pd.Series(mixed.stratum[mixed.of_row]).groupby(layout.stratum).nunique() == 1).all()
    assert list(mixed.size) == list(np.bincount(mixed.of_row))


@pytest.mark.parametrize("key", "abcde")
def test_mixing_allows_for_empty_units_and_for_pooled_samples(key):
    layout = layout_of((2,) * 12, 1)
    mixed = mix(layout, key, empty=[0, 9])
    assert np.bincount(np.delete(mixed.of_row, [0, 9])).min() >= 2
    assert mixed.stratum.max() + 1 >= 4
    period = layout.stratum % 3
    mixed = mix(layout, key, samples=period)
    assert (pd.Series(period).groupby(mixed.of_row).nunique() == 1).all()


def test_mixing_leaves_the_variance_of_a_total_unbiased():
    """Strata differ widely in their means. Each of the 12 PSU totals has a variance of 1."""
    layout = layout_of((2,) * 6, 1)
    totals = 100 * layout.stratum[:, None] + np.random.default_rng(0).normal(size=(12, 4000))
    estimates = variances(mix(layout), totals)
    assert abs(estimates.mean() - 12) < 4 * estimates.std() / 4000**0.5


def test_a_cell_that_collapses_only_under_the_masked_units_moves_no_weight():
    data = samples.sample(psus=(2, 2), rows=80).assign(place=lambda d: 2 * d["stratum"] + d["psu"])
    step = {"kind": "nonresponse", "cells": ["place"], "min_respondents": 2}
    true = weighting.weigh(
        data, samples.recipe(step, variance={"method": "jkn"}, **samples.RESPONSE)
    )
    layout = stack([true.units], [1], shared=False)
    layout.of_row[data.index[(data["result"] == 2) & (layout.of_row == 0)][0]] = 2
    masked, rescaled = reweigh(true, {}, layout, slice(None))
    assert rescaled
    np.testing.assert_allclose(masked["final"].weights, true["final"].weights, rtol=1e-14)


@pytest.mark.parametrize("variance", samples.METHODS)
@pytest.mark.parametrize("shared", [False, True])
def test_pooled_replicates_give_the_textbook_variance(variance, shared):
    periods, shares = [samples.sample(seed=seed) for seed in (1, 2)], [2 / 3, 1 / 3]
    results = [weighting.weigh(data, samples.recipe(variance=variance)) for data in periods]
    layout = stack([each.units for each in results], shares, shared=shared)
    totals, rows = 0, []
    for number, (data, share) in enumerate(zip(periods, shares, strict=True)):
        pooled = reweigh(results[number], {}, layout, slice(400 * number, 400 * number + 400))[0]
        totals += share * data["y"] @ samples.matrix(pooled["final"])
        rows.append(data.assign(z=share * data["base"] * data["y"], period=0 if shared else number))
    by_psu = pd.concat(rows).groupby(["period", "stratum", "psu"])["z"].sum().unstack()
    expected = ((by_psu[1] - by_psu[2]) ** 2).sum()
    assert pooled.design.variance(totals[0], totals[1:]) == pytest.approx(expected, rel=1e-9)
    assert pooled.design.df == (5 if shared else 10)


def test_rare_values_and_pairs_are_counted():
    table = pd.DataFrame({"a": list("xxxxyyyz"), "b": [1, 1, 1, 2, 2, 2, 2, 1]})
    found = risks.rare_combinations(table)
    assert (found["rows"], found["rare_rows"]) == (8, 2)
    assert found["listed"] == [
        {"values": "a = z", "rows": 1},
        {"values": "a = x, b = 2", "rows": 1},
    ]


@pytest.mark.parametrize("whole", [False, True])
def test_the_rough_pass_changes_no_swap(monkeypatch, whole):
    """Whole scores tie often. One estimate has no variance, and one has hardly any."""
    rng, place = np.random.default_rng(3), np.arange(96) // 8
    layout = layout_of((2, 3, 2, 2, 3), 8)
    scores = rng.normal(size=(96, 6)) * [1, 1e-6, 1e6, 1, 0, 1]
    scores = scores.round() if whole else scores
    scores[:, 5] = np.tile([1, -1], 48) + 1e-4 * rng.normal(size=96) * (not whole)
    segments = Segments(np.arange(96), place, place >= 0, np.ones(96, dtype=int), scores)

    quick, swaps = swap_segments(layout, segments, 0.5)
    monkeypatch.setattr(
        "weighting.masking.swapping._Variances.contenders", lambda *given: given[-1]
    )

    assert swaps > 20
    assert quick.of_row.tolist() == swap_segments(layout, segments, 0.5)[0].of_row.tolist()
