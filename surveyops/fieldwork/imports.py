"""Fieldwork from a table, through the services that the forms call. All or nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import zip_longest
from typing import NamedTuple

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.common.lookup import find
from surveyops.common.progress import counting, part
from surveyops.design import Stage, Values
from surveyops.fieldwork import door_sheets, on_record, queries
from surveyops.fieldwork.address_sheets import PARTS, has_no_repeats, read_addresses
from surveyops.fieldwork.decimal_columns import with_plain_decimals
from surveyops.fieldwork.listing_checks import odd_counts_among
from surveyops.fieldwork.models import SampledPerson
from surveyops.fieldwork.rules import stages
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.screener_imports import import_screeners
from surveyops.fieldwork.screener_sheets import Row
from surveyops.fieldwork.services import batch_listings, batches, listing, outcomes
from surveyops.fieldwork.sheet_rows import (
    CHECKED,
    READ,
    ImportedRow,
    cells_pass,
    checking_first,
    keyed_by,
    locations_named,
    rows_by,
)
from surveyops.selection.models import Location, Segment
from surveyops.studies.models import Study
from tabular.errors import warn
from tabular.problems import checking_row, collecting, found_any
from tabular.values import find_column

__all__ = [
    "ImportedRow",
    "import_counts",
    "import_listings",
    "import_outcomes",
    "import_screeners",
]


class ImportedOutcome(NamedTuple):
    row: int
    person: SampledPerson
    label: str
    new: bool


def import_listings(*, actor: User, study: Study, table: pd.DataFrame) -> list[ImportedRow]:
    """Each segment's whole listing, in walking order. It is then marked complete."""
    with checking_first(actor, study) as lock:
        given = _listings_in(table)
        locations = locations_named(actor, study, table, "segment")
        fresh = {x.code: x for each in locations for x in batch_listings.unlisted(each)}
        listed = {k: x for each in locations for k, x in on_record.listings(each).items()}
        ready, new = {}, dict[str, bool]()
        for code, addresses in counting(given.items(), _("Checking the rows"), 0.4, CHECKED):
            with checking_row(min(addresses), "segment", code):
                if segment := fresh.get(code):
                    own = addresses.values()
                    ready[code] = batch_listings.FirstListing.checked(actor, segment, own)
                elif listed.get(code) == [*addresses.values()]:
                    continue
                else:
                    find(queries.segments_for(actor, study), "segment", code=code)
                new[code] = True
        texts = [(n, code, str(x)) for code, own in given.items() for n, x in own.items()]
        if new.keys() - ready.keys() or (ready and not found_any()):
            lock(locations)
            new |= _enter_listings(actor, study, {code: given[code] for code in new}, ready)
        for odd in odd_counts_among(study, given.keys()):
            warn(str(odd))
    return sorted(ImportedRow(row, code, text, new.get(code, False)) for row, code, text in texts)


def _listings_in(table: pd.DataFrame) -> dict[str, dict[int, Address]]:
    """Without the segments that have faulty addresses, which are among the problems."""
    segments, given = dict(rows_by(table, "segment", optional=list(PARTS))), {}
    with part(0, 0.4):
        read = read_addresses(table, {name: name for name in PARTS if find_column(table, name)})
    for code, rows in segments.items():
        addresses = {number: read[number] for number in rows if number in read}
        if has_no_repeats(addresses) and len(addresses) == len(rows):
            given[code] = addresses
    return given


def _enter_listings(
    actor: User,
    study: Study,
    given: Mapping[str, Mapping[int, Address]],
    ready: Mapping[str, batch_listings.FirstListing],
) -> dict[str, bool]:
    """Say which of the others are new. One that changed since its check is among those."""
    locations = {each.segment.location for each in ready.values()}
    untouched = {
        row
        for each in locations
        for row in batch_listings.unlisted(each).values_list("pk", "version")
    }
    first: dict[Location, list[batch_listings.FirstListing]] = defaultdict(list)
    new = {}
    for code, addresses in given.items():
        if (own := ready.get(code)) and (own.segment.pk, own.segment.version) in untouched:
            first[own.segment.location].append(own)
            continue
        with checking_row(min(addresses), "segment", code):
            segment = find(queries.segments_for(actor, study), "segment", code=code)
            new[code] = _enter_listing(actor, segment, addresses)
    for location, listings in counting(first.items(), _("Saving"), CHECKED):
        batch_listings.enter_listings(actor=actor, location=location, listings=listings)
    return new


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
    for code, rows in counting([*rows_by(table, "segment", required=["count"])], _("Saving")):
        with checking_row(min(rows), "segment", code):
            count, new = door_sheets.enter_count(actor, study, code, rows)
            imported += [ImportedRow(row, code, str(count), new) for row in rows]
    for odd in odd_counts_among(study, {each.code for each in imported}):
        warn(str(odd))
    return sorted(imported, key=lambda each: each.row)


