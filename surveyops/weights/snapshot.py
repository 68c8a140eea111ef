"""A study's fieldwork at one moment, as the tables that its recipe weighs."""

from dataclasses import dataclass

import pandas as pd
from django.utils.translation import gettext as _

from surveyops.common.database import one_moment
from surveyops.common.errors import Refusal
from surveyops.common.garbage import collecting_seldom
from surveyops.common.reading_once import reading_once
from surveyops.design.group_weights import refuse_group_weights, wrong_group_weights
from surveyops.design.study_file import StudyFile
from surveyops.files.services import read_stored_table
from surveyops.frames.queries import current_controls
from surveyops.log.services import audit
from surveyops.studies.models import Study
from surveyops.weights import readiness
from surveyops.weights.absences import refuse_unsettled_losses
from surveyops.weights.attempt_counts import attempt_counts
from surveyops.weights.door_notes import door_notes
from surveyops.weights.frozen_answers import answer_doubts, freeze_answers
from surveyops.weights.imputing import with_imputations_completed
from surveyops.weights.notes import run_doubts, run_notes
from surveyops.weights.readiness import Periods
from surveyops.weights.recipe_answers import answer_faults, listed_columns, with_listed_answers
from surveyops.weights.recorded import records_of
from surveyops.weights.run_record import run_record
from surveyops.weights.sample_tables import PERSONS, sample_tables
from surveyops.weights.weighing import Weighing

# A ratio of equal rates may fall short of 1 by rounding.
CERTAIN = 1 - 1e-9


@dataclass(frozen=True)
class Snapshot:
    revision: int
    design: StudyFile
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    periods: list[int]
    controls: list[str]
    # Those of the notes that are warnings.
    doubts: list[str]
    finished: bool
    # Empty unless it was asked for.
    record: str = ""


def missing_inputs(study: Study, periods: Periods = ()) -> list[str]:
    """What stops any run, the recipe's answers included."""
    return [*readiness.missing_inputs(study, periods), *answer_faults(study, study.design)]


def take_snapshot(
    study: Study, *, interim: bool, periods: Periods = (), to_keep: bool = True
) -> Snapshot:
    """Of the locations in some periods, or else of all.

    Unless it is `to_keep`, it has no record, no attempts, and only the forms of the recipe.
    """
    with one_moment(), reading_once(), collecting_seldom():
        study = Study.objects.get(pk=study.pk)
        design, periods = study.design, readiness.chosen_periods(study, periods)
        if problems := missing_inputs(study, periods):
            raise Refusal(" ".join(problems), reason="not_ready_to_weight")
        refuse_unsettled_losses(study, periods)
        unfinished = readiness.unfinished_work(study, periods)
        if unfinished and not interim:
            advice = _("Finish them, or make an interim run, which counts them as nonresponse.")
            devices = readiness.devices_to_sync(study, periods)
            work = readiness.in_words(unfinished)
            raise Refusal(
                " ".join([_("Fieldwork is unfinished."), *work, *devices, advice]),
                reason="fieldwork_unfinished",
            )
        controls = current_controls(study)
        tables = {
            name: read_stored_table(controls[name].table)
            for name in design.weighting.control_tables()
        }
        tables |= sample_tables(design, records_of(study, periods))
        tables |= Weighing.of(design).given_replicates(study)
        if design.has_persons:
            subsampled = bool((tables[PERSONS]["person_probability"] < CERTAIN).any())
            refuse_group_weights(design, wrong_group_weights(design, members_subsampled=subsampled))
        listed = listed_columns(study)
        forms = None if to_keep else dict.fromkeys(each.form for each in listed.values())
        answers, misfits = freeze_answers(study, tables, only=forms)
        tables |= answers
        tables |= with_listed_answers(tables, listed)
        tables |= attempt_counts(study) if to_keep else {}
        design = with_imputations_completed(design, listed, tables)
        doubts = [*run_doubts(study, periods, tables), *answer_doubts(study, tables), *misfits]
        notes = [*run_notes(study, periods, unfinished), *door_notes(study, periods, tables)]
        notes += doubts
        used = [str(each) for each in controls.values() if each.name in tables]
        revision = audit.revision(study, periods)
        record = run_record(study, periods) if to_keep else ""
        return Snapshot(
            revision, design, tables, notes, periods, used, doubts, not unfinished, record
        )
