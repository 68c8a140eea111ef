"""Joining tables by id, with an account of the ids that did not meet."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce

import numpy as np
import pandas as pd

from tabular import InputError, labels
from tabular.errors import LISTED, located, some, warn
from tabular.options import hand_on_joined
from tabular.plurals import counted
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
from weighting.estimation.strays import advised
from weighting.variance.settings import Columns, listed

# In an index, for an id that a table lacks.
NO_ROW = -1
# Between the parts of an id that takes several columns.
BETWEEN = "\x1f"
LEFT_OUT = "and so left out"


def without_ids(warning: str) -> str:
    """A warning of `rows_for` as a publication may print it."""
    return re.sub(r"^([\d,]+ ids? .+? not in .+?) \(.*\)\.", r"\1.", warning, flags=re.S)


def _id_columns(table: pd.DataFrame, on: Columns) -> pd.DataFrame:
    return table[list(dict.fromkeys(column(table, name).name for name in listed(on)))]


def _keys(ids: pd.DataFrame) -> pd.Index:
    parts = []
    for name in ids:
        text = texts(identifiers(ids[name], unique=False))
        decimal = text.str.fullmatch(WHOLE_NUMBER_WITH_ZEROS.pattern)
        parts.append(text.map(plain) if decimal.any() else text)
    keys: pd.Index = pd.Index(reduce(lambda left, right: left + BETWEEN + right, parts))
    return keys


def _some(keys: pd.Index) -> str:
    return some(keys[: LISTED + 1], of=len(keys)).replace(BETWEEN, " / ")


def _loosely(keys: pd.Index) -> pd.Index:
    loose: pd.Index = keys.str.replace(f"(^|{BETWEEN})0+", r"\1", regex=True).str.lower()
    return loose


def rows_for(
    ids: pd.Series | pd.DataFrame, table: pd.DataFrame, on: Columns, *, names: tuple[str, str]
) -> pd.DataFrame:
    """The row of `table` for each id, empty where it has none. `names` name the two sides."""
    ours, theirs = names
    with located(ours):
        wanted = _keys(ids.to_frame() if isinstance(ids, pd.Series) else ids)
    with located(theirs):
        offered = _keys(given := _id_columns(table, on))
        if offered.has_duplicates:
            written = offered.str.replace(BETWEEN, " / ")
            quoted = pd.Series(written, given.index, name=" / ".join(given.columns))
            refuse_rows(quoted, offered.duplicated(keep=False), "repeats an identifier")
    places = offered.get_indexer(wanted)
    used = np.zeros(len(offered), dtype=bool)
    used[places[places >= 0]] = True
    lacking, unused = wanted[places < 0].unique(), offered[~used]
    alike = len(lacking) and set(_loosely(lacking).tolist()) & set(_loosely(unused).tolist())
    hint = " Some differ only in leading zeros or capitals." if alike else ""
    if (places < 0).all():
        raise InputError(
            f"No id in {theirs} ({_some(offered[:3])}) is in {ours} ({_some(wanted[:3])}).{hint}"
        )
    if len(lacking):
        warn(
            f"{counted(len(lacking), 'id is', 'ids are')} in {ours} but not in {theirs} "
            f"({_some(lacking)}).{hint}"
        )
    if len(unused):
        warn(
            f"{counted(len(unused), 'id is', 'ids are')} in {theirs} but not in {ours}, "
            f"{LEFT_OUT} ({_some(unused)})."
        )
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
        if written(column(published, old))
        not in (written(column(own, old)), written(labels.shown(column(own, old))))
    }
    if differing:
        warn(both_kept(differing, name))
    return labels.renamed(own, renamed)


def join(
    data: pd.DataFrame, other: pd.DataFrame, on: Columns, *, names: tuple[str, str]
) -> pd.DataFrame:
    """Every row of `data`, with the columns of `other`."""
    with located(names[0]):
        ids = _id_columns(data, on)
    found = rows_for(ids, other, on, names=names)
    if shared := [name for name in other if name in data.columns and name not in ids]:
        warn(f"Both files have {some(shared)}. Those of {names[0]} are used.")
    return beside(data, found)


@contextmanager
def traced_to_files(
    data: pd.DataFrame, others: Mapping[str, pd.DataFrame], on: Columns
) -> Iterator[None]:
    """Name a faulty cell of a joined column by its own file and row, not by those of `data`."""
    try:
        yield
    except FaultyRows as error:
        name, fault = error.problems[0].column, error.problems[0].fault
        source = next((file for file, table in others.items() if name in table), None)
        if source is None or name in data:
            raise
        ids = _id_columns(data, on)[data.index.isin([each.row for each in error.problems])]
        other = others[source]
        quoted = texts(other[name]).isin({each.value for each in error.problems})
        joined = _keys(_id_columns(other, on)).isin(_keys(ids))
        with located(source), advised(*getattr(error, "__notes__", ())):
            refuse_rows(other[name], quoted & joined, fault)
        raise
