from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sampling.addresses import AddressDesign, active_sample, draw_super_sample
from sampling.maintenance import Exclusion, apply_updates, coverage, filter_frame
from sampling.waves import assign_waves, draw_wave
from tabular import InputError
from tests.sampling.frequencies import assert_frequencies


def addresses(count, dense):
    ids = [f"a{number:04}" for number in range(count)]
    return pd.DataFrame({"id": ids, "state": "RI", "type": ["A"] * dense + ["B"] * (count - dense)})


DESIGN = AddressDesign(id="id", state="state", strata=["type"], rates={"RI": 0.5}, cluster_size=3)
SMALL = addresses(24, 14)
PEOPLE = pd.DataFrame({"id": [f"p{number:02}" for number in range(18)], "age": [1] * 12 + [2] * 6})


def test_the_first_rule_that_applies_is_the_reason():
    frame = pd.DataFrame(
        {"number": ["1", None, "3", "4", "5"], "use": ["home", "Box", "box ", "shop", "shop"]}
    ).assign(flat=[0, 0, 0, 0, 1])
    rules = [
        Exclusion("no number", {"number": [""]}),
        Exclusion("box", {"use": ["box"]}),
        Exclusion("business", unless=[{"use": ["home"]}, {"use": "shop", "flat": ["1"]}]),
        Exclusion("misspelt", {"use": ["bx"]}),
    ]
    found = filter_frame(frame, rules=rules)
    assert found.kept.index.tolist() == [0, 4]
    assert found.excluded["reason"].tolist() == ["no number", "box", "business"]
    assert list(found.counts.values()) == [1, 1, 1, 0]
    assert found.warnings == ("The rule 'misspelt' matches no row.",)


def test_a_county_below_85_percent_is_listed():
    frame = pd.DataFrame({"county": ["01"] * 17 + ["02"] * 16})
    census = pd.DataFrame({"county": ["01", "02", "03"], "homes": 20})
    found = coverage(frame, counts=census, area="county", dwellings="homes")
    assert found["coverage"].tolist() == [0.85, 0.8, 0]
    assert found["source"].tolist() == ["addresses", "listing", "listing"]
    with pytest.raises(InputError, match="no count of dwellings in row 0"):
        coverage(frame, counts=census[1:], area="county", dwellings="homes")


def test_addresses_have_the_states_rate_in_both_strata_and_in_any_year_or_panel():
    draws = []
    for seed in range(200):
        sample = draw_super_sample(SMALL, design=replace(DESIGN, years=2, panels=2), seed=seed)
        cut = active_sample(sample, rates={"RI": 0.3})
        grown = active_sample(sample, rates={"RI": 0.5})
        assert set(cut["id"]) <= set(grown["id"])
        part = grown[(grown["year"] == 2) & (grown["panel"] == 1)]
        draws.append(np.concatenate([SMALL["id"].isin(own["id"]) for own in (cut, grown, part)]))
    assert_frequencies(draws, np.repeat([0.3, 0.5, 0.125], 24))


