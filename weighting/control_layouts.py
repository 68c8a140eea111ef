"""The ways in which control totals are laid out on a page, brought to cell columns and `total`."""

from difflib import get_close_matches
from itertools import chain

import numpy as np
import pandas as pd

from tabular.errors import InputError, located, some, warn
from tabular.labels import coding
from tabular.likeness import NO_VALUE
from tabular.numbers import look_like_numbers, numbers
from tabular.options import unread_columns
from tabular.values import Mask, column, find_column, fold, refuse_rows, texts
from weighting.errors import WeightingError

# No cross table is this wide, and folding every id and measurement would take long.
MOST_LEVELS = 1000
NO_LEVELS = ("n", "count", "population", "percent", "share", "level", "value", "category")


def tables_on(page: pd.DataFrame, data: pd.DataFrame, name: str) -> dict[str, pd.DataFrame]:
    """One table or, where a page lists margins under each other, one for each."""
    with located(name):
        if margins := _margins(page, data, name):
            return {f"{name} ({variable})": table for variable, table in margins.items()}
        table = _with_total(page, data, name)
    return {name: without_remarks(table, data, name)}


def without_remarks(table: pd.DataFrame, data: pd.DataFrame, name: str) -> pd.DataFrame:
    """Drop columns that the data lack, if the others are enough to tell the cells apart."""
    if not (remarks := _strangers(table, data)):
        return table
    cells = table[[own for own in table if own not in (*remarks, find_column(table, "total"))]]
    known = [fold(own) for own in (*data.columns, *unread_columns(data))]
    misspelt = any(get_close_matches(fold(own), known, cutoff=0.75) for own in remarks)
    if misspelt or cells.empty or cells.map(fold).duplicated().any():
        return table
    warn(f"{name}: These columns are not in the data, and were not read: {some(remarks)}.")
    return table.drop(columns=remarks)


def warn_if_one_level(heading: str, page: pd.DataFrame, data: pd.DataFrame, name: str) -> None:
    """Of the column read as the totals: one of a cross table, such as Female, is not everyone."""
    owners = [own for own in _columns_with_levels([heading], data) if not find_column(page, own)]
    # N heads counts far more often than it stands for no.
    if owners and fold(heading) != "n":
        warn(
            f"{name}: '{heading}' is a level of {some(owners)}, but its figures are read as "
            "everyone's totals. If that is right, name the column 'total'."
        )


def may_have_levels_as_headings(page: pd.DataFrame, data: pd.DataFrame) -> bool:
    """If so, only the values of all the data's columns can tell whose levels they are."""
    headings = (own for own in _strangers(page, data) if "=" not in own)
    return any(fold(own) not in NO_LEVELS and _holds_numbers(page[own]) for own in headings)


def _strangers(table: pd.DataFrame, data: pd.DataFrame) -> list[str]:
    total = find_column(table, "total")
    return [own for own in table.columns if own != total and find_column(data, own) is None]


def _holds_numbers(values: pd.Series) -> bool:
    """Mostly. A column of totals with a gap or a slip must be refused, not taken for remarks."""
    cells = texts(values)
    cells = cells[~cells.str.fullmatch(f"(?:{NO_VALUE.pattern})?", case=False)]
    return bool(len(cells)) and bool(look_like_numbers(cells).mean() >= 0.5)


def _margins(page: pd.DataFrame, data: pd.DataFrame, name: str) -> dict[str, pd.DataFrame]:
    """From columns of variables, levels and totals. A variable need be named only once."""
    if page.shape[1] < 3 or find_column(data, page.columns[0]) is not None:
        return {}
    first = texts(page.iloc[:, 0])
    if not first.iloc[0] or all(find_column(data, each) is None for each in first.unique()):
        if later := [own for own in _strangers(page, data) if _names_variables(page[own], data)]:
            raise WeightingError(
                f"Column '{later[0]}' names variables. Put it first, then their levels, and then "
                "the totals."
            )
        return {}
    total = _totals_among(rest := page.iloc[:, 2:])
    if unread := [own for own in rest.columns if own != total]:
        warn(f"{name}: These columns were not read: {some(unread)}.")
    variables = first.mask(first == "").ffill().map(lambda each: column(data, each).name)
    return {
        str(variable): rows[[page.columns[1], total]].set_axis([variable, "total"], axis=1)
        for variable, rows in page.groupby(variables, sort=False)
    }


