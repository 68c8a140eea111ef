"""Rates and progress, from a table of `totals`. Each row stands for its `cases`."""

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.design import SCREENER, Design
from surveyops.monitoring.by_sample import for_each_sample
from surveyops.monitoring.rates import CLASSES, RESPONSES, cumulate, estimated_e, outcome_rates
from surveyops.monitoring.totals import added_days


def rates_by(
    records: pd.DataFrame,
    design: Design,
    *,
    by: str,
    weighted: bool,
    cumulated: bool,
    screened: bool = True,
) -> pd.DataFrame:
    """A row for each `group` and `stage`: its cases, its totals by class, its rates and its e.

    Domains and samples are not known before the screener, so all of them share its rates. A study
    of a list is not `screened`, so its cumulated rates start at its persons' first stage.
    """
    records = for_each_sample(records, design) if by == "sample" else records
    records = records.assign(
        group=records[by] if by else "",
        amount=records["weight" if weighted else "cases"],
        unfinished=records["cases"] * ~records["ended"],
    )
    parts, carried = [], dict[str, pd.DataFrame]()
    for stage in design.stages:
        here = records[records["stage"] == stage.name]
        totals = here.groupby(["group", "aapor"])["amount"].sum().unstack(fill_value=0)
        totals = totals.reindex(columns=CLASSES, fill_value=0)
        e = design.fieldwork.aapor_e.get(stage.name)
        rates = outcome_rates(totals, e)
        is_first = stage.name == SCREENER or (stage.after == SCREENER and not screened)
        if cumulated and not is_first:
            shared = by in ("domain", "sample") and stage.after == SCREENER
            earlier = carried[stage.after].reindex([""] * len(rates) if shared else rates.index)
            rates = cumulate(earlier.set_axis(rates.index), rates)
        carried[stage.name] = rates
        if len(here):
            counts = here.groupby("group")[["cases", "unfinished"]].sum()
            part = pd.concat([counts, totals, rates], axis=1).assign(stage=stage.name)
            part["e"] = estimated_e(totals) if e is None else e
            part["e_source"] = _("estimated") if e is None else _("set")
            parts.append(part)
    if not parts:
        return pd.DataFrame()
    return pd.concat(parts).sort_index(kind="stable").reset_index(names="group")


def progress_by(records: pd.DataFrame, design: Design, *, by: str) -> pd.DataFrame:
    """A row for each `group` and `stage`: how many cases have reached it, and how they stand."""
    records = for_each_sample(records, design) if by == "sample" else records
    ended, passed_over = records["ended"], records["not_followed_up"]
    cases, responded = records["cases"], records["aapor"].isin(RESPONSES)
    states = records.assign(
        group=records[by] if by else "",
        stage=pd.Categorical(records["stage"], [stage.name for stage in design.stages]),
        completed=cases * (ended & responded),
        ended_otherwise=cases * (ended & ~passed_over & ~responded),
        unfinished=cases * ~ended,
        not_followed_up=cases * passed_over,
    )
    counts = ["cases", "completed", "ended_otherwise", "unfinished"]
    counts += ["not_followed_up"] if passed_over.any() else []
    table = states.groupby(["group", "stage"], observed=True)[counts].sum().reset_index()
    return table.assign(
        stage=table["stage"].astype("str"), finished=1 - table["unfinished"] / table["cases"]
    )


def completed_by_day(records: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A running total for each stage, on each day on which any was completed."""
    stages, own = records["stage"].to_numpy(), records["days"].to_numpy()
    days = {each.name: added_days(own[stages == each.name]) for each in design.stages}
    table = pd.DataFrame({name: pd.Series(each) for name, each in days.items() if each})
    return table.sort_index().fillna(0).astype(int).cumsum()
