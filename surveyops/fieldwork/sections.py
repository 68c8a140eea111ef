"""The parts of a bundle that other modules add, and what each is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.common.database import ROWS_A_QUERY
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.studies.models import Role, Study

Ids = list[int] | QuerySet[Any, int]


def ids_of(rows: QuerySet[Any]) -> Ids:
    """A list, unless they are too many for one.

    Given a subquery under an OR, or beside eight joins, PostgreSQL reads the whole study's rows.
    """
    ids = rows.order_by().values_list("pk", flat=True)
    some = list(ids[: ROWS_A_QUERY + 1])
    return ids if len(some) > ROWS_A_QUERY else some


@dataclass(frozen=True)
class Scope:
    """Whose bundle it is, and the dwellings and persons that it holds."""

    actor: User
    study: Study
    role: Role
    case_ids: Ids
    person_ids: Ids

    @property
    def cases(self) -> QuerySet[DwellingUnit]:
        return DwellingUnit.objects.filter(pk__in=self.case_ids)

    @property
    def persons(self) -> QuerySet[SampledPerson]:
        return SampledPerson.objects.filter(pk__in=self.person_ids)


@dataclass(frozen=True)
class Section:
    """`build` gives JSON in a fixed number of queries, and the same again while nothing changes.

    A device fetches only the changed items of a list, or the changed keys of an object.
    """

    help_text: str
    build: Callable[[Scope], Any]
