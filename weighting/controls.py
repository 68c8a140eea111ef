"""Control totals, and matching cases to their cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tabular.errors import located, some, suggest
from tabular.labels import coding, in_terms_of, shown, with_missing_codes
from tabular.numbers import numbers
from tabular.options import unread_columns
from tabular.problems import FaultyRows
from tabular.values import (
    Categories,
    Floats,
    categories,
    column,
    find_column,
    fold,
    refuse_rows,
    unmatched_labels,
)
from weighting.cases import Cases
from weighting.cells import Cells, cross
from weighting.errors import WeightingError
from weighting.ranges import in_ranges, ranges_among

# A total row holds half of its table's sum, give or take rounding.
SHARE_OF_A_TOTAL_ROW = 0.499


@dataclass(frozen=True)
class Controls:
    cells: Cells
    totals: Floats


def read_controls(table: pd.DataFrame, first: Sequence[str] = ()) -> Controls:
    """A table of the cell columns and `total`, with each cell once."""
    given = column(table, "total")
    totals = numbers(given)
    refuse_rows(given, totals < 0, "is negative")
    leading = [str(column(table, name).name) for name in first]
    names = leading + [name for name in table.columns if name not in (given.name, *leading)]
    cells = cross({name: categories(table[name]) for name in names}, len(table))
    if (repeated := np.flatnonzero(np.bincount(cells.of_row) > 1)).size:
        rows = some(dict.fromkeys(table.index[cells.of_row == repeated[0]]))
        cell = cells.name(repeated[0])
        raise WeightingError(f"The control total for {cell} is repeated, in rows {rows}.")
    return Controls(cells, totals[np.argsort(cells.of_row)])


def controls_for(cases: Cases, table: pd.DataFrame, name: str, within: Sequence[str]) -> Controls:
    """A table's controls, with the cell of each case.

    The variables in `within` come first. A table that lacks one holds for each of its levels.
    """
    for variable in within:
        if find_column(table, variable) is None:
            levels = categories(with_missing_codes(cases.column(variable))).labels
            table = pd.concat([table.assign(**{variable: level}) for level in levels])
    with located(name):
        controls = read_controls(table, within)
    listed = dict(zip(controls.cells.variables, controls.cells.labels, strict=True))
    given, data, plain = {}, {}, {}
    for variable, its in listed.items():
        given[variable] = _column_for(cases, variable, name)
        plain[variable] = _categories_of(given[variable], name)
        data[variable] = _in_data(given[variable], its, name)
    with located(name):
        found = {
            variable: plain[variable]
            if data[variable] is given[variable] and not ranges_among(its)
            else _grouped(data[variable], its, coding(given[variable]).missing)
            for variable, its in listed.items()
        }
        cells = _match(controls, cross(found, len(cases)))
        labels = [_labelled(given[own], data[own], its) for own, its in listed.items()]
        cells = replace(cells, labels=labels)
        _refuse_total_rows(cells, controls.totals, first=len(within))
        return replace(controls, cells=cells)


def _column_for(cases: Cases, variable: str, name: str) -> pd.Series:
    if find_column(cases.table, variable) is None:
        raise WeightingError(
            f"There is no column '{variable}' in the data, though {name} has one. "
            f"{suggest(variable, [*map(str, cases.table.columns), *unread_columns(cases.table)])}"
        )
    return cases.column(variable)


def _categories_of(values: pd.Series, name: str) -> Categories:
    """The data's faults are not to be blamed on the table `name`."""
    try:
        return categories(with_missing_codes(values))
    except FaultyRows as error:
        if error.problems[0].fault == "is blank":
            error.args = (
                f"{error} These rows of the data fit no cell of {name}. Fill in their "
                f"{values.name}, or give them a level such as 'unknown' in both.",
            )
        raise


def _in_data(values: pd.Series, levels: Sequence[str], name: str) -> pd.Series:
    """A column as the table `name` spells it."""
    spelt = in_terms_of(values, levels)
    if coding(values).missing:
        fault = f"has a code for a missing value (fill it in, or list it in {name})"
        refuse_rows(with_missing_codes(values), spelt == "", fault)
    return spelt


def _labelled(values: pd.Series, spelt: pd.Series, levels: Sequence[str]) -> Sequence[str]:
    """The levels of a table of controls, under the labels that they have in the data."""
    if not coding(values).labels:
        return levels
    pairs = pd.DataFrame({"spelt": spelt, "shown": shown(with_missing_codes(values))})
    # A label that several codes share is one level, and keeps its spelling.
    single = pairs.drop_duplicates().drop_duplicates("spelt", keep=False)
    label_of = dict(zip(map(fold, single["spelt"]), single["shown"], strict=True))
    labelled = [label_of.get(fold(level), level) for level in levels]
    return labelled if len(set(labelled)) == len(levels) else levels


def _grouped(values: pd.Series, labels: Sequence[str], missing: Sequence[str]) -> Categories:
    grouped = in_ranges(values, labels, missing)
    found = categories(grouped)
    # Codes 1 to 6 for age groups would all fall in 0-17, and the other cells be collapsed.
    if grouped is not values and len(ranges := ranges_among(labels)) > 1:
        used = ranges.keys() & set(found.labels)
        if len(used) <= len(ranges) / 2 and not set(found.labels) - set(labels):
            raise WeightingError(
                f"No {values.name} is in {some(each for each in ranges if each not in used)}. If "
                "the column holds codes for these groups, write the codes in the control totals."
            )
    return found


def _match(controls: Controls, own: Cells) -> Cells:
    """The controls' cells, with that of each case. `own` are the cells that the cases form."""
    variables = controls.cells.variables
    listed = {_key(controls.cells, cell): cell for cell in range(len(controls.cells))}
    matched = np.array([listed.get(_key(own, cell), -1) for cell in range(len(own))])
    if missing := np.flatnonzero(matched < 0).tolist():
        names = some((own.name(cell) for cell in missing), separator="; ")
        hints = (
            f" The control totals have no {variable} '{label}'. {hint}"
            for variable, labels, known in zip(
                variables, own.labels, controls.cells.labels, strict=True
            )
            for label, hint in unmatched_labels(labels, known).items()
        )
        raise WeightingError(f"There are cases but no control total for {names}.{some(hints, '')}")
    if zero := np.flatnonzero(controls.totals[matched] == 0).tolist():
        names = some((own.name(cell) for cell in zero), separator="; ")
        raise WeightingError(f"There are cases but a control total of 0 for {names}.")
    return replace(controls.cells, of_row=matched[own.of_row])


def _refuse_total_rows(cells: Cells, totals: Floats, first: int) -> None:
    """Collapsed like any other empty cell, a total row would double every weight."""
    sampled = np.bincount(cells.of_row, minlength=len(cells)) > 0
    for k in range(first, len(cells.variables)):
        shares = np.bincount(cells.levels[:, k], totals) / totals.sum()
        shares[cells.levels[sampled, k]] = 0
        if shares.max() >= SHARE_OF_A_TOTAL_ROW:
            raise WeightingError(
                f"{cells.variables[k]} = {cells.labels[k][shares.argmax()]} has no case, yet "
                f"holds {shares.max():.0%} of the control totals. If it is a sum of other rows, "
                "remove it."
            )


def _key(cells: Cells, cell: int) -> tuple[str, ...]:
    return tuple(fold(value) for value in cells.values(cell))
