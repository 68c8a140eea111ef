"""What a submission's code names, and whose it has been."""

import re

from django.db.models import QuerySet

from surveyops.accounts.models import User
from surveyops.common.prepared import Blank, Prepared
from surveyops.fieldwork.case_records import (
    is_assigned,
)
from surveyops.fieldwork.models import DwellingUnit, SampledPerson
from surveyops.fieldwork.models.devices import PERSON_OF_A_DWELLING
from surveyops.roles.access import KEYING
from surveyops.selection.models import Segment
from surveyops.selection.services.supervisors import has_supervised
from surveyops.studies.models import Role, Study

Subject = DwellingUnit | SampledPerson | Segment

DWELLING_OF_A_SEGMENT = re.compile(r"((.+)-D[0-9]+)(-P[0-9]+)?")


@Prepared
def _dwelling(study: Blank, code: Blank, *, known: str) -> QuerySet[DwellingUnit]:
    dwellings = DwellingUnit.objects.filter(segment__location__study=study, code=code)
    return dwellings.exclude(**{known: None}).select_related("segment__location__study")


@Prepared
def _person(study: Blank, code: Blank) -> QuerySet[SampledPerson]:
    persons = SampledPerson.objects.filter(location__study=study, code=code)
    return persons.select_related("location__study")


@Prepared
def _segment(study: Blank, code: Blank) -> QuerySet[Segment]:
    segments = Segment.objects.filter(location__study=study, code=code)
    return segments.select_related("location__study")


def subject_named(study: Study, code: str) -> Subject | None:
    """A dwelling that is not released is not there, or the answer would show who was sampled.

    Where doors open in turn, all are sampled, and a device may reach one before we hear why.
    """
    known = "draw" if study.design.dwellings.until_complete else "released_at"
    return (
        _dwelling.first(study, code, known=known)
        or _person.first(study, code)
        or _segment.first(study, code)
    )


def case_named(study: Study, code: str) -> Subject | None:
    """What is given to someone to work on. A person's outcome can arrive before their roster."""
    subject = subject_named(study, code)
    if subject is None and (person := PERSON_OF_A_DWELLING.fullmatch(code)):
        host = subject_named(study, person[1])
        return host if isinstance(host, DwellingUnit) else None
    return subject.case if isinstance(subject, SampledPerson) else subject


def dwelling_to_come(study: Study, code: str) -> tuple[Segment, str] | None:
    """The segment and code of a dwelling that a device may have drawn before we hear of it."""
    named = DWELLING_OF_A_SEGMENT.fullmatch(code)
    if named is None or not study.design.frame_kind.draws_psus:
        return None
    segment = Segment.objects.filter(location__study=study, code=named[2]).first()
    return (segment, named[1]) if segment else None


def has_been_theirs(user: User, role: Role, case: Subject) -> bool:
    if role in KEYING:
        return True
    assigned = not isinstance(case, Segment) and is_assigned(case, user, or_was=True)
    if isinstance(case, DwellingUnit) and case.study.design.dwellings.until_complete:
        assigned = case.segment.dwellings.filter(assignments__interviewer=user).exists()
    return assigned or has_supervised(user, case.location)