def import_outcomes(
    *, actor: User, study: Study, stage: str, table: pd.DataFrame
) -> list[ImportedOutcome]:
    """One stage's outcome for each person. An outcome already recorded is never replaced."""
    design, plan = study.design, study.design.person_stage(stage)
    with checking_first(actor, study) as lock:
        table = keyed_by(
            "person", design, with_plain_decimals(table, design.attributes_of(plan.name))
        )
        locations = locations_named(actor, study, table, "person")
        fresh: dict[str, SampledPerson] = {}
        ended: dict[str, tuple[SampledPerson, str, Values]] = {}
        for location in counting(locations, _("Finding the cases"), 0, READ):
            fresh |= {x.code: x for x in batches.awaiting(location, plan).select_related("member")}
            ended |= {each[0].code: each for each in on_record.outcomes(location, plan)}
        imported, ready, others, ending_of = {}, {}, {}, cache(plan.disposition)
        for code, (number, row) in _outcomes_in(study, plan, table):
            with checking_row(number, "person", code):
                ending = ending_of(row["outcome"])
                if person := fresh.get(code):
                    first = batches.FirstOutcome.checked(person, plan, row["outcome"], row)
                    ready[code] = first, row
                else:
                    saved = ended.get(code)
                    person = saved[0] if saved else _person(actor, study, code)
                    if saved != (person, ending.code, stages.answers(design, plan, ending, row)):
                        others[code] = row
                imported[code] = ImportedOutcome(number, person, ending.label, code in ready)
        if others or (ready and not found_any()):
            lock(locations)
            due = (batches.awaiting(each, plan).order_by() for each in locations)
            waiting = {pk for each in due for pk in each.values_list("pk", flat=True)}
            by_location = defaultdict(list)
            for code, (first, row) in ready.items():
                if first.person.pk in waiting:
                    by_location[first.person.location].append(first)
                else:
                    others[code] = row
            for code, row in sorted(others.items()):
                with checking_row(imported[code].row, "person", code):
                    new = _enter_outcome(actor, _person(actor, study, code), stage, row)
                    imported[code] = imported[code]._replace(new=new)
            for location, endings in counting(by_location.items(), _("Saving"), CHECKED):
                batches.enter_outcomes(actor=actor, location=location, stage=plan, endings=endings)
    return sorted(imported.values())


def _outcomes_in(
    study: Study, stage: Stage, table: pd.DataFrame
) -> Iterator[tuple[str, tuple[int, Row]]]:
    """Each person's row and its number, unless it has a problem."""
    cleaners = {each.name: each.clean for each in study.design.attributes_of(stage.name)}
    checks: dict[str, Callable[[str], object]] = {"outcome": cache(stage.disposition), **cleaners}
    spelt = study.design.frame_kind.case_code
    given = [*rows_by(table, "person", required=["outcome"], optional=[*cleaners], code_of=spelt)]
    for code, rows in counting(given, _("Checking the rows"), READ, CHECKED):
        [row, *repeats], sound = rows.values(), False
        if not cells_pass(rows, checks):
            continue
        with checking_row(min(rows), *(("person", code) if row["outcome"] else ("outcome", ""))):
            if any(other != row for other in repeats):
                raise Refusal(
                    _("%(code)s is given more than one outcome.") % {"code": code},
                    reason="rows_disagree",
                )
            if not row["outcome"]:
                raise Refusal(_("The outcome is blank."), reason="outcome_missing")
            sound = True
        if sound:
            yield code, (min(rows), row)


def _person(actor: User, study: Study, code: str) -> SampledPerson:
    return find(queries.persons_for(actor, study), "sampled person", code=code)


def _enter_outcome(actor: User, person: SampledPerson, stage: str, row: Row) -> bool:
    recorded = outcomes.record_outcome(
        actor=actor,
        person=person,
        stage=stage,
        disposition=row["outcome"],
        values=row,
        version=None,
    )
    return recorded is not None
