"""Importing and updating lists."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from sampling.maintenance import apply_updates
from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.progress import reached
from surveyops.files.models import StoredFile
from surveyops.files.services import read_original, read_stored_table, store
from surveyops.frames.models import AS_DETECTED, Frame
from surveyops.imports.locking import checked_and_locked
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.registers.address_list import (
    DEGREES,
    read_blocks,
    read_county_dwellings,
)
from surveyops.registers.columns import ListUse, checked_columns
from surveyops.registers.list_kind import ListKind
from surveyops.registers.meanings import checked_meanings, merged
from surveyops.registers.queries import current_list, latest
from surveyops.registers.rows import Meanings, Rows, meanings_of
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Study
from tabular import ReadOptions
from tabular.dates import dates
from tabular.errors import located
from tabular.numbers import numbers
from tabular.problems import FaultyRows, Problem, collecting
from tabular.values import column, find_column, identifiers, texts


class _Ready(NamedTuple):
    """A checked version of a list, with the file that will hold it."""

    use: str
    rows: Rows
    report: dict[str, int]
    content: bytes


def _as_text(table: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """Text throughout, with one spelling of dates and numbers, so that later files agree."""
    written = pd.DataFrame({name: texts(table[name]) for name in table.columns})
    for role, name in columns.items():
        # A file of deletions needs no column but the id.
        if role != "id" and find_column(table, name) is None:
            continue
        values = column(table, name)
        if role == "id":
            written[values.name] = texts(identifiers(values))
        elif role == "birth_date":
            days = pd.Series(dates(values, allow_blank=True).astype(str), table.index)
            written[values.name] = days.replace("NaT", "")
        elif role in ("dwellings", *DEGREES):
            written[values.name] = texts(pd.Series(numbers(values, allow_blank=True), table.index))
    return written


def _repeats(table: pd.DataFrame, columns: Mapping[str, str]) -> int:
    """The rows whose id is on an earlier row."""
    if not (own := find_column(table, columns["id"]) if "id" in columns else None):
        return 0
    ids = texts(table[own])
    return int(ids[ids != ""].duplicated().sum())


@contextmanager
def _offering_the_first(table: pd.DataFrame, columns: Mapping[str, str]) -> Iterator[None]:
    try:
        yield
    except FaultyRows as refusal:
        if "repeats an identifier" not in str(refusal):
            raise
        count = _repeats(table, columns)
        offer = ngettext(
            "To keep the first row of each id and leave out %(count)s row, tick “Keep the first” "
            "or use --keep-first.",
            "To keep the first row of each id and leave out %(count)s rows, tick “Keep the first” "
            "or use --keep-first.",
            count,
        ) % {"count": f"{count:,}"}
        # A page shows the problems, and not the message.
        problems = [Problem(None, columns["id"], "", offer), *refusal.problems]
        raise FaultyRows(f"{refusal} {offer}", problems) from None


def import_list(
    *,
    actor: User,
    original: StoredFile,
    use: str,
    columns: Mapping[str, str],
    options: ReadOptions = AS_DETECTED,
    meanings: Meanings | None = None,
    keep_faulty: bool = False,
    keep_first: bool = False,
) -> Frame:
    """Save an upload as the latest list for its `use`, unless it is the latest already."""
    given = read_original(original, options).table
    meanings = checked_meanings(original.study.design, meanings or {})
    with located(original.name), _offering_the_first(given, columns), collecting():
        chosen = checked_columns(given, columns, use=use, design=original.study.design)
        repeats = _repeats(given, chosen) if keep_first else 0
        if repeats:
            given = given[~texts(given[chosen["id"]]).duplicated()]
        rows = Rows(_as_text(given, chosen), chosen, meanings)
        if use in (ListUse.COUNTY_DWELLINGS, ListUse.BLOCKS):
            (read_blocks if use == ListUse.BLOCKS else read_county_dwellings)(rows)

    def check(study: Study) -> Frame | _Ready:
        before = latest(study, use)
        same = before and (before.columns, meanings_of(before)) == (chosen, meanings)
        if before and same and before.comes_from(original, options):
            return before
        if use == ListUse.COUNTY_DWELLINGS and study.design_locked:
            raise Refusal(
                _("The super sample has already decided which counties are listed."),
                reason="super_sample_drawn",
            )
        report = {"repeats": repeats} if repeats else {}
        if before and use == ListKind.of(study.design).use:
            report |= _differences(Rows.of(before), rows.by_id())
            if study.design_locked and report["deleted"] == before.rows:
                raise Refusal(
                    _("No id in %(name)s is on the list so far. Is the right column chosen?")
                    % {"name": original.name},
                    reason="no_rows_match",
                )
        _check(study, use, rows, original.name, keep_faulty=keep_faulty)
        return _ready(use, rows, report)

    return _checked_and_kept(actor, original, options, check)


def update_list(
    *,
    actor: User,
    original: StoredFile,
    options: ReadOptions = AS_DETECTED,
    meanings: Meanings | None = None,
    keep_faulty: bool = False,
) -> Frame:
    """Apply a file of the list's columns, with an `action` of add, change or delete in each row."""
    check = partial(_updated, original, options, meanings or {}, keep_faulty)
    return _checked_and_kept(actor, original, options, check)


