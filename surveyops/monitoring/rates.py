"""AAPOR's outcome rates, from counts or sums of weights by class."""

from collections.abc import Mapping

import pandas as pd

CLASSES = ("I", "P", "R", "NC", "O", "U", "NE")
RESPONSES = ("I", "P")
FAMILIES = {
    "response": ("RR1", "RR2", "RR3", "RR4", "RR5", "RR6"),
    "refusal": ("REF1", "REF2", "REF3"),
    "contact": ("CON1", "CON2", "CON3"),
    "cooperation": ("COOP1", "COOP2", "COOP3", "COOP4"),
}
# Partial respondents go on to the next stage, so an earlier stage enters by the rate with them.
CARRIED_BY = {
    **{"RR1": "RR2", "RR3": "RR4", "RR5": "RR6", "COOP1": "COOP2", "COOP3": "COOP4"},
    **{"REF1": "RR2", "REF2": "RR4", "REF3": "RR6"},
}


def estimated_e(totals: pd.DataFrame) -> pd.Series:
    """The eligible share of the cases whose eligibility is known."""
    known = totals[["I", "P", "R", "NC", "O"]].sum(axis=1)
    return known / (known + totals["NE"])


def outcome_rates(totals: pd.DataFrame, e: float | None = None) -> pd.DataFrame:
    """Each row's rates, from its columns `CLASSES`. One with no denominator is missing.

    The share `e` of unknown cases is taken to be eligible. If none is given, it is estimated.
    """
    complete, refused, unknown = totals["I"], totals["R"], totals["U"]
    responded = complete + totals["P"]
    reached = responded + refused + totals["O"]
    known = reached + totals["NC"]
    eligible = estimated_e(totals) if e is None else e
    rates = {}
    for n, base in enumerate((known + unknown, known + eligible * unknown, known), start=1):
        rates[f"RR{2 * n - 1}"], rates[f"RR{2 * n}"] = complete / base, responded / base
        rates[f"REF{n}"], rates[f"CON{n}"] = refused / base, reached / base
    for n, base in ((1, reached), (3, responded + refused)):
        rates[f"COOP{n}"], rates[f"COOP{n + 1}"] = complete / base, responded / base
    return pd.DataFrame(rates)[[name for family in FAMILIES.values() for name in family]]


def cumulate(earlier: pd.DataFrame, stage: pd.DataFrame) -> pd.DataFrame:
    """A stage's rates carried from the start, given the cumulated rates of the stage before.

    Rates multiply, except that a refusal rate adds this stage's refusals to the earlier ones.
    """
    rates: Mapping[str, pd.Series] = {
        name: earlier[CARRIED_BY.get(name, name)] * stage[name]
        + (earlier[name] if name in FAMILIES["refusal"] else 0)
        for name in map(str, stage.columns)
    }
    return pd.DataFrame(rates)
