"""The ways in which control totals are laid out on a page, brought to cell columns and `total`."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from tabular.errors import InputError, located, some, warn
from tabular.numbers import numbers
from tabular.values import column, find_column, fold, texts
from weighting.errors import WeightingError


def tables_on(page: pd.DataFrame, data: pd.DataFrame, name: str) -> dict[str, pd.DataFrame]:
    """One table or, where a page lists margins under each other, one for each."""
    with located(name):
        if margins := _margins(page, data):
            return {f"{name} ({variable})": table for variable, table in margins.items()}
        table = _with_total(page, data)
    return {name: without_remarks(table, data, name)}


def without_remarks(table: pd.DataFrame, data: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop columns that the data lack, if the others are enough to tell the cells apart."""
    remarks = _strangers(table, data)
    cells = table[[own for own in table if own not in (*remarks, find_column(table, "total"))]]
    known = [fold(own) for own in data.columns]
    misspelt = any(get_close_matches(fold(own), known, cutoff=0.75) for own in remarks)
    if not remarks or misspelt or cells.empty or cells.map(fold).duplicated().any():
        return table
    warn(f"{name}: These columns are not in the data, and were not read: {some(remarks)}.")
    return table.drop(columns=remarks)


def _strangers(table: pd.DataFrame, data: pd.DataFrame) -> list[str]:
    total = find_column(table, "total")
    return [own for own in table.columns if own != total and find_column(data, own) is None]


def _holds_numbers(values: pd.Series) -> bool:
    try:
        numbers(values)
    except InputError:
        return False
    return True


def _margins(page: pd.DataFrame, data: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """From columns of variables, levels and totals. A variable need be named only once."""
    if page.shape[1] < 3 or page.columns[0] not in _strangers(page, data):
        return {}
    first = texts(page.iloc[:, 0])
    if not first.iloc[0] or all(find_column(data, each) is None for each in first.unique()):
        return {}
    total = page.iloc[:, 2] if page.shape[1] == 3 else column(page, "total")
    variables = first.mask(first == "").ffill().map(lambda each: column(data, each).name)
    return {
        str(variable): rows[[page.columns[1], total.name]].set_axis([variable, "total"], axis=1)
        for variable, rows in page.groupby(variables, sort=False)
    }


def _with_total(page: pd.DataFrame, data: pd.DataFrame) -> pd.DataFrame:
    total, strangers = find_column(page, "total"), _strangers(page, data)
    counts = [own for own in strangers if _holds_numbers(page[own])]
    if total is None and len(counts) == 1:
        return page.rename(columns={counts[0]: "total"})
    if len(counts) < 2:
        return page
    if total is not None:
        # Each published count may have been rounded.
        across = np.sum([numbers(page[own]) for own in counts], axis=0)
        if not np.allclose(across, numbers(page[total]), rtol=0, atol=len(counts) / 2):
            return page
    variable, levels = _variable_across(counts, data)
    cells = page.drop(columns=[*counts, *filter(None, [total])])
    return pd.concat(
        cells.assign(**{variable: level}).assign(total=numbers(page[own]))
        for own, level in zip(counts, levels, strict=True)
    )


def _variable_across(headings: list[str], data: pd.DataFrame) -> tuple[str, list[str]]:
    """The column of the data whose levels head a cross table, as `Male` or as `sex = 1`."""
    names, signs, levels = zip(*(each.partition("=") for each in headings), strict=True)
    if all(signs) and len(set(map(fold, names))) == 1:
        return str(column(data, names[0].strip()).name), [level.strip() for level in levels]
    wanted = set(map(fold, headings))
    fitting = [str(own) for own, values in data.items() if wanted <= set(map(fold, set(values)))]
    if len(fitting) != 1:
        raise WeightingError(
            f"The headings {some(headings)} are levels of {some(fitting) or 'no column'} in the "
            f"data. If this is a cross table, write each like 'sex = {headings[0]}', with your "
            "column and its value. If not, keep one column of totals, and name it 'total'."
        )
    return fitting[0], headings
