"""Columns as identifiers and categories, whatever type they arrived in."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from shlex import quote

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tabular.errors import LISTED, InputError, NoColumn, some, suggest, warn
from tabular.flaws import refuse_flawed
from tabular.labels import coding, in_terms_of, with_missing_codes
from tabular.options import unread_columns as unread_columns
from tabular.problems import MOST_KEPT, Problem, report
from tabular.short_codes import short_codes
from tabular.spelling import MINUS as MINUS
from tabular.spelling import WHOLE_NUMBER_WITH_ZEROS as WHOLE_NUMBER_WITH_ZEROS
from tabular.spelling import as_text as as_text
from tabular.spelling import fold as fold
from tabular.spelling import fold_names as fold_names
from tabular.spelling import name_key
from tabular.spelling import natural_order as natural_order
from tabular.spelling import plain as plain

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Mask = NDArray[np.bool_]

ROUNDED_BY_A_SPREADSHEET = r"\d(?:[.,]\d+)?[eE]\+\d+"
LONG_CODE_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+[1-9]\d")
ROUNDED = "has an identifier that a spreadsheet has rounded (format the column as text)"
ANSWERS = {
    **dict.fromkeys(
        ("yes", "y", "true", "t", "1", "ja", "oui", "sí", "si", "sim", "wahr", "vrai"), 1
    ),
    **dict.fromkeys(("no", "n", "false", "f", "0", "nein", "non", "não", "falsch", "faux"), 0),
}


def find_column(table: pd.DataFrame, name: str) -> str | None:
    """The table's own spelling of a column name."""
    if name in table.columns:
        return name
    wanted = name_key(name)
    return next((own for own in table.columns.tolist() if name_key(own) == wanted), None)


def column(table: pd.DataFrame, name: str) -> pd.Series:
    own = find_column(table, name)
    if own is None:
        unread = (each for each in unread_columns(table) if name_key(each) != name_key(name))
        hint = _header_below(table, name) or suggest(name, [*map(str, table.columns), *unread])
        raise NoColumn(f"There is no column '{name}'. {hint}", name)
    if not table.columns.is_unique and list(table.columns).count(own) > 1:
        raise InputError(f"There are two columns named '{name}'.")
    refuse_flawed(values := table[own])
    return values


def _header_below(table: pd.DataFrame, name: str) -> str:
    first_rows = table.iloc[:LISTED, :100].itertuples(name=None) if table.attrs else ()
    for row, *cells in first_rows:
        if fold(name) in map(fold, cells):
            return f"Row {row} has that name: if it is the header, set the option 'header_row'."
    return ""


def texts(values: pd.Series) -> pd.Series:
    """A column as trimmed text."""
    if isinstance(values.dtype, pd.StringDtype):
        return values.fillna("").str.strip()
    if isinstance(values.dtype, pd.CategoricalDtype):
        # A blank has the code -1, and so the last item.
        labels = pd.array([*map(as_text, values.cat.categories), ""], dtype="str")
        return pd.Series(labels.take(values.cat.codes.to_numpy()), values.index, name=values.name)
    return pd.Series([as_text(value) for value in values], values.index, "str", values.name)


def plain_texts(values: pd.Series) -> pd.Series:
    """Each value as `plain` gives it. A code such as L01-S1 is its own."""
    if not isinstance(values.dtype, pd.StringDtype) or values.hasnans:
        return values.map(plain)
    others = ~values.str.fullmatch(r"[A-Za-z][!-~]*")
    return values.mask(others, values[others].map(plain)) if others.any() else values


def refuse_rows(values: pd.Series, faulty: Mask | pd.Series, fault: str) -> None:
    """Refuse a column in which any row has a fault, naming the rows and their values.

    Inside `problems.collecting` the rows are noted, and the refusal comes when that ends.
    """
    if faulty.any():
        found = values[np.asarray(faulty)]
        if fault == "is blank" and (coded := with_missing_codes(found)) is not found:
            found, fault = coded, "is blank or declared missing"
        if not found.index.is_unique:  # A row of a cross table stands once for each heading.
            found = found[~pd.MultiIndex.from_arrays([found.index, texts(found)]).duplicated()]
        cells = list(texts(found.iloc[:MOST_KEPT]).items())
        rows = some(
            (f"{row} ('{text:.80}')" if text else row for row, text in cells), of=len(found)
        )
        report(
            f"Column '{values.name}' {fault} in row {rows}.",
            [Problem(row, str(values.name), text, fault) for row, text in cells],
        )


def identifiers(values: pd.Series, *, unique: bool = True) -> pd.Series:
    """A column of identifiers, checked: none blank, damaged or (if `unique`) repeated."""
    from_a_file = values.attrs.get("short_ids") == "ask"
    if pd.api.types.is_numeric_dtype(values):
        refuse_rows(values, values.isna(), "is blank")
        if pd.api.types.is_float_dtype(values):
            refuse_rows(values, values.abs() > 2**53, "has an identifier too long for a number")
            values = values.astype("int64") if (values % 1 == 0).all() else values
    else:
        values = texts(values)
        refuse_rows(values, values == "", "is blank")
        suspects = values[values.str.contains("+", regex=False)]
        refuse_rows(suspects, suspects.str.fullmatch(ROUNDED_BY_A_SPREADSHEET), ROUNDED)
    if from_a_file:
        _check_leading_zeros(values.astype("str"))
    if unique and not ascending(values) and not values.is_unique:
        refuse_rows(values, values.duplicated(keep=False), "repeats an identifier")
    return values


