from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal, StaleEdit
from surveyops.common.services.rows import insert_rows
from surveyops.common.validation import check_fields
from surveyops.fieldwork.models import ADDRESS_FIELDS, DwellingUnit
from surveyops.fieldwork.rules.dwellings import Address, check_address, dwelling_code
from surveyops.fieldwork.services.locks import lock_to_key_in
from surveyops.fieldwork.services.visits import NOW, Visit
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Segment
from tabular.errors import located

__all__ = [
    "Address",
    "ListingEntry",
    "new_dwelling",
    "save_listing",
    "set_listing_complete",
    "snapshot",
    "submission_of",
    "write_address",
]


def write_address(address: Address, dwelling: DwellingUnit) -> None:
    check_address(address)
    for name, value in vars(address).items():
        setattr(dwelling, name, value)
    check_fields(dwelling, ADDRESS_FIELDS)


@dataclass(frozen=True)
class ListingEntry:
    """A new dwelling or, with its `serial`, a change to a listed one.

    It takes the place `line`, and those after it move down. A new one with no `line` goes last.
    A device gives a new one its `new_serial`, and a position its `accuracy` in metres.
    """

    address: Address
    serial: int | None = None
    line: int | None = None
    remove: bool = False
    new_serial: int | None = None
    accuracy: float | None = None

    def changes(self, dwelling: DwellingUnit) -> bool:
        moved = self.line not in (None, dwelling.line)
        measured = self.accuracy not in (None, dwelling.accuracy)
        return self.remove or moved or measured or self.address != Address.among(vars(dwelling))


def new_dwelling(segment: Segment, serial: int, line: int) -> DwellingUnit:
    return DwellingUnit(
        segment=segment, serial=serial, line=line, code=dwelling_code(segment.code, serial)
    )


def snapshot(dwelling: DwellingUnit) -> dict[str, Any]:
    return {"line": dwelling.line, **vars(Address.among(vars(dwelling)))}


def submission_of(
    segment: Segment, actor: User, version: int, entries: Sequence[ListingEntry]
) -> str:
    content = [{**vars(entry), "address": vars(entry.address)} for entry in entries]
    return audit.submission_of(segment, actor=actor, version=version, content=content)


def _lock_segment(segment: Segment, actor: User, visit: Visit) -> Segment:
    lock_to_key_in(segment.location, actor=actor)
    visit.check(actor, segment.location.study)
    if segment.dwellings.filter(counted=True).exists():
        raise Refusal(
            _("%(code)s has a count in place of a listing. Change it on the segment's page.")
            % {"code": segment},
            reason="segment_counted",
        )
    return segment.location.segments.get(pk=segment.pk)


