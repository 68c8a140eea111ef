"""Starting and cancelling a rehearsal."""

import json

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.models import StoredFile
from surveyops.files.services import read_upload
from surveyops.frames.columns import Use
from surveyops.frames.models import Frame
from surveyops.frames.queries import current_frame
from surveyops.jobs.services import cancel
from surveyops.rehearsal.models import Rehearsal
from surveyops.rehearsal.settings import check_settings, sized, with_full_response
from surveyops.rehearsal.summary import check_runs
from surveyops.rehearsal.tasks import LANES, queue_chunk
from surveyops.rehearsal.world.households import read_households
from surveyops.studies import audit
from surveyops.studies.models import Study
from surveyops.studies.services import lock_study
from surveyops.studies.study_file import StudyFile
from tabular.errors import some

SMALL, FULL, OWN_FRAME = "small", "full", "frame"


def start_rehearsal(
    *,
    actor: User,
    study: Study,
    label: str,
    runs: int,
    seed: int,
    population: str,
    design: StudyFile | None = None,
    households: StoredFile | None = None,
    base_only: bool = False,
) -> Rehearsal:
    """Of the study's design, or another. A double click gets the rehearsal already under way."""
    check_runs(runs)
    design, frame = design or study.design, None
    if population == OWN_FRAME:
        frame = _frame_for(study, design)
    elif households:
        raise Refusal(_("A file of households fills the study's own frame. Choose that too."))
    else:
        design = sized(design, full=population == FULL)
    check_settings(design)
    if households:
        read_households(design, read_upload(households), name=households.name)
    given = {
        "label": label,
        "definition": json.dumps((with_full_response(design) if base_only else design).to_dict()),
        "frame": frame,
        "adjacency": study.adjacencies.first() if frame else None,
        "households": households,
        "runs": runs,
        "seed": seed,
        "base_only": base_only,
    }
    with transaction.atomic():
        study = lock_study(study, actor=actor)
        if (same := study.rehearsals.filter(**given).first()) and same.active:
            return same
        number = study.rehearsals.count() + 1
        rehearsal = study.rehearsals.create(**given, number=number, created_by=actor)
        for index in range(LANES):
            queue_chunk(rehearsal, index)
        after = {"runs": runs, "seed": seed, "population": population}
        audit.log(
            "rehearse", rehearsal, actor=actor, study=study, after=after, affects_weights=False
        )
    return rehearsal


@transaction.atomic
def cancel_rehearsal(*, actor: User, rehearsal: Rehearsal) -> None:
    """Each worker stops after the run that it is making."""
    study = lock_study(rehearsal.study, actor=actor)
    unfinished = study.rehearsals.filter(pk=rehearsal.pk, summary__isnull=True, cancelled_at=None)
    if unfinished.update(cancelled_at=timezone.now()):
        cancel(rehearsal.jobs.all())
        audit.log("cancel rehearsal", rehearsal, actor=actor, study=study, affects_weights=False)


def _frame_for(study: Study, design: StudyFile) -> Frame:
    if {study.design.frame_kind, design.frame_kind} != {"areas"}:
        raise Refusal(_("Only a frame of areas can be filled. Choose a synthetic population."))
    frame = current_frame(study)
    if frame.use == Use.PSUS:
        raise Refusal(_("This frame has PSUs only, and a rehearsal needs the blocks of them all."))
    if frame.use == Use.CLUSTERS and (design.psus.several_locations or design.segments.first_phase):
        raise Refusal(_("PSUs that are themselves segments have one location and one phase."))
    if missing := [name for name in design.frame_variables if name not in frame.mapping.variables]:
        raise Refusal(_("The frame keeps no variable %(names)s.") % {"names": some(missing)})
    return frame
