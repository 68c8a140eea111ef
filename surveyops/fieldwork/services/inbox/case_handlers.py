"""The kinds of submission about a case, and the whole listing of a segment."""

from dataclasses import fields, replace
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.common.errors import Refusal
from surveyops.design import SCREENER, Disposition
from surveyops.fieldwork import bodies
from surveyops.fieldwork.case_records import (
    household_of,
)
from surveyops.fieldwork.inbox import ordering
from surveyops.fieldwork.listing_checks import repeats_in, twice_in_words
from surveyops.fieldwork.models import DwellingUnit, Household, SampledPerson
from surveyops.fieldwork.rules import stages
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.rules.households import check_has_rosters
from surveyops.fieldwork.rules.rosters import RosterEntry, Screener, checked_member
from surveyops.fieldwork.services import (
    contacts,
    door_addresses,
    listing,
    missed,
    outcomes,
    quality,
    screener_outcomes,
    screening,
)
from surveyops.fieldwork.services.conversions import note_earlier_refusal
from surveyops.fieldwork.services.inbox.handlers import Handler
from surveyops.selection.models import Segment
from tabular import InputError


class AttemptHandler(Handler):
    label, body = gettext_lazy("Attempt"), bodies.AttemptBody

    def apply(self) -> None:
        given = dict(self.given)
        of_person = isinstance(self.subject, SampledPerson)
        subject = self.person() if of_person else self.about(DwellingUnit)
        stage, contact = given.pop("stage"), contacts.Contact(self.visit.time(), **given)
        contacts.record_contact(subject=subject, stage=stage, contact=contact, **self.acting)


class ScreenerHandler(Handler):
    label, body = gettext_lazy("Screener"), bodies.ScreenerBody

    def apply(self) -> int:
        members = [RosterEntry(**each) for each in self.given.get("members", ())]
        said = {x.name: self.given[x.name] for x in fields(Screener) if x.name in self.given}
        screener, dwelling = Screener(**said | {"members": members}), self.dwelling()
        if not (design := dwelling.study.design).has_persons:
            outcome = design.screener.completed.code
            return self.close_screener(dwelling, outcome, screener, self.reason)
        if self.reason:
            self._replace(dwelling, screener)
        else:
            ordering.require_not_finished(self.submission, dwelling, responded=True)
            self._drop_seen_draft(dwelling)
            screening.enter_for_held_case(self.actor, dwelling, screener, self.visit)
        household = household_of(dwelling)
        assert household is not None
        self.follow_device(household)
        return household.version

    def _drop_seen_draft(self, dwelling: DwellingUnit) -> None:
        if "version" in self.given:
            screening.drop_draft(dwelling=dwelling, version=self.given["version"], **self.acting)

    def _replace(self, dwelling: DwellingUnit, screener: Screener) -> None:
        """Line by line. If a roster is confirmed this is a correction, and its selection stands."""
        ended = dwelling.disposition and dwelling.study.design.screener.disposition(
            dwelling.disposition
        )
        if ended and not ended.responded and not stages.is_open(ended):
            screener_outcomes.close_screener(
                actor=self.actor,
                dwelling=dwelling,
                disposition="",
                version=dwelling.version,
                reason=self.reason,
            )
        self._drop_seen_draft(dwelling)
        household = screening.open_roster(actor=self.actor, dwelling=dwelling)
        lines = list(household.members.values_list("line", flat=True))
        if lines != list(range(1, len(lines) + 1)):
            raise Refusal(
                _("The two rosters number their lines differently. Enter this one by hand."),
                reason="lines_differ",
            )
        pairs = zip(screener.members, lines, strict=False)
        entries = [
            *(replace(entry, line=line) for entry, line in pairs),
            *screener.members[len(lines) :],
            *(RosterEntry(line=line, remove=True) for line in lines[len(screener.members) :]),
        ]
        screener = replace(screener, members=entries)
        if household.confirmed_at:
            # Only a report of an unlisted dwelling must not be lost.
            added = dwelling.standing_missed()
            unlisted = screener.other_dwellings and not added.exists()
            screener = replace(screener, informant="", other_dwellings=unlisted or None)
        screening.enter_screener(
            dwelling=dwelling, screener=screener, version=household.version, **self.acting
        )


class CorrectionHandler(Handler):
    label, body = gettext_lazy("Correction of a roster"), bodies.CorrectionBody

    def apply(self) -> int:
        given, dwelling = self.given, self.dwelling()
        check_has_rosters(dwelling.study.design)
        household = Household.objects.filter(dwelling=dwelling).exclude(confirmed_at=None).first()
        if household is None:
            raise Refusal(
                _("The roster that it corrects has not arrived yet."), reason="roster_missing"
            )
        if not self.reason:
            ordering.require_known_roster(self.submission, dwelling)
            ordering.require_latest(self.submission)
        self.require_seen(household.version, "screener", "correction")
        last_line = max(each.line for each in household.members.all())
        household = screening.save_roster(
            dwelling=dwelling,
            version=household.version,
            **bodies.roster_changes(dwelling, given),
            **self.acting,
        )
        self.follow_device(household, past_line=last_line)
        return household.version


