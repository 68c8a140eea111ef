from dataclasses import dataclass

from django.db.models import QuerySet

from surveyops.common.checksums import checksum
from surveyops.studies.models import AuditEntry, Study

CHANGE_RATES = "change rates"


@dataclass(frozen=True)
class Reach:
    """The codes of the locations that a change of rate would reach, and of those it would not."""

    reached: list[str]
    fixed: list[str]

    @property
    def token(self) -> str:
        """Lets a change match its preview."""
        return checksum([self.reached, self.fixed])


def reach_of(study: Study) -> Reach:
    """Segments keep the rates of the day they were drawn, first-phase segments too."""
    codes = sorted(study.locations.values_list("code", flat=True))
    undrawn = study.locations.filter(segments=None, first_phase=None)
    reached = set(undrawn.values_list("code", flat=True))
    return Reach(sorted(reached), [code for code in codes if code not in reached])


def rate_changes(study: Study) -> QuerySet[AuditEntry]:
    return study.log.filter(action=CHANGE_RATES).select_related("actor")
