"""A draw of dwellings that a device made, which is made again here, and what its walk found."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from surveyops.common.errors import Refusal
from surveyops.fieldwork import segment_bodies
from surveyops.fieldwork.inbox import device_draws
from surveyops.fieldwork.inbox.device_draws import address_of, listed_address
from surveyops.fieldwork.inbox.versions import Versions
from surveyops.fieldwork.models import IS_CASE, DwellingUnit, Submission, SubmissionState
from surveyops.fieldwork.services import door_counts, dwellings
from surveyops.fieldwork.services.inbox.handlers import Handler, handler_of
from surveyops.fieldwork.services.inbox.segment_handlers import SegmentHandler, part_in_words
from surveyops.selection.models import Draw, Location
from tabular import InputError
from tabular.errors import some


class DrawHandler(SegmentHandler):
    """Its case is any segment of the location. With a reason, the server's draw stands."""

    label, body = gettext_lazy("Draw of dwellings"), segment_bodies.DrawBody

    def apply(self) -> None:
        location = self.segment().location
        if not location.study.design.dwellings.on_the_spot:
            self._allow_by_hand(location)
        self._require_listings(location)
        draw = dwellings.draw_dwellings(actor=self.actor, location=location, from_device=True)
        if not self.reason:
            _refuse_any(self._differences(location, draw))
        dwellings.release_group(actor=self.actor, group=location.release_groups.get())

    def _allow_by_hand(self, location: Location) -> None:
        """The setting may have been turned off while the device had no connection."""
        if not self.reason or len(location.study.design.release_groups) != 1:
            raise Refusal(
                _("This study does not let a device draw dwellings."), reason="not_on_the_spot"
            )

    def _require_listings(self, location: Location) -> None:
        keys = {each["after"] for each in self.given["segments"]} - {None}
        named = list(location.submissions.filter(key__in=keys, first=None))
        applied = sum(each.state == SubmissionState.APPLIED for each in named)
        if not all(each.is_settled for each in named):
            message = _("It waits for the device's listing or count. Decide on that first.")
            raise Refusal(message, reason="earlier_submission")
        if not self.reason and len(named) < len(keys):
            raise Refusal(_("It waits for an earlier submission."), reason="earlier_submission")
        if not self.reason and applied < len(keys):
            message = _("The listing or count that it was drawn from was set aside.")
            raise Refusal(message, reason="earlier_set_aside")

    def _differences(self, location: Location, draw: Draw) -> Iterator[str]:
        """They name only the device's dwellings, as the server's may not be released."""
        theirs = {each["code"]: each for each in self.given["segments"]}
        for segment in location.segments.all():
            listed = sum(each["segment"] == segment.code for each in draw.candidates)
            given = theirs.get(segment.code, {})
            if not device_draws.is_same_part(segment, given):
                yield _("%(code)s is split in another way.") % {"code": segment}
            elif given.get("listed") != listed:
                message = _("%(code)s has %(ours)s here, and had %(theirs)s on the device.")
                yield message % {"code": segment, "ours": listed, "theirs": given.get("listed", 0)}
        yield from _other_dwellings(location, self.given["dwellings"], draw.dwellings.all())


def _other_dwellings(
    location: Location, sent: Iterable[Mapping[str, Any]], own_draw: Iterable[DwellingUnit]
) -> Iterator[str]:
    ours = {each.code: each for each in own_draw}
    in_turn = location.study.design.dwellings.until_complete
    otherwise, moved = [], []
    for drawn in sent:
        own = ours.pop(drawn["code"], None)
        if own is None or (drawn["probability"], drawn["subsamples"], drawn["turn"]) != (
            own.probability,
            own.subsamples,
            own.release_order if in_turn else None,
        ):
            otherwise.append(drawn["code"])
        elif address_of(drawn).identity != listed_address(own).identity:
            moved.append(drawn["code"])
    if otherwise:
        yield _("Not drawn in the same way here: %(codes)s.") % {"codes": some(otherwise)}
    if moved:
        yield _("At another address here: %(codes)s.") % {"codes": some(moved)}
    if ours:
        yield ngettext(
            "The server draws %(count)s dwelling that the device did not.",
            "The server draws %(count)s dwellings that the device did not.",
            len(ours),
        ) % {"count": len(ours)}


def _refuse_any(differences: Iterable[str]) -> None:
    if found := list(differences):
        raise Refusal(
            _("The server's draw differs from the device's. %(differences)s")
            % {"differences": some(found, " ")},
            reason="draw_differs",
        )


def draw_in_words(submission: Submission) -> Versions | None:
    try:
        given = handler_of(submission, actor=submission.sender).given
    except InputError:
        return None
    listed = _("%(code)s, %(part)s. Dwellings: %(listed)s")
    sent = [
        listed % (each | {"part": part_in_words(each["part"], each["parts"])})
        for each in given["segments"]
    ]
    sent += [f"{each['code']} {address_of(each)}".strip() for each in given["dwellings"]]
    cases = DwellingUnit.objects.filter(IS_CASE, segment__location=submission.location)
    saved = [_("Case %(code)s: %(address)s") % {"code": e, "address": e.address} for e in cases]
    return Versions(sent, saved)


class WalkHandler(SegmentHandler):
    label, body = gettext_lazy("Number found on the walk"), segment_bodies.WalkBody

    def apply(self) -> None:
        segment, found = self.segment(), self.given["found"]
        # Further doors take the place of untried ones, so those that were tried go first.
        doors = segment.location.submissions.filter(
            Q(state=SubmissionState.RECEIVED)
            | Q(state=SubmissionState.HELD, reason=device_draws.NOT_DRAWN),
            case__in=segment.dwellings.values("code"),
            sender=self.submission.sender,
        )
        if not self.reason and doors.exists():
            raise Refusal(_("It waits for the work at the doors."), reason="earlier_submission")
        self.require_count(segment, self.given["was"], found)
        door_counts.record_walk(
            actor=self.actor,
            segment=segment,
            found=found,
            reason=self.given["reason"],
            version=None,
        )
        if not self.reason and "dwellings" in self.given:
            past = segment.dwellings.filter(
                counted=True, line__gt=self.given["reach"], line__lte=found, draw__isnull=False
            )
            _refuse_any(_other_dwellings(segment.location, self.given["dwellings"], past))


HANDLERS: dict[str, type[Handler]] = {
    device_draws.DRAW: DrawHandler,
    device_draws.WALK: WalkHandler,
}
