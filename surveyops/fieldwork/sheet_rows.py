"""What the imports of fieldwork share: a table's rows by code, and the order of their work."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.design import Design
from surveyops.fieldwork.screener_sheets import Row
from surveyops.fieldwork.services.locks import lock_to_key_in
from surveyops.selection.models import Location
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Study
from tabular import InputError
from tabular.errors import some, warn
from tabular.nearness import nearest
from tabular.problems import checking_row, collecting
from tabular.values import column, find_column, fold, identifiers, texts

# How far an import has come when its rows are read, and when they are checked.
READ, CHECKED = 0.1, 0.7


class ImportedRow(NamedTuple):
    """`code` is the row's segment or case, and `text` what it was read as."""

    row: int
    code: str
    text: str
    new: bool


@contextmanager
def checking_first(actor: User, study: Study) -> Iterator[Callable[[Iterable[Location]], None]]:
    """Gives what locks some locations, to call after the checks. A problem takes back all."""
    design = Study.objects.filter(pk=study.pk).values_list("definition", flat=True)
    checked_by = design.get()

    def lock(locations: Iterable[Location]) -> None:
        stack.enter_context(transaction.atomic())
        # All at once, since batches are entered last and would take their locks out of order.
        for location in locations:
            lock_to_key_in(location, actor=actor)
        if design.get() != checked_by:
            raise Refusal(
                _("The design changed while the file was checked. Import it again."),
                reason="changed_meanwhile",
            )

    with ExitStack() as stack, collecting():
        yield lock


def locations_named(actor: User, study: Study, table: pd.DataFrame, key: str) -> list[Location]:
    """The user's open ones that the table names. Our own codes start with their location's."""
    codes = texts(column(table, key)).unique().tolist()
    named = {code.upper().partition("-")[0] for code in codes}
    own = locations_for(actor, study).filter(closed_at=None).order_by("code")
    return [each for each in own if each.code in named or study.design.frame_kind.drawn_elsewhere]


def keyed_by(key: str, design: Design, table: pd.DataFrame) -> pd.DataFrame:
    """`draw sample` calls the cases' column `case`, and a user's own sample may call it `id`."""
    of_members = key == "person" and design.has_rosters
    uploaded = design.frame_kind.drawn_elsewhere and not of_members
    own = ("id", "person", "dwelling") if uploaded else ()
    found = next(filter(None, (find_column(table, name) for name in (key, "case", *own))), key)
    return table if fold(found) == key else table.rename(columns={found: key})


def rows_by(
    table: pd.DataFrame,
    key: str,
    *,
    required: Iterable[str] = (),
    optional: Sequence[str] = (),
    rare: Sequence[str] = (),
    code_of: Callable[[str], str] = str.upper,
) -> Iterator[tuple[str, dict[int, Row]]]:
    """The rows of each code, by their numbers. An unknown column may be a misspelt one.

    A `rare` column is optional too, and too seldom wanted to be taken for what was meant.
    """
    values = {name: texts(column(table, name)) for name in required}
    for name in (*optional, *rare):
        present = find_column(table, name)
        values[name] = texts(table[present]) if present else pd.Series("", table.index)
    codes = identifiers(column(table, key), unique=False).astype("str").map(code_of)
    absent = [name for name in optional if not find_column(table, name)]
    unread = table.columns.difference([find_column(table, name) or "" for name in (key, *values)])
    for name in unread:
        if near := nearest(name, absent):
            raise Refusal(
                _(
                    "Column '%(name)s' does not belong in this kind of file. "
                    "Did you mean '%(near)s'?"
                )
                % {"name": name, "near": near},
                reason="unknown_column",
            )
    if len(unread):
        warn(_("These columns were not read: %(names)s.") % {"names": some(unread)})
    grouped: dict[str, dict[int, Row]] = defaultdict(dict)
    cells = zip(*(each.tolist() for each in values.values()), strict=True)
    for number, code, row in zip(table.index.tolist(), codes.tolist(), cells, strict=True):
        grouped[code][number] = dict(zip(values, row, strict=True))
    yield from sorted(grouped.items())


def cells_pass(rows: dict[int, Row], checks: Mapping[str, Callable[[str], object]]) -> bool:
    """Check each filled cell alone, so that its problem has its own row and column."""
    passed = True
    for number, row in rows.items():
        for name, check in checks.items():
            try:
                if text := row[name]:
                    check(text)
            except InputError:
                passed = False
                with checking_row(number, name, text):
                    raise
    return passed
