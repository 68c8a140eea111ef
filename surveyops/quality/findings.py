"""A study's findings: worked out as a page loads or, in a large study, by a job."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime

import pandas as pd
from django.core.cache import cache
from django.db.models import QuerySet, Sum
from django.db.models.functions import Length
from django.utils.translation import gettext as _

from surveyops.common.checksums import checksum
from surveyops.common.database import one_moment
from surveyops.common.progress import reached
from surveyops.fieldwork.models import STANDS, DwellingUnit, Outcome, Paradata
from surveyops.log.services import audit
from surveyops.quality.models import StoredFindings
from surveyops.quality.reading import read_fieldwork
from surveyops.quality.rules.examining import Findings, examine
from surveyops.quality.rules.tables import Flag
from surveyops.questionnaires.models import Revision
from surveyops.selection.models import Location
from surveyops.studies.models import Study

# Of screeners, of outcomes and of filled forms, and of the forms' XML.
MOST_AT_ONCE, MOST_CHARACTERS = 4000, 4_000_000
AN_HOUR = 3600


@dataclass(frozen=True)
class Checked:
    """In a large study, `at` is when it was last checked. Until then it has no `findings`."""

    findings: Findings | None
    is_large: bool = False
    at: datetime | None = None
    is_hourly: bool = False


def in_the_field() -> QuerySet[Study]:
    """Only these are checked each hour, if they are large."""
    still_open = Location.objects.filter(closed_at=None)
    return Study.objects.filter(archived_at=None, pk__in=still_open.values("study"))


def is_large(study: Study) -> bool:
    revisions = Revision.objects.filter(interview__location__study=study)
    tables = (
        DwellingUnit.objects.filter(segment__location__study=study, screened_by__isnull=False),
        Outcome.objects.filter(person__location__study=study),
        revisions,
    )
    if any(each.order_by()[MOST_AT_ONCE:].exists() for each in tables):
        return True
    return bool((revisions.aggregate(n=Sum(Length("xml")))["n"] or 0) > MOST_CHARACTERS)


def stamp_of(study: Study) -> str:
    """It changes with all that the checks read."""
    last = study.log.filter(affects_weights=True).values_list("digest", flat=True).first()
    paradata = Paradata.objects.filter(STANDS, location__study=study).count()
    teams = sorted(study.locations.values_list("code", "supervisors"), key=str)
    design = study.definition, study.time_zone, study.boundaries.count()
    return checksum([study.pk, audit.revision(study), last, paradata, teams, design])


def check(study: Study) -> tuple[str, Findings]:
    """With the stamp of what it read."""
    with one_moment():
        stamp, work = stamp_of(study), read_fieldwork(study)
    reached(0.7, _("Checking the fieldwork"))
    return stamp, examine(work, study.design.fieldwork)


def findings_of(study: Study) -> Checked:
    if is_large(study):
        is_hourly = in_the_field().filter(pk=study.pk).exists()
        if stored := StoredFindings.objects.filter(study=study).first():
            return Checked(unpacked(stored.content), True, stored.at, is_hourly)
        return Checked(None, True, None, is_hourly)
    if (findings := cache.get(f"findings-{stamp_of(study)}")) is None:
        stamp, findings = check(study)
        cache.set(f"findings-{stamp}", findings, AN_HOUR)
    return Checked(findings)


def packed(findings: Findings) -> str:
    tables = {by: each.to_dict("list") for by, each in findings.tables.items()}
    return json.dumps([[asdict(each) for each in findings.flags], tables, findings.locations])


def unpacked(content: str) -> Findings:
    flags, tables, locations = json.loads(content)
    tables = {by: pd.DataFrame(each).astype({"marked": bool}) for by, each in tables.items()}
    return Findings([Flag(**each) for each in flags], tables, locations)
