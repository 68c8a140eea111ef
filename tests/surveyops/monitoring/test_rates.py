from datetime import date

import pandas as pd
import pytest

from surveyops.monitoring.rates import outcome_rates
from surveyops.monitoring.summaries import completed_by_day, rates_by
from tests.studies import design


def records(**stages):
    rows = [
        (stage, aapor, count, {date(2020, 1, 1): count} if aapor in "IP" else {})
        for stage, counts in stages.items()
        for aapor, count in counts.items()
    ]
    return pd.DataFrame(rows, columns=["stage", "aapor", "cases", "days"]).assign(ended=True)


def test_every_rate_by_hand():
    # K = 100 and e = 0.8, so the three denominators are 125, 120 and 100.
    totals = pd.DataFrame([{"I": 50, "P": 10, "R": 20, "NC": 15, "O": 5, "U": 25, "NE": 25}])
    assert outcome_rates(totals).iloc[0].to_dict() == pytest.approx(
        {"RR1": 0.4, "RR2": 0.48, "RR3": 50 / 120, "RR4": 0.5, "RR5": 0.5, "RR6": 0.6}
        | {"REF1": 0.16, "REF2": 20 / 120, "REF3": 0.2, "CON1": 0.68, "CON2": 85 / 120}
        | {"CON3": 0.85, "COOP1": 50 / 85, "COOP2": 60 / 85, "COOP3": 0.625, "COOP4": 0.75}
    )


def test_the_nonresponse_of_nhanes_iii():
    # National Health and Nutrition Examination Survey III: Weighting and Estimation Methodology.
    # Of 39,695 sampled, 33,994 were interviewed, and 30,818 examined at a centre and 493 at home.
    table = records(
        interview={"I": 33_994, "O": 39_695 - 33_994},
        examination={"I": 30_818, "P": 493, "O": 33_994 - 30_818 - 493},
    )
    options = {"by": "", "weighted": False, "screened": False}
    alone = rates_by(table, design(), cumulated=False, **options)
    assert (100 * (1 - alone["RR1"])).round().tolist() == [14, 9]
    whole = rates_by(table, design(), cumulated=True, **options).iloc[-1]
    assert (whole["RR1"], whole["RR2"]) == pytest.approx((30_818 / 39_695, 31_311 / 39_695))


def test_cumulated_rates_follow_the_first_hundred_through_every_stage():
    table = records(
        screener={"I": 80, "R": 20},
        interview={"I": 50, "P": 10, "R": 20},
        examination={"I": 30, "R": 15, "NC": 15},
    )
    options = {"by": "", "weighted": False, "cumulated": True}
    last = rates_by(table, design(), **options).iloc[-1]
    assert (last["RR1"], last["REF1"]) == pytest.approx((0.3, 0.55))
    # With an earlier stage filtered away there is nothing to cumulate from.
    assert rates_by(table[table["stage"] != "screener"], design(), **options)["RR1"].isna().all()

    table.at[0, "days"] = {date(2020, 1, 1): 50, date(2019, 12, 30): 30}
    assert completed_by_day(table, design()).to_numpy().tolist() == [[30, 0, 0], [80, 60, 30]]
