from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sampling.persons import by_flags, one_per_group, selection_numbers
from sampling.randomness import Stream
from sampling.release_groups import deal
from sampling.units import join_in_order

SHARES = [50, 10, 8, 8, 6, 6, 3, 3, 2, 2, 1, 1]


def test_blocks_join_within_a_neighbourhood_and_never_across_a_boundary():
    groups = join_in_order(
        [60, 50, 10, 30, 80, 0, 20],
        minimum=100,
        boundaries=list("TTTTTTU"),
        neighbourhoods=list("1112334"),
    )
    assert groups == [[0, 1, 2], [3, 4, 5], [6]]


@settings(derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 80)), min_size=1))
def test_every_block_ends_in_one_group_that_is_as_large_as_it_can_be(blocks):
    tracts, parts, sizes = zip(*sorted(blocks, key=lambda block: block[:2]), strict=True)
    groups = join_in_order(sizes, minimum=100, boundaries=tracts, neighbourhoods=parts)
    assert [block for group in groups for block in group] == list(range(len(sizes)))
    for group in groups:
        [tract] = {tracts[block] for block in group}
        assert sum(sizes[block] for block in group) >= 100 or len(group) == tracts.count(tract)


def test_groups_take_their_shares_and_are_spread_along_the_listing():
    groups = deal(200, SHARES, Stream(1))
    assert np.bincount(groups).tolist() == [2 * share for share in SHARES]
    assert all(abs((part == 0).sum() - 25) <= 4 for part in np.split(groups, 4))


def test_given_its_size_a_group_is_equally_likely_to_hold_any_dwelling():
    by_size = defaultdict(list)
    for seed in range(6000):
        in_first = deal(7, SHARES, Stream(seed)) == 0
        by_size[in_first.sum()].append(in_first)
    assert set(by_size) == {3, 4}
    for size, draws in by_size.items():
        error = np.sqrt(0.25 / len(draws))
        assert abs(np.mean(draws, axis=0) - size / 7).max() < 4 * error


def test_numbers_step_by_041():
    assert selection_numbers(4, 0.3) == pytest.approx([0.3, 0.71, 0.12, 0.53])


@pytest.mark.parametrize(
    ("method", "members", "expected"),
    [
        (by_flags, [1, 0.5, 0.125, 0], [1, 0.5, 0.125, 0]),
        (one_per_group, ["adult", "child", "adult", None, "adult"], [1 / 3, 1, 1 / 3, 0, 1 / 3]),
    ],
)
def test_persons_are_selected_with_the_probability_recorded(method, members, expected):
    chances = np.array([method(members, (step + 0.5) / 240) for step in range(240)])
    assert chances[0, :, 0] == pytest.approx(expected)
    assert chances[:, :, 1].mean(axis=0) == pytest.approx(expected)