def test_a_super_sample_is_balanced():
    frame = addresses(4800, 2880)
    design = replace(DESIGN, cluster_size=24, years=2)
    sample = draw_super_sample(frame, design=design, seed=1)
    assert sample.strata[["clusters", "selected"]].to_numpy().tolist() == [[120, 60], [80, 40]]
    active = active_sample(sample, rates={"RI": 0.1})
    assert active["type"].value_counts().to_dict() == {"A": 288, "B": 192}
    assert set(active["entry_order"]) == set(range(1, 21))
    assert active.groupby(["panel", "year", "month"]).size().tolist() == [5] * 96
    assert (active["quarter"] == (active["month"] + 2) // 3).all()
    # 12 clusters of 120 would be 240 addresses apart if they were perfectly spread.
    assert np.diff(np.sort(active.index[active["type"] == "A"])).max() < 2 * 240
    part = active_sample(sample, rates={"RI": 0.1}, year=2, panels=[1, 3, 4])
    assert part["probability"].tolist() == pytest.approx([180 / 4800] * 180)
    again = draw_super_sample(frame.sample(frac=1, random_state=1), design=design, seed=1)
    pd.testing.assert_frame_equal(again.table, sample.table)


def test_updates_reach_the_frame_and_new_addresses_get_the_same_rate():
    gone, moved = SMALL["id"].iloc[:2]
    new = [f"new{number}" for number in range(20)]
    updates = pd.DataFrame(
        {"id": [gone, moved, *new], "action": ["Delete", "change", *["add"] * 20]}
    ).assign(state="RI", type="C")
    update = apply_updates(SMALL, updates=updates, id="id")
    assert (len(update.frame), update.deleted, update.changed) == (43, (gone,), (moved,))
    assert update.frame.set_index("id").loc[moved, "type"] == "C"
    added = update.frame[update.frame["id"].isin(update.added)]
    batch = draw_super_sample(added, design=replace(DESIGN, cluster_size=1), seed=1, batch="spring")
    assert len(active_sample(batch, rates={"RI": 0.25})) == 5


def wave(frame, register, number, **options):
    given = {"per_stratum": {"1": 2, "2": 1}, "strata": ["age"], "seed": 1} | options
    return draw_wave(frame, id="id", register=register, wave=number, **given)


def test_waves_are_self_weighting_and_draw_nobody_twice():
    draws = []
    for seed in range(150):
        register = assign_waves(PEOPLE, id="id", waves=2, strata=["age"], seed=seed)
        first, second = (wave(PEOPLE, register, number, seed=seed).table for number in (1, 2))
        assert not set(first["id"]) & set(second["id"])
        assert second["probability"].tolist() == pytest.approx([1 / 6] * 3)
        draws.append(PEOPLE["id"].isin(second["id"]))
    assert_frequencies(draws, [1 / 6] * 18)


def test_leavers_keep_their_subset_and_entrants_are_dealt_evenly():
    first = assign_waves(PEOPLE, id="id", waves=3, seed=1)
    assert first == assign_waves(PEOPLE[::-1], id="id", waves=3, seed=1)
    later = pd.concat([PEOPLE[2:], pd.DataFrame({"id": list("xyz"), "age": 1})])
    second = assign_waves(later, id="id", waves=3, seed=1, register=first)
    assert (second.entered, second.absent) == (("x", "y", "z"), ("p00", "p01"))
    assert first.subsets.items() < second.subsets.items()
    assert sorted(second.subsets[person] for person in "xyz") == [1, 2, 3]
    drawn = wave(later, second, 2, per_stratum=2, strata=[]).table
    in_subset = sum(second.subsets[person] == 2 for person in later["id"])
    assert drawn["probability"].tolist() == pytest.approx([2 / in_subset / 3] * 2)


def test_rates_make_up_for_people_taken_by_another_survey():
    # The first six are what is left of twelve, so the 18 stand for 24.
    frame = PEOPLE.assign(left=[0.5] * 6 + [1] * 12)
    register = assign_waves(frame, id="id", waves=1, seed=1)
    drawn = wave(frame, register, 1, per_stratum=4, strata=[], availability="left")
    assert drawn.table["probability"].tolist() == pytest.approx([4 / 24] * 4)
    assert drawn.warnings == ()
    capped = wave(frame, register, 1, per_stratum=15, strata=[], availability="left")
    assert "not self-weighting" in capped.warnings[0]


def update(id, action):
    return apply_updates(SMALL, updates=pd.DataFrame({"id": [id], "action": action}), id="id")


def super_sample(rates):
    return draw_super_sample(SMALL, design=replace(DESIGN, rates=rates), seed=1)


def register(frame=PEOPLE):
    return assign_waves(frame, id="id", waves=2, strata=["age"], seed=1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: update("a0001", "add"), "in the frame already in row 0"),
        (lambda: update("b", "delete"), "not in the frame in row 0"),
        (lambda: update("a0001", "move"), "not one of add, change, delete"),
        (lambda: update("b", "add"), "The updates: There is no column 'state'"),
        (lambda: super_sample({"RI": 1.5}), "State RI: .* at most 1"),
        (lambda: super_sample({"MA": 0.5}), "No rate is given for state RI"),
        (lambda: active_sample(super_sample({"RI": 0.5}), rates={"RI": 0.6}), "sample's 0.5"),
        (lambda: active_sample(super_sample({"RI": 1}), rates={"RI": 1}, year=2), "no year '2'"),
        (lambda: wave(PEOPLE, register(), 3), "no wave 3"),
        (lambda: wave(PEOPLE, register(PEOPLE[1:]), 1), "not been assigned a wave in row 0"),
        (lambda: wave(PEOPLE, register(), 1, per_stratum=4), "Stratum 2: 4 units"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