def _updated(
    original: StoredFile, options: ReadOptions, meanings: Meanings, keep_faulty: bool, study: Study
) -> Frame | _Ready:
    before = current_list(study)
    meanings = merged(meanings_of(before), checked_meanings(study.design, meanings))
    repeated = before.comes_from(original, options) and before.report.get("update")
    if repeated and meanings == meanings_of(before):
        return before
    given, id_column = read_original(original, options).table, before.columns["id"]
    with located(original.name), collecting():
        updates = _as_text(given, before.columns)
        updated = apply_updates(read_stored_table(before.table), updates=updates, id=id_column)
        if updated.frame.empty:
            raise Refusal(_("It would delete every row."), reason="list_would_be_empty")
    report = {name: len(getattr(updated, name)) for name in ("added", "changed", "deleted")}
    rows = Rows(updated.frame, before.columns, meanings)
    place = _("%(name)s, by id") % {"name": original.name}
    _check(study, before.use, rows.by_id(), place, keep_faulty=keep_faulty)
    return _ready(before.use, rows, {**report, "update": True})


def _checked_and_kept(
    actor: User,
    original: StoredFile,
    options: ReadOptions,
    check: Callable[[Study], Frame | _Ready],
) -> Frame:
    """`check` gives a frame if the file is that already."""
    with checked_and_locked(original.study, actor, check) as (study, found):
        return found if isinstance(found, Frame) else _keep(actor, study, original, options, found)


@transaction.atomic
def add_roles(*, actor: User, study: Study, columns: Mapping[str, str]) -> Frame:
    """Save a new version of the list, with its updates, in which more columns have a role."""
    study = lock_study(study, actor=actor)
    if study.design_locked:
        raise Refusal(_("The first draw has locked the list's columns."), reason="design_locked")
    before = current_list(study)
    chosen = before.columns | dict(columns)
    with located(before.original.name), collecting():
        table = _as_text(Rows.of(before).table, chosen).reset_index(drop=True)
    rows, options = Rows(table, chosen, meanings_of(before)), ReadOptions.from_dict(before.options)
    report = {key: before.report[key] for key in ("update", "repeats") if key in before.report}
    return _keep(actor, study, before.original, options, _ready(before.use, rows, report))


def _check(study: Study, use: str, rows: Rows, place: str, *, keep_faulty: bool) -> None:
    reached(0.5, _("Checking the rows"))
    if use == (kind := ListKind.of(study.design)).use:
        kind.check_list(study, rows, place, keep_faulty=keep_faulty)


def _differences(old: Rows, new: Rows) -> dict[str, int]:
    both = old.table.index.intersection(new.table.index)
    shared = old.table.columns.intersection(new.table.columns)
    changed = (old.table.loc[both, shared] != new.table.loc[both, shared]).any(axis="columns")
    return {
        "added": len(new.table) - len(both),
        "changed": int(changed.sum()),
        "deleted": len(old.table) - len(both),
    }


def _ready(use: str, rows: Rows, report: dict[str, int]) -> _Ready:
    reached(0.9, _("Saving"))
    return _Ready(use, rows, report, rows.table.to_parquet(index=False))


def _keep(
    actor: User, study: Study, original: StoredFile, options: ReadOptions, ready: _Ready
) -> Frame:
    use, rows, report, content = ready
    newest = study.frames.first()
    frame = study.frames.create(
        version=newest.version + 1 if newest else 1,
        original=original,
        options=options.chosen(),
        table=store(study=study, name=f"{use}.parquet", content=content),
        use=use,
        columns=rows.columns,
        report={**report, "names": list(rows.table.columns), "meanings": rows.meanings},
        rows=len(rows.table),
        total=len(rows.table),
        psu_count=0,
        stratum_count=0,
        created_by=actor,
    )
    after = {"sha256": original.sha256, "columns": frame.columns, "rows": frame.rows, **report}
    # It moves no weight until a draw uses it.
    audit.log(
        Action.IMPORT_FRAME, frame, actor=actor, study=study, after=after, affects_weights=False
    )
    return frame
