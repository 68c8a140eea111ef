"""Starting and cancelling a rehearsal."""

import json
from dataclasses import dataclass

import pandas as pd
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.files.services import store
from surveyops.frames.columns import Use
from surveyops.frames.models import Frame
from surveyops.frames.queries import current_frame
from surveyops.jobs.services import cancel
from surveyops.rehearsal.fitting import fitted
from surveyops.rehearsal.models import Rehearsal
from surveyops.rehearsal.settings import check_settings, sized, with_full_response
from surveyops.rehearsal.summary import check_runs
from surveyops.rehearsal.tasks import LANES, queue_chunk
from surveyops.rehearsal.world.households import read_households
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.design.names import FAMILY
from surveyops.studies.models import Role, Study
from surveyops.studies.services.locks import lock_study
from surveyops.studies.study_file import StudyFile
from tabular import ReadOptions
from tabular.errors import some
from tabular.reading import read_file
from tabular.values import column, find_column

SMALL, FULL, OWN_FRAME = "small", "full", "frame"


@dataclass(frozen=True)
class Households:
    """A user's file of households, and how to read it."""

    name: str
    content: bytes
    options: ReadOptions

    def table(self, design: StudyFile) -> pd.DataFrame:
        """The columns that the design uses, checked."""
        table = read_file(self.content, name=self.name, options=self.options).table_with_warnings()
        read_households(design, table, name=self.name)
        names = ["household", *(each.name for each in design.attributes)]
        if design.persons.families and find_column(table, FAMILY):
            names.append(FAMILY)
        return pd.DataFrame({name: column(table, name) for name in names})


def start_rehearsal(
    *,
    actor: User,
    study: Study,
    label: str,
    runs: int,
    seed: int,
    population: str,
    design: StudyFile | None = None,
    households: Households | None = None,
    base_only: bool = False,
) -> Rehearsal:
    """Of the study's design, or another. A double click gets the rehearsal already under way."""
    check_runs(runs)
    own = design is None
    design, frame = design or study.design, None
    if population == OWN_FRAME:
        frame = _frame_for(study, design)
    elif households:
        raise Refusal(_("A file of households fills the study's own frame. Choose that too."))
    else:
        design = sized(design, full=population == FULL)
    if own:
        design = fitted(design)
    else:
        check_settings(design)
    after: dict[str, object] = {"runs": runs, "seed": seed, "population": population}
    kept = None
    if households:
        require_role(actor, study, Role.ADMINISTRATOR)
        # Workers get the table as it was read, so they need none of the options.
        table = households.table(design).to_parquet(index=False)
        original = store(study=study, name=households.name, content=households.content)
        kept = store(study=study, name=households.name, content=table)
        after |= {"sha256": original.sha256, "options": households.options.chosen()}
    given = {
        "label": label,
        "definition": json.dumps((with_full_response(design) if base_only else design).to_dict()),
        "frame": frame,
        "neighbours": study.neighbours.first() if frame else None,
        "households": kept,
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
