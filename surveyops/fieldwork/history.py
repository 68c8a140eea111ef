"""A case's history as one timeline, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Model, Q, QuerySet
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.case_records import (
    Case,
    household_of,
    link_to,
    missed_at,
    persons_in,
)
from surveyops.fieldwork.history_words import Told, Wording, name_of
from surveyops.fieldwork.mail_history import mail_events
from surveyops.fieldwork.models import (
    Assignment,
    ContactAttempt,
    DwellingUnit,
    Recontact,
)
from surveyops.log.actions import Action
from surveyops.roles.access import role_of
from surveyops.studies.models import AuditEntry, Role

# A record as the log names it: its type and id.
Key = tuple[str, int]


@dataclass
class Event:
    """`at` and `by` are those of the visit. `entered_at` is set if it came in later."""

    at: datetime
    by: str
    told: Told = field(default_factory=Told)
    entered_by: str = ""
    entered_at: datetime | None = None


# From later apps, by their own names. Each is told whether the reader supervises.
OTHER_EVENTS: dict[str, Callable[[Case, bool], Iterable[Event]]] = {}


def history_of(case: Case, user: User, role: Role | None = None) -> list[Event]:
    """The newest first. The caller has checked that the user may see the case."""
    supervising = (role or role_of(user, case.study)) in (Role.ADMINISTRATOR, Role.SUPERVISOR)
    records = {_key(each): each for each in _records_of(case, supervising=supervising)}
    logged = _with_visits(_entries_about(records, case))
    wording = Wording(case, supervising=supervising)
    events = list(_assignments(case, [entry for entry, _event in logged]))
    held = set[int]()
    for entry, event in logged:
        if entry.action == Action.HOLD_SUBMISSION:
            if entry.subject_id in held:  # It was held again, for another reason.
                continue
            held.add(entry.subject_id)
        if told := wording.of(entry, records[entry.subject_type, entry.subject_id]):
            event.told = told
            events.append(event)
    events += _attempts(case, logged)
    events += (Event(*each) for each in mail_events(case))
    events += (each for told_by in OTHER_EVENTS.values() for each in told_by(case, supervising))
    return sorted(events, key=lambda event: event.at)[::-1]


def _key(record: Model) -> Key:
    return record._meta.label_lower, record.pk


def _records_of(case: Case, *, supervising: bool) -> Iterator[Model]:
    """An interviewer is told nothing of re-contacts, or of what others have sent."""
    yield case
    if isinstance(case, DwellingUnit):
        if household := household_of(case):
            yield household
            yield from persons_in(case)
        yield from missed_at(case)
        if supervising:
            yield from Recontact.objects.filter(dwelling=case)
    if supervising:
        yield from case.location.submissions.filter(case=case.code).select_related("study")


@Prepared
def _entries(*ids: Blank, kinds: tuple[str, ...]) -> QuerySet[AuditEntry]:
    by_kind = defaultdict(list)
    for kind, pk in zip(kinds, ids, strict=True):
        by_kind[kind].append(pk)
    about = Q()
    for kind, own in by_kind.items():
        about |= Q(subject_type=kind, subject_id__in=own)
    # Asked for the study too, SQLite would read the whole of its log.
    entries = AuditEntry.objects.filter(about).select_related("actor").order_by()
    facts = ("at", "study", "action", "subject_type", "subject_id", "affects_weights")
    return entries.only(*facts, "before", "after", "actor__username")


def _entries_about(records: Iterable[Key], case: Case) -> list[AuditEntry]:
    kinds, ids = zip(*records, strict=True)
    entries = _entries(*ids, kinds=kinds)
    own_study = (entry for entry in entries if entry.study_id == case.study.pk)
    return sorted(own_study, key=lambda entry: entry.pk)


def _with_visits(entries: Iterable[AuditEntry]) -> list[tuple[AuditEntry, Event]]:
    """Each entry, with the time and worker from any `RECORD_VISIT` that follows it."""
    logged, latest, screened = [], dict[tuple[str, int, str], Event](), None
    for entry in entries:
        subject, actor = (entry.subject_type, entry.subject_id), str(entry.actor)
        # A stage may be named "visit" too, but its outcomes affect the weights.
        if entry.action == Action.RECORD_VISIT and not entry.affects_weights:
            said = entry.after or {}
            if event := latest.get((*subject, said["as"])):
                event.at, event.entered_at = datetime.fromisoformat(said["at"]), event.at
                event.by = said["by"] or actor
            continue
        event = latest[*subject, entry.action] = Event(entry.at, actor, entered_by=actor)
        if entry.action == Action.RECORD_SCREENER:
            screened = event
        elif entry.action == Action.CONFIRM_ROSTER and screened:
            # It is one step with the screener's outcome, which alone has the visit.
            event.at, event.by, event.entered_at = screened.at, screened.by, screened.entered_at
        logged.append((entry, event))
    return logged


@Prepared
def _assigned(case: Blank, *, link: str) -> QuerySet[Assignment]:
    return Assignment.objects.filter(**{link: case}).select_related("interviewer")


def _assignments(case: Case, entries: list[AuditEntry]) -> Iterator[Event]:
    """From their rows, since a missed dwelling takes its host's interviewer with no entry."""
    own = [
        e
        for e in entries
        if (e.action, e.subject_type, e.subject_id) == (Action.ASSIGN, *_key(case))
    ]
    for each in _assigned(case, link=link_to(case)):
        by = next((str(entry.actor) for entry in own if _during(each, entry.at)), "")
        yield Event(each.started_at, by, Told(_("Assigned to %(name)s") % {"name": each}))


def _during(assignment: Assignment, at: datetime) -> bool:
    return assignment.started_at <= at and (not assignment.ended_at or at <= assignment.ended_at)


@Prepared
def _attempted(case: Blank, *, link: str) -> QuerySet[ContactAttempt]:
    attempts = ContactAttempt.objects.filter(**{link: case})
    return attempts.select_related("interviewer", "person__member").order_by("id")


def _attempts(case: Case, logged: list[tuple[AuditEntry, Event]]) -> Iterator[Event]:
    """From their rows, which say whose work each is. The log adds who entered it."""
    entered = {
        (entry.subject_type, entry.subject_id, *_attempt_in(entry.after or {})): event
        for entry, event in logged
        if entry.action == Action.RECORD_CONTACT and not entry.affects_weights
    }
    for each in _attempted(case, link=link_to(case)):
        event = Event(each.at, str(each.interviewer), _attempt_in_words(each, case))
        if first := entered.get((*_key(each.person or case), each.stage, each.at)):
            event.entered_by, event.entered_at = first.entered_by, first.entered_at
        yield event


def _attempt_in(after: Mapping[str, Any]) -> tuple[str, datetime]:
    return after["stage"], datetime.fromisoformat(after["at"])


def _attempt_in_words(attempt: ContactAttempt, case: Case) -> Told:
    result = case.study.design.fieldwork.contact_result(attempt.result).label
    facts = [attempt.get_mode_display()]
    if attempt.person and attempt.dwelling_id:
        facts.append(name_of(attempt.person))
    if attempt.appointment_at:
        time = formats.date_format(
            timezone.localtime(attempt.appointment_at), "SHORT_DATETIME_FORMAT"
        )
        facts.append(_("Appointment: %(time)s") % {"time": time})
    if attempt.cancels_appointment:
        facts.append(_("Appointment cancelled"))
    return Told(_("Attempt: %s") % result, [" · ".join(facts), attempt.note])