def _names_variables(values: pd.Series, data: pd.DataFrame) -> bool:
    named = set(texts(values)) - {""}
    return bool(named) and all(find_column(data, each) is not None for each in named)


def _totals_among(rest: pd.DataFrame) -> str:
    """Of the columns that follow the margins' levels."""
    if total := find_column(rest, "total"):
        return total
    counts = [own for own in rest.columns if rest.shape[1] == 1 or _holds_numbers(rest[own])]
    if len(counts) != 1:
        raise WeightingError(f"Which of {some(rest.columns)} holds the totals? Name it 'total'.")
    return counts[0]


def _with_total(page: pd.DataFrame, data: pd.DataFrame, name: str) -> pd.DataFrame:
    total, strangers = find_column(page, "total"), _strangers(page, data)
    counts = [own for own in strangers if _holds_numbers(page[own])]
    # A level's column belongs to its cross table, even if no figure in it can be read.
    counts = [
        own
        for own in strangers
        if own in counts or (counts and _variables_across([*counts, own], data))
    ]
    if total is None and len(counts) == 1:
        warn_if_one_level(counts[0], page, data, name)
        return page.rename(columns={counts[0]: "total"})
    if len(counts) < 2:
        return page
    if total is None and (total := _sum_among(page, counts, data)):
        counts.remove(total)
    readings = _variables_across(counts, data)
    if total is not None:
        if not readings and not _may_add_up(page, counts, total):
            return page
        refuse_rows(page[total], _off(page, counts, total), f"is not the sum of {some(counts)}")
    if len(readings) != 1:
        raise WeightingError(
            f"The headings {some(counts)} are levels of {some(readings) or 'no column'} in the "
            f"data. If this is a cross table, write each like 'sex = {counts[0]}', with your "
            "column and its value. If not, keep one column of totals, and name it 'total'."
        )
    [(variable, levels)] = readings.items()
    cells = page.drop(columns=[*counts, *filter(None, [total])])
    return pd.concat(
        cells.assign(**{variable: level}).assign(total=numbers(page[own]))
        for own, level in zip(counts, levels, strict=True)
    )


def _sum_among(page: pd.DataFrame, counts: list[str], data: pd.DataFrame) -> str | None:
    """A cross table's column of sums under any heading, such as Both sexes."""
    if len(counts) < 3 or _variables_across(counts, data):
        return None
    for own in (counts[0], counts[-1]):
        others = [each for each in counts if each != own]
        if _variables_across(others, data) and not _off(page, others, own).all():
            return own
    return None


def _off(page: pd.DataFrame, counts: list[str], total: str) -> Mask:
    """The rows whose counts miss their total by more than the rounding of each."""
    across = np.sum([numbers(page[own]) for own in counts], axis=0)
    return np.asarray(abs(across - numbers(page[total])) > len(counts) / 2)


def _may_add_up(page: pd.DataFrame, counts: list[str], total: str) -> bool:
    """False of columns beside the totals, such as margins of error."""
    try:
        return not _off(page, counts, total).all()
    except InputError:
        return False


def _variables_across(headings: list[str], data: pd.DataFrame) -> dict[str, list[str]]:
    """The data's columns whose levels may head a cross table, as `Male` or as `sex = 1`."""
    names, signs, levels = zip(*(each.partition("=") for each in headings), strict=True)
    if all(signs) and len(set(map(fold, names))) == 1:
        return {str(column(data, names[0].strip()).name): [level.strip() for level in levels]}
    return dict.fromkeys(_columns_with_levels(headings, data), headings)


def _columns_with_levels(levels: list[str], data: pd.DataFrame) -> list[str]:
    wanted = set(map(fold, levels))

    def has_them(values: pd.Series) -> bool:
        found, own = values.unique(), coding(values)
        spellings = chain(found, own.missing, own.labels.values())
        return len(found) <= MOST_LEVELS and wanted <= set(map(fold, spellings))

    return [str(own) for own, values in data.items() if has_them(values)]
