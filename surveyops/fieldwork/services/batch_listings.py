"""Many whole listings at once: checked with no lock, and then written as the forms write them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.services.rows import Row, as_time, insert_values, update_values
from surveyops.fieldwork.models import ADDRESS_FIELDS, DwellingUnit
from surveyops.fieldwork.rules.dwellings import Address, dwelling_code
from surveyops.fieldwork.services import listing
from surveyops.fieldwork.services.batches import changed_meanwhile
from surveyops.fieldwork.services.locks import lock_to_key_in
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.selection.models import Location, Segment
from tabular.errors import located

DWELLING = ("segment", "code", "serial", "line", *ADDRESS_FIELDS)


@dataclass(frozen=True)
class FirstListing:
    segment: Segment
    rows: list[Row]
    entries: list[audit.Entry]

    @classmethod
    def checked(cls, actor: User, segment: Segment, addresses: Iterable[Address]) -> Self:
        given = [listing.ListingEntry(each) for each in addresses]
        dwelling, place = DwellingUnit(), _("Line %(line)s")
        rows: list[Row] = []
        after = {}
        for line, entry in enumerate(given, start=1):
            with located(place % {"line": line}):
                listing.write_address(entry.address, dwelling)
            code, dwelling.line = dwelling_code(segment.code, line), line
            after[code] = said = listing.snapshot(dwelling)
            rows.append((segment.pk, code, line, line, *map(said.get, ADDRESS_FIELDS)))
        study = segment.location.study
        saved = audit.entry(
            Action.SAVE_LISTING,
            segment,
            actor=actor,
            study=study,
            before={},
            after=after,
            submission=listing.submission_of(segment, actor, segment.version, given),
        )
        completed = audit.entry(
            Action.COMPLETE_LISTING,
            segment,
            actor=actor,
            study=study,
            before={"complete": False},
            after={"complete": True, "dwellings": len(rows)},
        )
        return cls(segment, rows, [saved, completed] if rows else [completed])


def unlisted(location: Location) -> QuerySet[Segment]:
    """The segments that can take a first listing."""
    return location.segments.filter(listed_at=None, dwellings=None, location__release_groups=None)


@transaction.atomic
def enter_listings(*, actor: User, location: Location, listings: Sequence[FirstListing]) -> None:
    """Save each, and mark it complete."""
    lock_to_key_in(location, actor=actor)
    waiting = dict(unlisted(location).values_list("pk", "version"))
    for each in listings:
        if waiting.pop(each.segment.pk, None) != each.segment.version:
            raise changed_meanwhile(each.segment)
    insert_values(DwellingUnit, DWELLING, [row for each in listings for row in each.rows])
    now = as_time(timezone.now())
    changes = [(now, x.segment.version + bool(x.rows), x.segment.pk) for x in listings]
    update_values(Segment, ("listed_at", "version"), changes)
    audit.log_all(entry for each in listings for entry in each.entries)
