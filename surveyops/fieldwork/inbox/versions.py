"""What a submission says and what the study has, in words, to be read side by side."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.utils import formats, timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.design import SCREENER, Design
from surveyops.fieldwork.inbox.subjects import case_named
from surveyops.fieldwork.models import (
    ContactAttempt,
    DwellingUnit,
    Household,
    Informant,
    Mode,
    SampledPerson,
    Submission,
)
from surveyops.fieldwork.queries import listed_at_same_address
from surveyops.selection.models import Segment
from tabular import InputError


@dataclass(frozen=True)
class Versions:
    sent: list[str]
    saved: list[str]

    @property
    def checksum(self) -> str:
        return checksum(self.saved)


# By kind, from later apps: what was sent, and what the study has beside the case's own record.
IN_WORDS: dict[str, Callable[[Submission], Versions | None]] = {}


def versions_of(submission: Submission) -> Versions:
    case = case_named(submission.study, submission.case)
    if isinstance(case, DwellingUnit):
        saved = list(_dwelling(case))
        if submission.kind == "missed":
            listed = [each for each in listed_at_same_address(case) if not each.found_at_id]
            saved += [_("In the listing: %s") % each.address for each in listed]
    elif isinstance(case, SampledPerson):
        saved = [*_person(case), *map(_attempt, case.contacts.order_by("at"))]
    else:
        saved = list(_segment(case)) if case else []
    if submission.kind in IN_WORDS and (own := IN_WORDS[submission.kind](submission)):
        return Versions(own.sent, [*own.saved, *saved])
    return Versions(sent_in_words(submission), saved)


def sent_in_words(submission: Submission) -> list[str]:
    """All of it, whatever its shape, since a faulty one must be read too."""
    data, lines = submission.data, []
    if not isinstance(data, Mapping):
        return [_text(data)]
    words = _Words(submission.study.design, str(data.get("stage", SCREENER)))
    for key, value in data.items():
        if key in ("selected", "edits") and (told := words.of_the_door(key, value)):
            lines += told
        elif isinstance(value, list) and all(isinstance(each, Mapping) for each in value):
            lines += [words.row(number, each) for number, each in enumerate(value, start=1)]
        else:
            lines += words.facts(key, value)
    return lines


def selection_in_words(design: Design, selected: Iterable[Mapping[str, Any]]) -> str:
    labels = design.samples.labels | {each.name: each.label for each in design.subsamples}
    told = []
    for each in selected:
        names = sorted([*each.get("samples", ()), *each.get("subsamples", ())])
        within = ", ".join(labels.get(name, name) for name in names)
        told.append(_("line %s") % _text(each["line"]) + (f" ({within})" if within else ""))
    return ", ".join(told) or _("nobody")


def _text(value: object) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


# What a device sends, by its key.
KEYS = {
    "appointment_at": gettext_lazy("Appointment"),
    "building": gettext_lazy("Building"),
    "cancels_appointment": gettext_lazy("Cancels appointment"),
    "complete": gettext_lazy("Complete"),
    "count": gettext_lazy("Count"),
    "counts": gettext_lazy("Counts"),
    "description": gettext_lazy("Description"),
    "family": gettext_lazy("Family"),
    "found": gettext_lazy("Found"),
    "informant": gettext_lazy("Informant"),
    "latitude": gettext_lazy("Latitude"),
    "longitude": gettext_lazy("Longitude"),
    "mode": gettext_lazy("Mode"),
    "name": gettext_lazy("Name"),
    "note": gettext_lazy("Note"),
    "number": gettext_lazy("Number"),
    "outcome": gettext_lazy("Outcome"),
    "part": gettext_lazy("Part"),
    "phone": gettext_lazy("Phone"),
    "reason": gettext_lazy("Reason"),
    "remove": gettext_lazy("Remove"),
    "result": gettext_lazy("Result"),
    "stage": gettext_lazy("Stage"),
    "street": gettext_lazy("Street"),
    "unit": gettext_lazy("Unit"),
    "birth_date": gettext_lazy("Date of birth"),
    "household_size": gettext_lazy("People who live here"),
    "other_dwellings": gettext_lazy("Unlisted dwellings here"),
}


@dataclass(frozen=True)
class _Words:
    design: Design
    stage: str

    def row(self, number: int, given: Mapping[str, object]) -> str:
        own = {key: value for key, value in given.items() if key != "line"}
        facts = (fact for key, value in own.items() for fact in self.facts(key, value))
        return f"{_text(given.get('line', number))}. {', '.join(facts)}"

    def of_the_door(self, key: str, value: Any) -> list[str]:
        """A device's selection, or its earlier edits. Nothing if they are not as they should be."""
        with suppress(TypeError, KeyError, AttributeError):
            if key == "selected":
                return [_("Selected on the device: %s") % selection_in_words(self.design, value)]
            return [
                _("Before confirming: %(before)s → %(after)s")
                % {
                    "before": self.row(each["line"], each["before"]),
                    "after": self.row(each["line"], each["after"])
                    if each["after"]
                    else _("removed"),
                }
                for each in value
            ]
        return []

    def facts(self, key: str, value: object) -> list[str]:
        if key == "values" and isinstance(value, Mapping):
            labels = {each.name: each.label for each in self.design.all_attributes}
            return [
                f"{labels.get(name, name)}: {self.design.shown(name, _text(each))}"
                for name, each in value.items()
            ]
        if value in (None, "") or key == "version":
            return []
        label = KEYS.get(key) or key.replace("_", " ").capitalize()
        return [f"{label}: {self._label_of(key, _text(value))}"]

    def _label_of(self, key: str, code: str) -> str:
        design = self.design
        with suppress(InputError, ValueError, OverflowError):
            stage = design.any_stage(self.stage)
            match key:
                case "stage":
                    return stage.label
                case "outcome":
                    return stage.disposition(code).label
                case "result":
                    return design.fieldwork.contact_result(code).label
                case "informant" | "mode":
                    return str((Informant if key == "informant" else Mode)(code).label)
                case "appointment_at":
                    return _when(datetime.fromisoformat(code))
        return code


