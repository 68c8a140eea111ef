"""Fieldwork from a table, through the services that the forms call. All or nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.lookup import find
from surveyops.design import Design
from surveyops.fieldwork import door_sheets, queries, screener_sheets
from surveyops.fieldwork.address_sheets import PARTS, has_no_repeats, read_addresses
from surveyops.fieldwork.decimal_columns import with_plain_decimals
from surveyops.fieldwork.listing_checks import odd_counts_among
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.screener_sheets import Row
from surveyops.fieldwork.services import batches, listing, outcomes, screener_outcomes, screening
from surveyops.fieldwork.services.locks import lock_to_key_in
from surveyops.selection.models import Location, Segment
from surveyops.selection.queries import locations_for
from surveyops.studies.models import Study
from tabular.errors import some, warn
from tabular.nearness import nearest
from tabular.problems import checking_row, collecting
from tabular.values import column, find_column, fold, identifiers, texts


@dataclass(frozen=True)
class ImportedRow:
    """`code` is the row's segment or case, and `text` what it was read as."""

    row: int
    code: str
    text: str
    new: bool


@dataclass(frozen=True)
class ImportedOutcome:
    row: int
    person: SampledPerson
    label: str
    new: bool


def _rows_by(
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


def _cells_pass(rows: dict[int, Row], checks: Mapping[str, Callable[[str], object]]) -> bool:
    """Check each filled cell alone, so that its problem has its own row and column."""
    cells = [(number, name) for number, row in rows.items() for name in checks if row[name]]
    passed = 0
    for number, name in cells:
        with checking_row(number, name, rows[number][name]):
            checks[name](rows[number][name])
            passed += 1
    return passed == len(cells)


@transaction.atomic
@collecting()
def import_listings(*, actor: User, study: Study, table: pd.DataFrame) -> list[ImportedRow]:
    """Each segment's whole listing, in walking order. It is then marked complete."""
    segments, imported = dict(_rows_by(table, "segment", optional=list(PARTS))), []
    read = read_addresses(table, {part: part for part in PARTS if find_column(table, part)})
    for code, rows in segments.items():
        addresses = {number: read[number] for number in rows if number in read}
        if not has_no_repeats(addresses) or len(addresses) < len(rows):
            continue  # Its faulty addresses are already among the problems.
        with checking_row(min(rows), "segment", code):
            segment = find(queries.segments_for(actor, study), "segment", code=code)
            new = _enter_listing(actor, segment, addresses)
            imported += [ImportedRow(row, code, str(x), new) for row, x in addresses.items()]
    for odd in odd_counts_among(study, segments.keys()):
        warn(str(odd))
    return sorted(imported, key=lambda each: each.row)


def _enter_listing(actor: User, segment: Segment, addresses: Mapping[int, Address]) -> bool:
    listed = [Address.among(vars(each)) for each in segment.dwellings.filter(found_at=None)]
    if not listed:
        entries = [listing.ListingEntry(address) for address in addresses.values()]
        listing.save_listing(actor=actor, segment=segment, entries=entries, version=segment.version)
    elif difference := _first_difference(listed, addresses):
        message = _("Segment %(code)s already has another listing.") % {"code": segment}
        raise Refusal(f"{message} {difference}", reason="other_listing")
    listing.set_listing_complete(actor=actor, segment=segment, complete=True)
    return not listed


def _first_difference(listed: Sequence[Address], given: Mapping[int, Address]) -> str:
    for line, (saved, row) in enumerate(zip_longest(listed, given), start=1):
        facts = {"line": line, "saved": saved, "row": row, "given": given.get(row)}
        if row is None:
            return _("Its line %(line)s, '%(saved)s', is not in the file.") % facts
        if saved is None:
            return _("It ends before row %(row)s, '%(given)s'.") % facts
        if saved != given[row]:
            return (
                _("Its line %(line)s, '%(saved)s', differs from row %(row)s, '%(given)s'.") % facts
            )
    return ""


@transaction.atomic
@collecting()
def import_counts(*, actor: User, study: Study, table: pd.DataFrame) -> list[ImportedRow]:
    """Each segment's count of dwellings."""
    imported = []
    for code, rows in _rows_by(table, "segment", required=["count"]):
        with checking_row(min(rows), "segment", code):
            count, new = door_sheets.enter_count(actor, study, code, rows)
            imported += [ImportedRow(row, code, str(count), new) for row in rows]
    for odd in odd_counts_among(study, {each.code for each in imported}):
        warn(str(odd))
    return sorted(imported, key=lambda each: each.row)


@transaction.atomic
@collecting()
def import_screeners(*, actor: User, study: Study, table: pd.DataFrame) -> list[ImportedRow]:
    """A row for each member of a screened household, or one row with another `outcome`."""
    design = study.design
    names, checks = [e.name for e in design.required_attributes], screener_sheets.checks(design)
    rare, table = list(screener_sheets.answer_columns(design)), _keyed_by("dwelling", design, table)
    table = with_plain_decimals(table, screener_sheets.asked_attributes(design))
    optional = [name for name in checks if name not in names + rare]
    rare += door_sheets.address_column(design)
    locations = _hold_locations(actor, study, table, "dwelling")
    spelt = design.frame_kind.case_code
    cases = dict(
        _rows_by(table, "dwelling", required=names, optional=optional, rare=rare, code_of=spelt)
    )
    if not design.dwellings.until_complete:
        return _enter_cases(actor, study, cases, _fresh_cases(locations))
    door_sheets.open_what_is_reached(actor, locations, cases)
    fresh = _fresh_cases(locations)
    imported = _enter_cases(actor, study, {c: cases[c] for c in cases if c in fresh}, fresh)
    # These come last, since each would close the doors that are opened and not yet entered.
    others = door_sheets.by_turn(locations, {c: cases[c] for c in cases if c not in fresh})
    return sorted(imported + _enter_cases(actor, study, others, {}), key=lambda each: each.row)


def _enter_cases(
    actor: User,
    study: Study,
    cases: Mapping[str, dict[int, Row]],
    fresh: Mapping[str, DwellingUnit],
) -> list[ImportedRow]:
    design, imported, first = study.design, [], defaultdict(list)
    checks = screener_sheets.checks(design)
    for code, rows in cases.items():
        if not _cells_pass(rows, checks):
            continue
        with checking_row(min(rows), "dwelling", code):
            if design.dwellings.until_complete and code not in fresh:
                door_sheets.admit(actor, study, code)
            dwelling = fresh.get(code) or find(queries.cases_for(actor, study), "case", code=code)
            if (read := screener_sheets.read_case(design, code, rows)) is None:
                continue
            door_sheets.enter_address(actor, dwelling, rows)
            if new := code in fresh:
                first[dwelling.location].append(_first_screener(dwelling, read))
            else:
                new = _enter_screener(actor, dwelling, read)
            imported += [ImportedRow(row, code, text, new) for row, text in read.texts.items()]
    for location, screeners in first.items():
        batches.enter_screeners(actor=actor, location=location, screeners=screeners)
    return imported


def _keyed_by(key: str, design: Design, table: pd.DataFrame) -> pd.DataFrame:
    """`draw sample` calls the cases' column `case`, and a user's own sample may call it `id`."""
    of_members = key == "person" and design.has_rosters
    uploaded = design.frame_kind.drawn_elsewhere and not of_members
    own = ("id", "person", "dwelling") if uploaded else ()
    found = next(filter(None, (find_column(table, name) for name in (key, "case", *own))), key)
    return table if fold(found) == key else table.rename(columns={found: key})


def _first_screener(dwelling: DwellingUnit, read: screener_sheets.Case) -> batches.FirstScreener:
    if read.screener:
        return batches.FirstScreener.answered(dwelling, read.screener)
    return batches.FirstScreener.checked(dwelling, read.ending.code, values=read.values)


def _enter_screener(actor: User, dwelling: DwellingUnit, read: screener_sheets.Case) -> bool:
    """An import replaces no outcome, not even a refusal."""
    if dwelling.disposition not in ("", read.ending.code):
        raise Refusal(
            _("Case %(code)s already has the outcome '%(outcome)s'. Change it on its page.")
            % {"code": dwelling, "outcome": dwelling.disposition},
            reason="already_finished",
        )
    if read.screener:
        return screening.enter_screener(actor=actor, dwelling=dwelling, screener=read.screener)
    return screener_outcomes.close_screener(
        actor=actor,
        dwelling=dwelling,
        disposition=read.ending.code,
        version=None,
        answers=screening.Screener(values=read.values),
    )


def _hold_locations(actor: User, study: Study, table: pd.DataFrame, key: str) -> list[Location]:
    """The user's open ones that the table names. Our own codes start with their location's."""
    named = set(texts(column(table, key)).str.upper().str.partition("-")[0]) if len(table) else ()
    own = locations_for(actor, study).filter(closed_at=None).order_by("code")
    held = [each for each in own if each.code in named or study.design.frame_kind.drawn_elsewhere]
    # All at once, since fresh cases are entered last and would take their locks out of order.
    for location in held:
        lock_to_key_in(location, actor=actor)
    return held


def _fresh_cases(locations: Iterable[Location]) -> dict[str, DwellingUnit]:
    return {case.code: case for location in locations for case in batches.unscreened(location)}


@transaction.atomic
@collecting()
def import_outcomes(
    *, actor: User, study: Study, stage: str, table: pd.DataFrame
) -> list[ImportedOutcome]:
    """One stage's outcome for each person. An outcome already recorded is never replaced."""
    imported = []
    plan = study.design.person_stage(stage)
    cleaners = {each.name: each.clean for each in study.design.attributes_of(plan.name)}
    table = with_plain_decimals(table, study.design.attributes_of(plan.name))
    first, table = defaultdict(list), _keyed_by("person", study.design, table)
    fresh = {
        person.code: person
        for location in _hold_locations(actor, study, table, "person")
        for person in batches.awaiting(location, plan).select_related("member")
    }
    spelt = study.design.frame_kind.case_code
    for code, rows in _rows_by(
        table, "person", required=["outcome"], optional=list(cleaners), code_of=spelt
    ):
        [row, *repeats] = rows.values()
        if not _cells_pass(rows, {"outcome": plan.disposition, **cleaners}):
            continue
        cell = ("person", code) if row["outcome"] else ("outcome", "")
        with checking_row(min(rows), *cell):
            if any(other != row for other in repeats):
                raise Refusal(
                    _("%(code)s is given more than one outcome.") % {"code": code},
                    reason="rows_disagree",
                )
            if not row["outcome"]:
                raise Refusal(_("The outcome is blank."), reason="outcome_missing")
            if person := fresh.get(code):
                checked, new = batches.FirstOutcome.checked(person, plan, row["outcome"], row), True
                first[person.location].append(checked)
            else:
                person = find(queries.persons_for(actor, study), "sampled person", code=code)
                recorded = outcomes.record_outcome(
                    actor=actor,
                    person=person,
                    stage=stage,
                    disposition=row["outcome"],
                    values=row,
                    version=None,
                )
                new = recorded is not None
            label = plan.disposition(row["outcome"]).label
            imported.append(ImportedOutcome(min(rows), person, label, new))
    for location, endings in first.items():
        batches.enter_outcomes(actor=actor, location=location, stage=plan, endings=endings)
    return sorted(imported, key=lambda each: each.row)
