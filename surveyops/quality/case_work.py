"""All the fieldwork on a dwelling or a person, to be read, approved or voided as one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from surveyops.accounts.models import User
from surveyops.common.checksums import checksum
from surveyops.fieldwork.case_records import Case
from surveyops.fieldwork.models import (
    ContactAttempt,
    DwellingUnit,
    Household,
    HouseholdMember,
    Outcome,
    SampledPerson,
)
from surveyops.questionnaires.models import Comment, Interview, Revision
from surveyops.questionnaires.queries import interviews_in


@dataclass
class CaseWork:
    subject: Case

    @property
    def dwelling(self) -> DwellingUnit | None:
        """None where only one person's work is meant."""
        return self.subject if isinstance(self.subject, DwellingUnit) else None

    @property
    def case(self) -> Case:
        return self.subject.case if isinstance(self.subject, SampledPerson) else self.subject

    def persons(self) -> QuerySet[SampledPerson]:
        own = (
            Q(member__household__dwelling=self.dwelling) if self.dwelling else Q(pk=self.subject.pk)
        )
        return SampledPerson.objects.filter(own)

    def outcomes(self) -> QuerySet[Outcome]:
        return Outcome.objects.filter(person__in=self.persons())

    def interviews(self) -> QuerySet[Interview]:
        return interviews_in(self.subject)

    def revisions(self) -> QuerySet[Revision]:
        return Revision.objects.filter(interview__in=self.interviews())

    def attempts(self) -> QuerySet[ContactAttempt]:
        """At the door, only those of the interviewer in doubt."""
        own = Q(person__in=self.persons())
        if self.dwelling:
            own |= Q(dwelling=self.dwelling, interviewer=self.worker)
        return ContactAttempt.objects.filter(own)

    @cached_property
    def worker(self) -> User | None:
        """Whose work it is. None if nothing has an outcome or answers."""
        if self.dwelling and self.dwelling.screened_by:
            return self.dwelling.screened_by
        if outcome := self.outcomes().first():
            return outcome.interviewer
        revision = self.revisions().defer("xml").first()
        return revision.by if revision else None

    def workers(self) -> list[str]:
        """Everyone who has some of the work that voiding it would take out."""
        names = {
            *self.outcomes().values_list("interviewer__username", flat=True),
            *self.attempts().values_list("interviewer__username", flat=True),
            *self.revisions().values_list("by__username", flat=True),
            self.worker.username if self.worker else None,
        }
        return sorted(filter(None, names))

    def comments(self) -> QuerySet[Comment]:
        return Comment.objects.filter(revision__in=self.revisions())

    def record(self) -> dict[str, Any]:
        """All that voiding it would take out."""
        homes = DwellingUnit.objects.filter(pk__in=[self.dwelling.pk] if self.dwelling else [])
        households = Household.objects.filter(dwelling__in=homes)
        tables: dict[str, Any] = {
            "screener": homes.values("code", "disposition", "screened_by__username", "screened_at"),
            "household": households.values("confirmed_at", "informant", "session", "values"),
            "members": HouseholdMember.objects.filter(household__in=households).values(
                "line", "name", "birth_date", "family", "values"
            ),
            "persons": self.persons().values("code", "domain", "probability", "samples"),
            "outcomes": self.outcomes().values(
                *("person__code", "stage", "disposition", "values"),
                *("interviewer__username", "recorded_at"),
            ),
            "attempts": self.attempts().values(
                "person__code", "stage", "interviewer__username", "at", "mode", "result", "note"
            ),
            "answers": self.revisions()
            .order_by("pk")
            .values("interview__questionnaire__code", "key", "at", "by__username", "xml"),
            "comments": self.comments().values("revision__key", "question", "text"),
        }
        return {name: list(rows) for name, rows in tables.items()}

    def seen(self) -> str:
        """It changes with the work, and not with its review."""
        return checksum(self.record() | {"comments": None})