def _when(at: datetime) -> str:
    return formats.date_format(timezone.localtime(at), "DATETIME_FORMAT")


def _by(what: str, worker: User | None, at: datetime | None) -> str:
    return f"{what} ({worker}, {_when(at)})" if worker and at else what


def _attempt(attempt: ContactAttempt) -> str:
    return _by(_("Attempt: %s") % attempt.label, attempt.interviewer, attempt.at)


def _dwelling(dwelling: DwellingUnit) -> Iterator[str]:
    design = dwelling.study.design
    if not dwelling.is_case:
        yield _("Withdrawn") if dwelling.is_withdrawn else _("Deselected")
    yield _by(dwelling.outcome or _("No outcome yet"), dwelling.screened_by, dwelling.screened_at)
    if household := Household.objects.filter(dwelling=dwelling).first():
        for member in household.members.all():
            born = member.birth_date and _("Date of birth: %s") % member.birth_date.isoformat()
            facts = (member.name, born, design.describe(member.values, member.family))
            yield f"{member.line}. {', '.join(each for each in facts if each)}"
        if household.values:
            yield design.describe(household.values)
        if household.informant:
            yield _("Informant: %s") % household.get_informant_display()
        if household.other_dwellings is not None:
            yield _("Unlisted dwellings here: %s") % _text(household.other_dwellings)
        for person in SampledPerson.objects.filter(member__household=household):
            yield from _person(person)
    for found in dwelling.standing_missed():
        yield _("Missed dwelling: %s") % found.address
    yield from map(_attempt, dwelling.contacts.order_by("at"))


def _person(person: SampledPerson) -> Iterator[str]:
    design = person.study.design
    yield (_("%s is deselected") if person.deselected_by_id else _("%s is selected")) % person
    for outcome in person.outcomes.all():
        stage = design.person_stage(outcome.stage)
        facts = (stage.disposition(outcome.disposition).label, design.describe(outcome.values))
        said = f"{person}, {stage.label}: {', '.join(filter(None, facts))}"
        yield _by(said, outcome.interviewer, outcome.recorded_at)


def _segment(segment: Segment) -> Iterator[str]:
    yield _("The listing is complete") if segment.listed_at else _("The listing is not complete")
    for dwelling in segment.dwellings.filter(found_at=None):
        yield f"{dwelling.line}. {dwelling.address}"
