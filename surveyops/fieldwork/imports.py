"""Fieldwork from a table, through the services that the forms call. All or nothing."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from django.db import transaction

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.lookup import find
from surveyops.fieldwork import queries
from surveyops.fieldwork.address_sheets import PARTS, read_addresses
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.services import listing, outcomes, screening
from surveyops.studies.design import SCREENER
from surveyops.studies.design.whole import FAMILY
from surveyops.studies.models import Study
from tabular.errors import some, warn
from tabular.problems import checking_row, collecting
from tabular.values import column, find_column, fold, identifiers, texts

Row = dict[str, str]


@dataclass(frozen=True)
class ImportedOutcome:
    row: int
    person: SampledPerson
    label: str
    new: bool


def _rows_by(
    table: pd.DataFrame, key: str, *, required: Iterable[str] = (), optional: Sequence[str] = ()
) -> Iterator[tuple[str, dict[int, Row]]]:
    """The rows of each code, by their numbers. An unknown column may be a misspelt one."""
    values = {name: texts(column(table, name)) for name in required}
    for name in optional:
        present = find_column(table, name)
        values[name] = texts(table[present]) if present else pd.Series("", table.index)
    codes = identifiers(column(table, key), unique=False).astype("str").str.upper()
    absent = [name for name in optional if not find_column(table, name)]
    unread = table.columns.difference([find_column(table, name) or "" for name in (key, *values)])
    for name in unread:
        if near := difflib.get_close_matches(fold(name), absent, n=1, cutoff=0.75):
            raise Refusal(f"Column '{name}' is not one of this file's. Did you mean '{near[0]}'?")
    if len(unread):
        warn(f"These columns were not read: {some(unread)}.")
    for code, rows in pd.DataFrame(values).groupby(codes):
        yield str(code), rows.to_dict("index")  # type: ignore[misc]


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
def import_listings(*, actor: User, study: Study, table: pd.DataFrame) -> None:
    """Each segment's whole listing, in walking order. It is then marked complete."""
    segments = list(_rows_by(table, "segment", optional=list(PARTS)))
    read = read_addresses(table, {part: part for part in PARTS if find_column(table, part)})
    for code, rows in segments:
        if not rows.keys() <= read.keys():
            continue  # Its faulty addresses are already among the problems.
        addresses = [read[number] for number in rows]
        with checking_row(min(rows), "segment", code):
            segment = find(queries.segments_for(actor, study), "segment", code=code)
            listed = [
                listing.Address.among(vars(each))
                for each in segment.dwellings.filter(found_at=None)
            ]
            if not listed:
                entries = [listing.ListingEntry(address) for address in addresses]
                listing.save_listing(
                    actor=actor, segment=segment, entries=entries, version=segment.version
                )
            elif listed != addresses:
                raise Refusal(f"Segment {code} already has another listing.")
            listing.set_listing_complete(actor=actor, segment=segment, complete=True)


@transaction.atomic
@collecting()
def import_screeners(*, actor: User, study: Study, table: pd.DataFrame) -> None:
    """A row for each member of a screened household, or one row with another `outcome`."""
    cleaners = {each.name: each.clean for each in study.design.attributes_of(SCREENER)}
    names, screener = list(cleaners), study.design.screener
    family = {FAMILY: screening.family_number} if study.design.persons.families else {}
    optional = ["outcome", "name", *family]
    for code, rows in _rows_by(table, "dwelling", required=names, optional=optional):
        if not _cells_pass(rows, {"outcome": screener.disposition, **cleaners, **family}):
            continue
        with checking_row(min(rows), "dwelling", code):
            dwelling = find(queries.cases_for(actor, study), "case", code=code)
            given = {row["outcome"] or screener.completed.code for row in rows.values()}
            found = {screener.disposition(outcome) for outcome in given}
            if len(found) > 1:
                raise Refusal(f"Case {code} is given more than one outcome.")
            if dwelling.disposition not in ("", (ending := found.pop()).code):
                raise Refusal(f"Case {code} already has the outcome '{dwelling.disposition}'.")
            if ending.responded:
                _enter_roster(actor, dwelling, list(rows.values()))
            elif any(row[name] for row in rows.values() for name in names):
                raise Refusal(f"A case with the outcome '{ending.code}' has no roster.")
            else:
                screening.close_screener(
                    actor=actor,
                    dwelling=dwelling,
                    disposition=ending.code,
                    version=dwelling.version,
                )


def _enter_roster(actor: User, dwelling: DwellingUnit, rows: list[Row]) -> None:
    household = screening.open_roster(actor=actor, dwelling=dwelling)
    design, entries = dwelling.study.design, []
    for row in rows:
        family = screening.family_number(row[FAMILY]) if design.persons.families else 1
        entries.append(screening.RosterEntry(row, row["name"], family=family))
    if not household.members.exists():
        household = screening.save_roster(
            actor=actor, dwelling=dwelling, entries=entries, version=household.version
        )
    else:
        given = [(e.name, design.clean_values(SCREENER, e.values), e.family) for e in entries]
        if given != [(each.name, each.values, each.family) for each in household.members.all()]:
            raise Refusal(f"Case {dwelling} already has another roster.")
    screening.confirm_roster(actor=actor, dwelling=dwelling, version=household.version)


@transaction.atomic
@collecting()
def import_outcomes(
    *, actor: User, study: Study, stage: str, table: pd.DataFrame
) -> list[ImportedOutcome]:
    """One stage's outcome for each person. An outcome already recorded is never replaced."""
    imported = []
    plan = study.design.person_stage(stage)
    cleaners = {each.name: each.clean for each in study.design.attributes_of(plan.name)}
    for code, rows in _rows_by(table, "person", required=["outcome"], optional=list(cleaners)):
        [row, *repeats] = rows.values()
        if not _cells_pass(rows, {"outcome": plan.disposition, **cleaners}):
            continue
        cell = ("person", code) if row["outcome"] else ("outcome", "")
        with checking_row(min(rows), *cell):
            if any(other != row for other in repeats):
                raise Refusal(f"{code} is given more than one outcome.")
            if not row["outcome"]:
                raise Refusal("The outcome is blank.")
            person = find(queries.persons_for(actor, study), "sampled person", code=code)
            version = outcomes.record_outcome(
                actor=actor,
                person=person,
                stage=stage,
                disposition=row["outcome"],
                values=row,
                version=None,
            )
            label = plan.disposition(row["outcome"]).label
            imported.append(ImportedOutcome(min(rows), person, label, new=version is not None))
    return sorted(imported, key=lambda each: each.row)
