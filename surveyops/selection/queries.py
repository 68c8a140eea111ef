from dataclasses import dataclass

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from sampling.selection import Stratum
from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.services import read_stored_table
from surveyops.frames.models import Frame
from surveyops.selection.models import Location
from surveyops.selection.procedures import plan_psus, psu_candidates
from surveyops.studies.access import studies_for
from surveyops.studies.models import Role, Study


def locations_for(user: User) -> QuerySet[Location]:
    """The locations that a user runs: all of an administrator's study, a supervisor's own."""
    supervised = Location.supervisors.through.objects.filter(
        membership__user=user, membership__user__is_active=True, membership__role=Role.SUPERVISOR
    )
    return Location.objects.filter(
        Q(study__in=studies_for(user, Role.ADMINISTRATOR)) | Q(pk__in=supervised.values("location"))
    )


def current_frame(study: Study) -> Frame:
    frame = study.frames.first()
    if frame is None:
        raise Refusal(_("Upload a frame first."))
    return frame


@dataclass(frozen=True)
class PsuPreview:
    frame: Frame
    strata: list[Stratum]
    empty_psus: list[str]
    sampled_size: float


def preview_psus(study: Study) -> PsuPreview:
    """What drawing PSUs would do, short of the random starts."""
    frame = current_frame(study)
    candidates = psu_candidates(read_stored_table(frame.table))
    empty = [psu["code"] for psu in candidates if psu["size"] == 0]
    strata = plan_psus(candidates, study.design.psus.model_dump())
    return PsuPreview(frame, strata, empty, frame.total * study.design.top_rate)
