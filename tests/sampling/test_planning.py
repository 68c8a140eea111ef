import numpy as np
import pandas as pd
import pytest

from sampling import planning
from sampling.domains import density_plan, domain_rates
from sampling.sizes import composite_size, fill_blanks
from tabular import InputError
from tests import tools
from tests.sampling.published import NHANES, OPTIMUM_DESIGNS, nhanes_density, nhanes_rates

STRATA = pd.DataFrame(
    {"stratum": list("abc"), "units": [600, 300, 100], "standard_deviation": [1, 2, 8]}
)
DOMAINS = pd.DataFrame(
    {
        "domain": ["many", "few"],
        "group": ["general", "rare"],
        "population": [10_000, 1000],
        "annual_target": [80, 20],
        "response_rate": [0.8, 1],
    }
)
AREAS = pd.DataFrame(
    {"people": [100, 300, 50, 10], "share": ["10", "50", "", "0"], "state": [*"aaab"]}
)


def test_sample_size_and_precision():
    target = {"relative_standard_error": 0.3, "design_effect": 1.5}
    assert planning.sample_size(proportion=0.1, **target) == 150
    assert planning.sample_size(proportion=0.1, response_rate=0.7, **target) == 215
    assert planning.sample_size(coefficient_of_variation=0.6, **target) == 6
    precision = planning.expected_precision(n=150, proportion=0.1, design_effect=1.5)
    assert list(vars(precision).values()) == pytest.approx([0.03, 0.3])


def test_a_difference_of_means():
    # 2 × (1.95996 + 0.84162)² / 0.5² = 62.8
    assert planning.sample_size_for_difference(first=10, second=11, standard_deviation=2) == 63


@pytest.mark.r
def test_a_difference_of_proportions_matches_r(tmp_path):
    script = "data.frame(n = power.prop.test(p1 = 0.1, p2 = 0.15, power = 0.9)$n)"
    found = planning.sample_size_for_difference(first=0.1, second=0.15, power=0.9, design_effect=2)
    assert found == np.ceil(2 * tools.run_r(script, tmp_path)["n"][0])


def test_optimum_designs_of_the_health_examination_survey():
    for row in OPTIMUM_DESIGNS.itertuples():
        design = planning.optimum_cluster_design(
            within_variance=row.within_variance,
            between_variance=row.between_variance,
            psu_cost=70.5,
            unit_cost=1,
            budget=10_550,
            fixed_cost=500,
        )
        assert design.psus == pytest.approx(row.optimum_psus, rel=0.02)
        assert design.per_psu == pytest.approx(row.optimum_persons_per_psu, rel=0.02)
        assert design.cost == pytest.approx(10_550)


def test_a_cluster_design_by_hand():
    design = planning.cluster_design(
        psus=10, per_psu=11, within_variance=0.9, between_variance=0.1, psu_cost=50, unit_cost=2
    )
    assert design.design_effect == pytest.approx(1 + (11 - 1) * 0.1)
    assert (design.standard_error**2, design.cost) == pytest.approx((2 / 110, 720))


@pytest.mark.parametrize(
    ("strata", "options", "expected"),
    [
        (STRATA, {"n": 100}, [60, 30, 10]),
        (STRATA, {"n": 100, "minimum": 19}, [54, 27, 19]),
        (STRATA[::-1], {"n": 100, "method": "equal"}, [33, 33, 34]),
        (STRATA, {"n": 100, "method": "neyman"}, [30, 30, 40]),
        (STRATA, {"n": 500, "method": "neyman"}, [200, 200, 100]),
        (STRATA.assign(cost=[1, 1, 4]), {"n": 80, "method": "neyman"}, [30, 30, 20]),
    ],
)
def test_allocation(strata, options, expected):
    assert planning.allocate_strata(strata, **options)["n"].tolist() == expected


