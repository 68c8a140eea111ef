"""Joining tables by id, with an account of the ids that did not meet."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import pandas as pd

from tabular import InputError
from tabular.errors import located, some, warn
from tabular.options import hand_on_joined
from tabular.problems import FaultyRows
from tabular.values import (
    WHOLE_NUMBER_WITH_ZEROS,
    column,
    find_column,
    identifiers,
    plain,
    refuse_rows,
    texts,
)

# In an index, for an id that a table lacks.
NO_ROW = -1


def _keys(ids: pd.Series) -> pd.Index:
    text = texts(identifiers(ids, unique=False))
    decimal = text.str.fullmatch(WHOLE_NUMBER_WITH_ZEROS.pattern)
    keys: pd.Index = pd.Index(text.map(plain) if decimal.any() else text)
    return keys


def rows_for(
    ids: pd.Series, table: pd.DataFrame, on: str, *, names: tuple[str, str]
) -> pd.DataFrame:
    """The row of `table` for each id, empty where it has none. `names` name the two sides."""
    ours, theirs = names
    with located(ours):
        wanted = _keys(ids)
    with located(theirs):
        offered = _keys(given := column(table, on))
        refuse_rows(given, offered.duplicated(keep=False), "repeats an identifier")
    places = offered.get_indexer(wanted)
    lacking, unused = wanted[places < 0].unique(), offered[~offered.isin(wanted)]
    alike = lacking.str.lstrip("0").str.lower().isin(unused.str.lstrip("0").str.lower()).any()
    hint = " Some differ only in leading zeros or capitals." if alike else ""
    if (places < 0).all():
        raise InputError(
            f"No id in {theirs} ({some(offered[:3])}) is in {ours} ({some(wanted[:3])}).{hint}"
        )
    if len(lacking):
        warn(f"Ids in {ours} but not in {theirs}: {len(lacking):,} ({some(lacking)}).{hint}")
    if len(unused):
        warn(f"Ids in {theirs} but not in {ours}, left out: {len(unused):,} ({some(unused)}).")
    # Rows keep their numbers in their own file, which is what a refusal quotes.
    found = table.reset_index(drop=True).reindex(places)
    return found.set_axis(np.where(places < 0, NO_ROW, table.index[places]))


def beside(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Two tables of the same rows. Where both have a column, the first's is kept."""
    added = second[[name for name in second if name not in first.columns]]
    both = pd.concat([first.reset_index(drop=True), added.reset_index(drop=True)], axis="columns")
    hand_on_joined(both, first, added)
    return both.set_axis(first.index)


def own_names(own: Iterable[str], published: Iterable[str]) -> dict[str, str]:
    """A new name for each of someone's columns that would hide a published one."""
    own, taken, renamed = list(own), pd.DataFrame(columns=list(published)), dict[str, str]()
    for name in own:
        if find_column(taken, name) is not None:
            used = pd.DataFrame(columns=[*own, *taken.columns, *renamed.values()])
            renamed[name] = f"own_{name}"
            while find_column(used, renamed[name]) is not None:
                renamed[name] = f"own_{renamed[name]}"
    return renamed


def both_kept(renamed: dict[str, str], name: str) -> str:
    return (
        f"The published variables and {name} both have {some(repr(each) for each in renamed)}. "
        f"That means the published values; for yours, use {some(map(repr, renamed.values()))}."
    )


def set_apart(own: pd.DataFrame, published: pd.DataFrame, *, name: str) -> pd.DataFrame:
    """`own` with no column named like a published one. Warn if that changes what a name gives."""
    renamed = own_names(map(str, own.columns), map(str, published.columns))

    def written(values: pd.Series) -> list[str]:
        return [plain(value) for value in values.tolist()]

    differing = {
        old: new
        for old, new in renamed.items()
        if written(column(own, old)) != written(column(published, old))
    }
    if differing:
        warn(both_kept(differing, name))
    return own.rename(columns=renamed)


def join(
    data: pd.DataFrame, other: pd.DataFrame, on: str, *, names: tuple[str, str]
) -> pd.DataFrame:
    """Every row of `data`, with the columns of `other`."""
    with located(names[0]):
        ids = column(data, on)
    found = rows_for(ids, other, on, names=names)
    if shared := [name for name in other if name in data.columns and name != ids.name]:
        warn(f"Both files have {some(shared)}. Those of {names[0]} are used.")
    return beside(data, found)


@contextmanager
def traced_to_files(
    data: pd.DataFrame, others: Mapping[str, pd.DataFrame], on: str
) -> Iterator[None]:
    """Name a faulty cell of a joined column by its own file and row, not by those of `data`."""
    try:
        yield
    except FaultyRows as error:
        name, fault = error.problems[0].column, error.problems[0].fault
        source = next((file for file, table in others.items() if name in table), None)
        if source is None or name in data:
            raise
        ids = column(data, on)[data.index.isin([each.row for each in error.problems])]
        other = others[source]
        quoted = texts(other[name]).isin({each.value for each in error.problems})
        with located(source):
            refuse_rows(other[name], quoted & _keys(column(other, on)).isin(_keys(ids)), fault)
        raise
