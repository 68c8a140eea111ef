"""The log's entries about a case, in the words of its history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _

from surveyops.common.languages.retelling import retold
from surveyops.design import Design, Stage
from surveyops.design.names import FAMILY
from surveyops.fieldwork.models import (
    DwellingUnit,
    Finding,
    Household,
    Informant,
    Recontact,
    Review,
    SampledPerson,
    Submission,
    SubmissionState,
)
from surveyops.fieldwork.rules.dwellings import Address
from surveyops.fieldwork.services.inbox.handlers import label_of
from surveyops.log.actions import Action, StageOutcome
from surveyops.studies.models import AuditEntry

Details = Mapping[str, Any]


@dataclass(frozen=True)
class Told:
    """`changes` pairs what was there before with what is there after. Empty facts are not shown."""

    title: str = ""
    facts: Sequence[str] = ()
    changes: Sequence[tuple[str, str]] = ()
    link: str = ""


@dataclass(frozen=True)
class Wording:
    """An interviewer is not shown the reasons given for changes, which may tell of a re-contact."""

    case: DwellingUnit | SampledPerson
    supervising: bool

    @property
    def design(self) -> Design:
        return self.case.study.design

    def of(self, entry: AuditEntry, record: Model) -> Told | None:
        """None for an entry that is no part of the history, or that is told from its own row."""
        before, after = _details(entry.before), _details(entry.after)
        match record:
            case DwellingUnit() | SampledPerson() if entry.action == Action.NOTE_EARLIER_REFUSAL:
                stage = self.design.any_stage(after["stage"])
                who = name_of(record) if isinstance(record, SampledPerson) else ""
                told: Told | None = self._outcome(stage, {}, {"outcome": after["outcome"]}, who)
            case DwellingUnit():
                told = self._of_missed(entry.action, before, after, record)
                if record == self.case:
                    told = told or self._of_dwelling(entry.action, before, after)
            case Household():
                told = self._of_roster(entry.action, before, after)
            case SampledPerson() if entry.affects_weights:
                told = self._of_person(entry.action, before, after, record)
            case Recontact():
                finding = Finding(after["finding"]).label
                told = Told(_("Re-contact: %(finding)s") % {"finding": finding}, [after["note"]])
            case Submission():
                told = _of_submission(entry.action, record)
            case _:
                told = None
        if told and self.supervising and after.get("reason"):
            return replace(
                told,
                facts=[*told.facts, _("Reason: %(reason)s") % {"reason": retold(after["reason"])}],
            )
        return told

    def _of_dwelling(self, action: str, before: Details, after: Details) -> Told | None:
        match action:
            case Action.RECORD_SCREENER:
                return self._outcome(self.design.screener, before, after)
            case Action.REVIEW_SCREENER:
                if not after["review"]:
                    return Told(_("Checked, and returned for review unchanged"))
                return Told(str(Review(after["review"]).label), [after["note"]])
            case Action.OPEN_DOOR:
                return Told(_("Door opened in its turn"))
            case Action.CLOSE_DOOR:
                return Told(_("Door no longer needed"))
            case Action.RECORD_ADDRESS:
                change = str(Address.among(before)), str(Address.among(after))
                return Told(_("Address recorded"), changes=[change])
            case Action.WITHDRAW_MISSED_DWELLING:
                return Told(_("Report of another dwelling withdrawn"))
        return None

    def _of_missed(
        self, action: str, before: Details, after: Details, dwelling: DwellingUnit
    ) -> Told | None:
        """The same on the page of the dwelling, and of the case at which it was found."""
        match action:
            case Action.ADD_MISSED_DWELLING:
                found = _("Found at %(found_at)s") % after if dwelling == self.case else ""
                left = "" if after.get("taken", True) else _("Not sampled")
                return Told(_("Missed dwelling added"), [str(Address.among(after)), found, left])
            case Action.CORRECT_MISSED_DWELLING:
                change = str(Address.among(before)), str(Address.among(after))
                return Told(_("Missed dwelling corrected"), changes=[change])
            case Action.CANCEL_MISSED_DWELLING:
                return Told(_("Missed dwelling withdrawn"), [dwelling.address])
            case Action.RESTORE_MISSED_DWELLING:
                return Told(_("Missed dwelling added again"), [dwelling.address])
        return None

    def _of_roster(self, action: str, before: Details, after: Details) -> Told | None:
        match action:
            case Action.SAVE_ROSTER if not before:
                return Told(_("Roster entered"), [self._member(n, after) for n in _lines(after)])
            case Action.SAVE_ROSTER | Action.CORRECT_ROSTER:
                changes = [
                    (self._member(line, before), self._member(line, after))
                    for line in _lines({**before, **after})
                    if before.get(line) != after.get(line)
                ]
                draft = action == Action.SAVE_ROSTER
                return Told(_("Roster changed") if draft else _("Roster corrected"), (), changes)
            case Action.OVERRULE_SELECTION:
                change = tuple(
                    ", ".join(_("line %s") % line for line in each["lines"]) or _("Nobody")
                    for each in (before, after)
                )
                title = _("The device's selection differed, and the server's stands")
                return Told(title, changes=[(change[0], change[1])])
            case Action.RECORD_HOUSEHOLD:
                was, now = self.design.describe(before), self.design.describe(after)
                if before:
                    return Told(_("Answers about the household changed"), changes=[(was, now)])
                return Told(_("Answers about the household"), [now])
            case Action.CONFIRM_ROSTER:
                who, other = after["informant"], after["other_dwellings"]
                facts = [_("Informant: %s") % Informant(who).label] if who else []
                if other is not None:
                    facts.append(
                        _("Unlisted dwellings here: %s") % (_("Yes") if other else _("No"))
                    )
                listed = self.design.has_persons
                return Told(_("Roster confirmed") if listed else _("About the visit"), facts)
        return None

    def _member(self, line: str, roster: Details) -> str:
        return f"{line}. {member_in_words(roster[line], self.design)}" if line in roster else ""

    def _of_person(
        self, action: str, before: Details, after: Details, person: SampledPerson
    ) -> Told | None:
        for stage in self.design.person_stages:
            if action == StageOutcome.at(stage.name):
                who = "" if person == self.case else name_of(person)
                return self._outcome(stage, before, after, who)
        return None

    def _outcome(self, stage: Stage, before: Details, after: Details, who: str = "") -> Told:
        def label(details: Details) -> str:
            code = details.get("outcome")
            return stage.disposition(code).label if code else _("No outcome yet")

        def in_full(details: Details) -> str:
            return ", ".join(filter(None, [label(details), self.design.describe(details)]))

        title = f"{stage.label}: {label(after)}"
        if before.get("outcome"):
            return Told(title, [who], [(in_full(before), in_full(after))])
        return Told(title, [who, self.design.describe(after)])


def name_of(person: SampledPerson) -> str:
    return str(person.member) if person.member.name else person.code


def member_in_words(logged: Details, design: Design) -> str:
    """A line of a roster, as the log keeps it."""
    values = design.describe(logged, logged.get(FAMILY, 1))
    return ", ".join(filter(None, [logged["name"], values, logged.get("birth_date")]))


def entries_in_words(logged: Details, design: Design) -> str:
    """Some entries of a roster's line. The log leaves out those that are blank, and family 1."""
    labels = {"name": _("Name"), "birth_date": _("Date of birth"), FAMILY: _("Family")}
    labels |= {each.name: each.label for each in design.all_attributes}
    blanks = {FAMILY: 1}
    return ", ".join(
        f"{labels.get(name, name)}: "
        f"{blanks.get(name, _('(blank)')) if value in (None, '') else design.shown(name, value)}"
        for name, value in logged.items()
    )


def _details(logged: object) -> Details:
    """A screener's outcome with no reason is logged as its bare code."""
    return logged if isinstance(logged, dict) else {"outcome": logged} if logged else {}


def _lines(roster: Details) -> list[str]:
    return sorted(roster, key=int)


def _of_submission(action: str, submission: Submission) -> Told | None:
    titles: dict[str, str] = {
        Action.HOLD_SUBMISSION: _("Held, from a device: %(kind)s"),
        Action.APPLY_SUBMISSION: _("Held work applied: %(kind)s"),
        Action.SET_SUBMISSION_ASIDE: _("Held work set aside: %(kind)s"),
    }
    # What only waited, and then went in by itself, is told by its own entries.
    if action not in titles or (
        submission.state == SubmissionState.APPLIED and not submission.decided_at
    ):
        return None
    return Told(titles[action] % {"kind": label_of(submission)}, link=submission.get_absolute_url())