class UnfinishedRosterHandler(Handler):
    """It always waits for a supervisor, who may make it the case's draft. It selects nobody."""

    label, body = gettext_lazy("Unfinished roster"), bodies.UnfinishedRosterBody

    def apply(self) -> None:
        if not self.reason:
            raise Refusal(
                _(
                    "This roster was never confirmed. A supervisor can keep it as the case's "
                    "draft. If its last person is only partly entered, the draft leaves them out."
                ),
                reason="roster_unfinished",
            )
        acting = {"dwelling": self.dwelling(), **self.acting}
        household = screening.open_roster(**acting)
        if household.confirmed_at:
            raise Refusal(
                _("The case has a confirmed roster. Correct that by hand, and set this aside."),
                reason="already_finished",
            )
        screening.drop_draft(version=household.version, **acting)
        household = screening.save_roster(
            entries=self._entries(household.dwelling),
            values=self.given["values"] or None,
            version=screening.open_roster(**acting).version,
            **acting,
        )
        self.follow_device(household)

    def _entries(self, dwelling: DwellingUnit) -> list[RosterEntry]:
        """The interviewer may have stopped in the middle of the last."""
        entries = [RosterEntry(**each) for each in self.given["members"]]
        days = screening.days_of(dwelling, self.visit)
        try:
            for last in entries[-1:]:
                checked_member(dwelling.study.design, last, **days)
        except InputError:
            entries.pop()
        if not entries:
            message = _("Nobody is fully entered, so there is no draft to keep. Set this aside.")
            raise Refusal(message, reason="roster_empty")
        return entries


class ResubmissionHandler(Handler):
    """A screener that was sent back, and that is right as it is."""

    label, body = gettext_lazy("Screener checked, with no change"), bodies.VersionedInput

    def apply(self) -> None:
        dwelling = self.dwelling()
        version = dwelling.version if self.reason else self.given["version"]
        quality.resubmit_screener(dwelling=dwelling, version=version, **self.acting)


class OutcomeHandler(Handler):
    """Of a screener that gave no roster, or of a person's stage."""

    label, body = gettext_lazy("Outcome"), bodies.OutcomeBody

    def apply(self) -> int | None:
        ending = {
            "disposition": self.given["outcome"],
            "reason": self.reason or self.given["reason"],
            **self.acting,
        }
        name = self.given["stage"]
        stage = self.submission.study.design.any_stage(name)
        subject = self.dwelling() if name == SCREENER else self.person()
        found = stage.disposition(ending["disposition"]) if ending["disposition"] else None
        if (
            found
            and stages.is_open(found)
            and ordering.was_converted_since(self.submission, subject, name)
        ):
            note_earlier_refusal(subject=subject, stage=name, outcome=found.code, **self.acting)
            return None
        if isinstance(subject, DwellingUnit):
            answers = Screener(values=self.given["values"])
            return self.close_screener(
                subject, found.code if found else "", answers, ending["reason"]
            )
        return self._of_person(subject, found, ending)

    def _of_person(
        self, person: SampledPerson, found: Disposition | None, ending: dict[str, Any]
    ) -> int | None:
        stage = self.given["stage"]
        seen = self.has_seen(person.version, "outcome") or not person.outcomes.exists()
        converts = not self.reason and ordering.require_not_finished(
            self.submission, person, stage, responded=bool(found and found.responded), seen=seen
        )
        version = outcomes.record_outcome(
            person=person,
            stage=stage,
            values=self.given["values"],
            version=person.version if seen or converts else None,
            **ending,
        )
        return version if seen else None


class MissedHandler(Handler):
    label, body = gettext_lazy("Missed dwellings"), bodies.MissedBody

    def apply(self) -> None:
        addresses = [Address.among(each) for each in self.given["addresses"]]
        missed.add_missed_dwellings(
            found_at=self.dwelling(),
            addresses=addresses,
            confirmed=bool(self.reason) or self.given["confirmed"],
            **self.acting,
        )


class AddressHandler(Handler):
    label, body = gettext_lazy("Address of a door"), bodies.DoorAddressBody

    def apply(self) -> None:
        if not self.reason:
            ordering.require_latest(self.submission)
        door_addresses.record_address(
            dwelling=self.dwelling(),
            address=Address.among(self.given),
            replaces=None if self.reason or self.given["correction"] else "",
            **self.acting,
        )


class ListingHandler(Handler):
    label, body = gettext_lazy("Listing"), bodies.ListingBody

    def apply(self) -> int:
        given, segment = self.given, self.about(Segment)
        if not self.reason:
            ordering.require_latest(self.submission)
        if segment.dwellings.exists():
            self.require_seen(segment.version, "listing")
        complete = given["complete"] or bool(segment.listed_at)
        if self.reason and given["entries"]:
            listing.set_listing_complete(actor=self.actor, segment=segment, complete=False)
        if given["entries"]:
            entries, accepted = (
                bodies.listing_entries(segment, given["entries"]),
                repeats_in(segment),
            )
            listing.save_listing(
                segment=segment, entries=entries, version=segment.version, **self.acting
            )
            if not self.reason and len(repeats := repeats_in(segment)) > len(accepted):
                raise Refusal(twice_in_words(repeats), reason="address_repeated")
        listing.set_listing_complete(segment=segment, complete=complete, **self.acting)
        return Segment.objects.get(pk=segment.pk).version


HANDLERS: dict[str, type[Handler]] = {
    "attempt": AttemptHandler,
    "screener": ScreenerHandler,
    "correction": CorrectionHandler,
    "unfinished_roster": UnfinishedRosterHandler,
    "resubmission": ResubmissionHandler,
    "outcome": OutcomeHandler,
    "missed": MissedHandler,
    "address": AddressHandler,
    "listing": ListingHandler,
}
