"""Published figures that the methods must reproduce."""

from pathlib import Path

import pandas as pd

from sampling.domains import density_plan, domain_rates

HERE = Path(__file__).parent

# The National Health and Nutrition Examination Survey: Sample Design, 1999-2006 (Vital and Health
# Statistics 2(155)), Tables I and II. The response rates are solved from the other columns.
NHANES = pd.read_csv(HERE / "nhanes_domains.csv")
HOUSEHOLDS = 107_492_953
DENSITY_SHARES = [0.30, 0.23, 0.20, 0.27]  # Table E

# Sample Design and Estimation Procedures for a National Health Examination Survey of Children
# (DHEW Publication No. (HSM) 72-1005), Tables A and G.
OPTIMUM_DESIGNS = pd.read_csv(HERE / "hes_optimum_designs.csv")
SELECTION_MATRIX = pd.read_csv(HERE / "hes_selection_matrix.csv", dtype={"state_group": "str"})


def nhanes_rates():
    return domain_rates(
        NHANES, years=6, households=HOUSEHOLDS, reserve=1.5, density_groups=["mexican_american"]
    )


def nhanes_density(household_shares=(0.88, 0.07, 0.03, 0.02)):
    """The households' shares are not published; these are made up."""
    weights = NHANES.set_index("domain").filter(like="base_weight")
    varying = weights[weights.nunique(axis="columns") > 1]
    return density_plan(
        nhanes_rates(),
        multiples={name: (1181.78 / row).tolist() for name, row in varying.iterrows()},
        population_shares={"mexican_american": DENSITY_SHARES},
        household_shares=household_shares,
    )