@transaction.atomic
def save_listing(
    *,
    actor: User,
    segment: Segment,
    entries: Sequence[ListingEntry],
    version: int,
    visit: Visit = NOW,
) -> None:
    """Add, change and remove a listing's lines. Additions are never refused as stale."""
    segment = _lock_segment(segment, actor, visit)
    submission = submission_of(segment, actor, version, entries)
    if audit.was_applied(submission):
        return
    if segment.listed_at:
        raise Refusal(
            _("The listing of %(code)s is complete. Reopen it to change it.") % {"code": segment},
            reason="listing_complete",
        )
    # A device sends a long listing line by line, so only the lines that change are read whole.
    saved = {row[0]: row[1:] for row in segment.dwellings.values_list("serial", "pk", "line")}
    named = segment.dwellings.in_bulk([saved[x.serial][0] for x in entries if x.serial in saved])
    listed = {dwelling.serial: dwelling for dwelling in named.values()}
    if gone := [each.serial for each in entries if each.serial and each.serial not in listed]:
        raise Refusal(
            _("Dwelling %(serial)s is no longer in the listing.") % {"serial": gone[0]},
            reason="dwelling_removed",
        )
    entries = [each for each in entries if not each.serial or each.changes(listed[each.serial])]
    touched = [listed[entry.serial] for entry in entries if entry.serial]
    if not entries:
        return
    if touched and version != segment.version:
        lines = (f"{dwelling.line}. {dwelling.address}" for dwelling in touched)
        raise StaleEdit(version=segment.version, saved=lines)

    before = {dwelling.code: snapshot(dwelling) for dwelling in touched}
    last_serial = max(saved, default=0)
    staying, placed, written = list(saved), [], []
    for entry in entries:
        if entry.serial is None:
            last_serial += 1
            dwelling = new_dwelling(segment, entry.new_serial or last_serial, 0)
            staying.append(dwelling.serial)
        else:
            dwelling = listed[entry.serial]
        if entry.serial and entry.remove:
            staying.remove(dwelling.serial)
            dwelling.delete()
            continue
        position = entry.address.latitude, entry.address.longitude
        if entry.accuracy is not None or position != (dwelling.latitude, dwelling.longitude):
            dwelling.accuracy = entry.accuracy
        with located(_("Line %(line)s") % {"line": dwelling.line or entry.line or len(staying)}):
            write_address(entry.address, dwelling)
        written.append(dwelling)
        if entry.line and entry.line != dwelling.line:
            staying.remove(dwelling.serial)
            placed.append((entry.line, dwelling.serial))
    _store(_in_walking_order(staying, placed), saved, written)
    after = {dwelling.code: snapshot(dwelling) for dwelling in written}
    segment.version += 1
    segment.save(update_fields=["version"])
    audit.log(
        Action.SAVE_LISTING,
        segment,
        actor=actor,
        study=segment.location.study,
        before=before,
        after=after,
        submission=submission,
    )
    visit.log(Action.SAVE_LISTING, segment, actor=actor, study=segment.location.study)


def _in_walking_order(staying: list[int], placed: list[tuple[int, int]]) -> list[int]:
    """Their serials. Several that ask for one line follow each other from there."""
    order, last = list(staying), -1
    for line, serial in sorted(placed, key=lambda pair: pair[0]):
        last = max(line - 1, last + 1)
        order.insert(last, serial)
    return order


def _store(
    order: list[int], saved: dict[int, tuple[int, int]], written: list[DwellingUnit]
) -> None:
    """`saved` has each serial's id and line, as they were."""
    lines = {serial: line for line, serial in enumerate(order, start=1)}
    shifted = [
        DwellingUnit(pk=pk, line=lines[serial])
        for serial, (pk, line) in saved.items()
        if lines.get(serial, line) != line
    ]
    for dwelling in written:
        dwelling.line = lines.get(dwelling.serial, dwelling.line)
    DwellingUnit.objects.bulk_update(shifted, ["line"], batch_size=500)
    DwellingUnit.objects.bulk_update(
        [each for each in written if each.pk], [*ADDRESS_FIELDS, "accuracy"], batch_size=50
    )
    insert_rows(DwellingUnit, [each for each in written if not each.pk])


@transaction.atomic
def set_listing_complete(
    *, actor: User, segment: Segment, complete: bool, visit: Visit = NOW
) -> None:
    """Mark a listing complete, even an empty one, or reopen it until dwellings are drawn."""
    segment = _lock_segment(segment, actor, visit)
    if complete == bool(segment.listed_at):
        return
    if segment.location.release_groups.exists():
        raise Refusal(
            _("Dwellings have been drawn from this listing, so it cannot be reopened."),
            reason="dwellings_drawn",
        )
    segment.listed_at = visit.time() if complete else None
    segment.save(update_fields=["listed_at"])
    action = Action.COMPLETE_LISTING if complete else Action.REOPEN_LISTING
    audit.log(
        action,
        segment,
        actor=actor,
        study=segment.location.study,
        before={"complete": not complete},
        after={"complete": complete, "dwellings": segment.dwellings.count()},
    )
    visit.log(action, segment, actor=actor, study=segment.location.study)
