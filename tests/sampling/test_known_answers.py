"""Stored draws, replicates and masks owe nothing to a library's version.

The raw bits are NumPy's published test vector. The backups in tests/stored pin whole studies.
"""

import hashlib
import hmac
import re

import numpy as np
import pytest

from sampling import patterns
from sampling.first_outputs import first_outputs
from sampling.randomness import Stream, derive_seed, first_uniform, working_ahead
from tests.sampling.flows import carrying
from tests.tools import ROOT
from weighting.masking.secrecy import secret_order
from weighting.variance.randomness import uniforms

UNSTABLE = re.compile(
    r"np\.random\.(?!PCG64\b)|numpy\.random|numpy import random|^(import|from) random\b"
    r"|\.sample\((n|frac|\d)|random_state|\.rvs\(|argpartition",
    re.MULTILINE,
)


def test_no_source_uses_a_generator_that_may_change():
    for package in ("sampling", "weighting", "surveyops"):
        for path in (ROOT / package).rglob("*.py"):
            assert not UNSTABLE.search(path.read_text()), path


def test_streams_are_the_raw_bits_of_pcg64():
    raw = np.random.PCG64(0xDEADBEAF).random_raw(2)
    assert raw.tolist() == [0x60D24054E17A0698, 0xD5E79D89856E4F12]
    assert derive_seed(7, "psus") == int(hashlib.sha256(b'[7, "psus"]').hexdigest()[:32], 16)
    assert Stream(7, "psus").uniforms(2).tolist() == [0.06569032984583012, 0.20668380298057776]
    assert Stream(7, "psus").permutation(8).tolist() == [2, 0, 4, 7, 1, 3, 5, 6]
    assert uniforms(7, "stratum 1", 2).tolist() == [0.6778107082606273, 0.006462653383628614]


def test_a_masks_order_follows_from_its_key_alone():
    digests = [hmac.new(b"key", b"units:%d" % n, hashlib.sha256).hexdigest() for n in range(9)]
    assert [digests[at] for at in secret_order("key", "units", 9)] == sorted(digests)


@pytest.mark.parametrize(
    ("edges", "surplus", "carried"),
    [
        # Of two paths as short, the one through the lower node, whatever the order of the edges.
        ([(0, 2), (2, 3), (0, 1), (1, 3)], [1, 0, 0, -1], [0, 0, 1, 1]),
        ([(0, 1), (1, 2), (0, 2)], [1, 0, -1], [0, 0, 1]),
        # Node 0 first takes 2, and gives it up since node 1 has no other way.
        ([(0, 2), (0, 3), (1, 2)], [1, 1, -1, -1], [0, 1, 1]),
    ],
)
def test_ties_between_flows_are_broken_by_a_fixed_rule(edges, surplus, carried):
    assert patterns._round_up(*np.array(edges).T, np.array(surplus)).tolist() == carried


@pytest.mark.parametrize("shape", [(3, 3), (10, 6), (20, 10)])
def test_scipy_picks_the_flows_that_stored_draws_rest_on(shape, monkeypatch):
    expected = Stream(1, "cells").uniforms(shape[0] * shape[1]).reshape(shape)
    by_scipy = [each.counts.tolist() for each in patterns.controlled_patterns(expected)]
    monkeypatch.setattr(patterns, "_round_up", carrying)
    assert by_scipy == [each.counts.tolist() for each in patterns.controlled_patterns(expected)]


def test_first_outputs_of_many_seeds_are_numpys_own():
    seeds = [0, 1, 0xDEADBEAF, 2**32, 2**64 - 1, 2**96, 2**128 - 1]
    seeds += [derive_seed(n, "test") >> n % 128 for n in range(2_000)]
    assert first_outputs(seeds) == [np.random.PCG64(seed).random_raw() for seed in seeds]
    assert first_outputs([]) == []
    with working_ahead([(7, ("psus",)), (7, ("other",))]):
        assert first_uniform(7, "psus") == 0.06569032984583012
        assert first_uniform(8, "psus") == Stream(8, "psus").uniform()