def test_the_nhanes_screening_sample():
    rates = nhanes_rates()
    assert round(rates.households_to_screen) == 60_639
    assert round(1 / rates.screening_rate) == 1182
    assert rates.driver == "black male 16-19"
    np.testing.assert_allclose(1 / rates.table["rate"], NHANES["base_weight_1"], rtol=0.001)
    hardest = rates.table.loc["mexican_american male 60+"]
    assert round(hardest["households_to_screen"]) == 115_176
    assert hardest["capped"]
    assert "mexican_american male 60+ (50.0 of 95)" in rates.warnings[0]


def test_the_nhanes_design_effects():
    plan = nhanes_density()
    effects = plan.table["design_effect"].round(2)
    assert effects[effects > 1].tolist() == [1.2, 1.03, 1.03, 1.2, 1.03, 1.04, 1.07]  # Table D


def density(**changes):
    base = domain_rates(DOMAINS, years=1, households=5000, reserve=2, density_groups=["rare"])
    given = {"multiples": {"few": [1, 3]}, "population_shares": {"rare": [0.5, 0.5]}}
    return density_plan(base, household_shares=[0.9, 0.1], **given | changes)


def test_density_strata_by_hand():
    # 1% of 5,000 households are screened; the 5 in the dense stratum become 15.
    plan = density()
    assert plan.extra_households == pytest.approx(10)
    assert plan.screening_rates == pytest.approx((0.02, 0.06))
    assert plan.table["annual_respondents"].tolist() == pytest.approx([80, 20])
    assert plan.table["design_effect"].tolist() == pytest.approx([1, 4 / 3])
    assert plan.warnings == ()


def filled(frame=AREAS, rule="refuse", **options):
    return fill_blanks(frame, "share", weights=frame["people"].to_numpy(), rule=rule, **options)


@pytest.mark.parametrize(
    ("rule", "percent"),
    [
        ({"rule": "zero"}, 0),
        ({"rule": "mean"}, 16_000 / 410),
        ({"rule": "mean", "within": "state"}, 40),
    ],
)
def test_a_blank_percentage_is_settled_by_the_rule_and_reported(rule, percent):
    found, blank = filled(**rule)
    assert found.tolist() == pytest.approx([10, 50, percent, 0])
    assert blank.tolist() == [False, False, True, False]


def test_composite_size():
    frame = pd.DataFrame({"x": [10, 20], "y": [100, 0], "density": ["1", "2"]})
    assert composite_size(frame, factors={"x": 0.5, "y": 0.25}).tolist() == [30, 10]
    factors = pd.DataFrame({1: {"x": 0.5, "y": 0.25}, 2: {"x": 1, "y": 0.25}})
    assert composite_size(frame, factors=factors, density_stratum="density").tolist() == [30, 20]


def rates(**changes):
    return domain_rates(DOMAINS.assign(**changes), years=1, households=5000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: planning.sample_size(relative_standard_error=0.3, proportion=10), "not 10"),
        (lambda: planning.sample_size(relative_standard_error=0.3), "Give either"),
        (lambda: planning.sample_size_for_difference(first=0.1, second=0.1), "'difference'"),
        (lambda: planning.allocate_strata(STRATA, n=1001), "1000 can be drawn"),
        (lambda: rates(response_rate=[80, 1]), r"at most 1 in row 0 \('80'\)"),
        (lambda: rates(annual_target=[80, 2000]), r"needs a rate above 1 in row 1 \('few'\)"),
        (lambda: rates(population=[0, 5]), "not above zero in row 0"),
        (lambda: density(multiples={"few": [1, 60]}), "Domain few needs 2 rates"),
        (lambda: density(population_shares={}), "shares of group rare"),
        (lambda: density(population_shares={"rare": [0.5, 0.4]}), "add up to 1"),
        (lambda: filled(), "needs a rule for blanks .* row 2"),
        (lambda: filled(AREAS.assign(state=[*"aaca"]), "mean", within="state"), "row 2"),
        (lambda: composite_size(AREAS, factors={"people": 1.5}), "at most 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
