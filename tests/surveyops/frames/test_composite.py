from types import SimpleNamespace

from surveyops.frames.columns import SizeGroup
from surveyops.frames.composite import group_rate
from tests.sampling.published import DENSITY_SHARES, NHANES, nhanes_density


def test_the_published_factors_of_the_nhanes_measure_of_size():
    plan = nhanes_density()
    design = SimpleNamespace(rates=lambda stratum: plan.rates[stratum].to_dict())
    groups = {
        name: SizeGroup(
            kind="count",
            column=name,
            domains=own.set_index("domain")["population"].to_dict(),
            density_shares=DENSITY_SHARES,
        )
        for name, own in NHANES.groupby("group")
    }
    assert {name: round(group_rate(each, design), 6) for name, each in groups.items()} == {
        "black": 0.000405,
        "mexican_american": 0.000614,
        "other_low_income": 0.000227,
        "other_not_low_income": 0.000118,
    }
    by_stratum = (group_rate(groups["mexican_american"], design, each) for each in (1, 2, 3, 4))
    relative = [round(rate / plan.screening_rates[0], 3) for rate in by_stratum]
    assert relative == [0.616, 0.694, 0.755, 0.851]
