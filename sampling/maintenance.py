"""Filtering and updating a frame of addresses or people."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sampling.checks import require_new_columns, require_rates
from sampling.errors import SamplingError
from tabular.errors import located, some
from tabular.numbers import positive_numbers
from tabular.values import Mask, column, fold, identifiers, refuse_rows, texts

Conditions = Mapping[str, Collection[object]]
ACTIONS = ("add", "change", "delete")


@dataclass(frozen=True)
class Exclusion:
    """Rows that meet all of `when` are left out, except those that meet all of one of `unless`.

    A condition maps a column to its values; "" is a blank. Case and spacing do not count.
    """

    reason: str
    when: Conditions = field(default_factory=dict)
    unless: Sequence[Conditions] = ()


@dataclass(frozen=True)
class Filtered:
    """`excluded` has a `reason` column: the first rule that applied."""

    kept: pd.DataFrame
    excluded: pd.DataFrame
    counts: dict[str, int]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Updated:
    """The new frame in order of id, and the ids that each action touched."""

    frame: pd.DataFrame
    added: tuple[str, ...]
    changed: tuple[str, ...]
    deleted: tuple[str, ...]


def filter_frame(frame: pd.DataFrame, *, rules: Sequence[Exclusion]) -> Filtered:
    """Apply exclusions in order. One that matches no row is reported, since it may be misspelt."""
    require_new_columns(frame, "reason")
    reasons, out = np.empty(len(frame), dtype=object), np.zeros(len(frame), dtype=np.bool_)
    counts, notes = dict.fromkeys((rule.reason for rule in rules), 0), []
    for rule in rules:
        with located(f"Rule '{rule.reason}'"):
            hit = _meets(frame, rule.when)
            for conditions in rule.unless:
                hit &= ~_meets(frame, conditions)
        if not hit.any():
            notes.append(f"The rule '{rule.reason}' matches no row.")
        reasons[hit & ~out] = rule.reason
        counts[rule.reason] += int((hit & ~out).sum())
        out |= hit
    if out.all():
        raise SamplingError("The rules leave no row in the frame.")
    return Filtered(frame[~out], frame[out].assign(reason=reasons[out]), counts, tuple(notes))


def coverage(
    addresses: pd.DataFrame,
    *,
    counts: pd.DataFrame,
    area: str,
    dwellings: str,
    threshold: float = 0.85,
) -> pd.DataFrame:
    """The `counts` of dwellings, with addresses, coverage (addresses ÷ `dwellings`) and source.

    The source is "addresses" at `threshold` or more, and otherwise "listing". Both tables have
    the column `area`.
    """
    require_rates(threshold=threshold)
    with located("The dwellings by county"):
        areas = texts(identifiers(column(counts, area)))
        expected = positive_numbers(column(counts, dwellings))
    own = texts(identifiers(column(addresses, area), unique=False))
    refuse_rows(own, ~own.isin(areas), "has an area with no count of dwellings")
    found = own.value_counts().reindex(areas, fill_value=0).to_numpy()
    source = np.where(found / expected >= threshold, "addresses", "listing")
    return counts.assign(addresses=found, coverage=found / expected, source=source)


def apply_updates(frame: pd.DataFrame, *, updates: pd.DataFrame, id: str) -> Updated:
    """Add, change and delete rows, all or none. A changed row is replaced as a whole."""
    own = texts(identifiers(column(frame, id)))
    with located("The updates"):
        ids = texts(identifiers(column(updates, id)))
        actions = column(updates, "action").map(fold)
        refuse_rows(actions, ~actions.isin(ACTIONS), f"is not one of {some(ACTIONS)}")
        known = ids.isin(own)
        refuse_rows(ids, known & (actions == "add"), "adds an id that is in the frame already")
        refuse_rows(ids, ~known & (actions != "add"), "has an id that is not in the frame")
        parts, written = [frame[~own.isin(ids)]], updates[actions != "delete"]
        if len(written):
            parts.append(pd.DataFrame({name: column(written, name) for name in frame.columns}))
    result = pd.concat(parts)
    result = result.iloc[texts(column(result, id)).argsort()]
    touched = (tuple(sorted(ids[actions == name])) for name in ACTIONS)
    return Updated(result.set_axis(pd.RangeIndex(1, len(result) + 1)), *touched)


def _meets(frame: pd.DataFrame, conditions: Conditions) -> Mask:
    met = np.ones(len(frame), dtype=np.bool_)
    for name, values in conditions.items():
        wanted = {fold(value) for value in ([values] if isinstance(values, str) else values)}
        codes, distinct = pd.factorize(column(frame, name), use_na_sentinel=False)
        met &= np.array([fold(value) in wanted for value in distinct], dtype=np.bool_)[codes]
    return met