def ascending(values: pd.Series) -> bool:
    """Frames mostly come in order, which is much quicker to see than that no value repeats."""
    return bool((values.array[:-1] < values.array[1:]).all())


def _check_leading_zeros(codes: pd.Series) -> None:
    if found := short_codes(codes):
        if found.certain:
            refuse_rows(codes, found.rows, found.fault)
        else:
            rows = some(f"{row} ('{code}')" for row, code in codes[found.rows].items())
            warn(
                f"Column '{codes.name}' {found.fault} in row {rows}: {found.rows.sum():,} of "
                f"{len(codes):,}. In a command, add --pad {quote(f'{codes.name}={found.digits}')}."
            )


def unmatched_labels(labels: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """For each label that is none of `known`, a sentence that offers the nearest."""
    folded = set(map(fold, known))
    strange = [label for label in dict.fromkeys(labels) if fold(label) not in folded]
    # Seeking the nearest is slow, and of no use where a whole column is wrong.
    sought = max(LISTED, 50_000 // max(len(known), 1))
    return {label: suggest(label, known) if n < sought else "" for n, label in enumerate(strange)}


def match_labels(values: pd.Series, known: Sequence[str]) -> Integers:
    """Each row's position in `known`. Each label not there is refused, with the nearest."""
    found = categories(in_terms_of(values, known))
    position = {fold(label): index for index, label in enumerate(known)}
    matched = np.array([position.get(fold(label), -1) for label in found.labels], np.intp)
    if hints := unmatched_labels(filter(None, found.labels), known):
        rows = np.flatnonzero(matched[found.codes] < 0)[:MOST_KEPT]
        cells = [(values.index[row], found.labels[found.codes[row]]) for row in rows]
        first = {label: row for row, label in reversed(cells)}
        listed = (
            f"'{label}' (row {first[label]}). {hint}"
            for label, hint in hints.items()
            if label in first
        )
        report(
            f"Column '{values.name}' has labels that match nothing: {some(listed, separator=' ')}",
            [
                Problem(row, str(values.name), label, f"matches nothing. {hints[label]}".strip())
                for row, label in cells
                if label
            ],
        )
    return matched[found.codes]


def yes_or_no(values: pd.Series) -> Mask:
    """A file's value labels count before its codes, since 1 may stand for "No"."""
    found, labels = categories(values), coding(values).labels
    by_code = [ANSWERS.get(fold(code), -1) for code in found.labels]
    by_label = [ANSWERS.get(fold(labels.get(code, code)), -1) for code in found.labels]
    differ = any(said not in (-1, coded) for said, coded in zip(by_label, by_code, strict=True))
    answers = np.array(by_label if differ else by_code)[found.codes]
    refuse_rows(values, answers < 0, "is neither yes nor no")
    return np.asarray(answers == 1)


@dataclass(frozen=True)
class Categories:
    """`labels[codes[i]]` is row i's value. The labels' order owes nothing to the rows'."""

    codes: Integers
    labels: Sequence[str]


def categories(values: pd.Series, *, exact: bool = False) -> Categories:
    """A column as categories. With `exact`, as for codes of places, case tells them apart."""
    return _categories(values, None if exact else fold)


def classes(values: pd.Series) -> Categories:
    """A column such as strata, which may hold names or codes: North is north, but A is not a."""
    return _categories(values, fold_names)


def _categories(values: pd.Series, key_of: Callable[[str], str] | None) -> Categories:
    if (counted := _small_integers(values)) is not None:
        return counted
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    written = [plain(value) for value in distinct]
    keys = [key_of(text) for text in written] if key_of else written
    if "" in keys:
        refuse_rows(values, np.array([not key for key in keys])[codes], "is blank")
    if any(rounded := ["+" in key and bool(LONG_CODE_ROUNDED.fullmatch(key)) for key in keys]):
        refuse_rows(values, np.array(rounded)[codes], ROUNDED)
    spelling = dict(sorted(zip(keys, written, strict=True), reverse=True))
    if isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered:
        rank = dict(zip(keys, values.cat.categories.get_indexer(pd.Index(distinct)), strict=True))
        ordered = sorted(spelling, key=rank.__getitem__)
    else:
        ordered = sorted(spelling, key=natural_order)
    position = {key: index for index, key in enumerate(ordered)}
    recoded = np.array([position[key] for key in keys], dtype=np.intp)
    return Categories(recoded[codes], [spelling[key] for key in ordered])


def _small_integers(values: pd.Series) -> Categories | None:
    """Codes that lie close together have one spelling each, and need no hashing."""
    if not (isinstance(values.dtype, np.dtype) and values.dtype.kind == "i" and len(values)):
        return None
    numbers = values.to_numpy()
    low, high = int(numbers.min()), int(numbers.max())
    if high - low > 4 * len(numbers) or max(high, -low) > 2**53:
        return None
    codes = np.subtract(numbers, low, dtype=np.intp)
    present = np.zeros(high - low + 1, dtype=bool)
    present[codes] = True
    labels = list(map(str, (np.flatnonzero(present) + low).tolist()))
    return Categories(codes if present.all() else (np.cumsum(present) - 1)[codes], labels)
