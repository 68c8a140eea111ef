"""Weighting a study."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

import weighting
from surveyops import __version__
from surveyops.accounts.models import User
from surveyops.design.study_file import DWELLINGS
from surveyops.jobs.services.running import Progress
from surveyops.log.actions import Action
from surveyops.log.services import audit
from surveyops.roles.access import require_role
from surveyops.roles.locks import lock_study
from surveyops.studies.models import Role, Study
from surveyops.weights import archives
from surveyops.weights.cautions import JOINED_MEANWHILE, cautions_in_words
from surveyops.weights.household_columns import household_variables
from surveyops.weights.models import WeightingRun
from surveyops.weights.readiness import Periods
from surveyops.weights.replaying import fingerprint
from surveyops.weights.sample_tables import weigh_tables
from surveyops.weights.shares import shares_of
from surveyops.weights.snapshot import Snapshot, take_snapshot
from surveyops.weights.weighing import Weighing
from weighting.errors import EmptyPhase
from weighting.imputation.tables import flags
from weighting.output.summaries import describe_stage


def _weigh(
    snapshot: Snapshot, on_stage: Callable[[str], None] = lambda name: None
) -> tuple[Snapshot, weighting.Result]:
    """While fieldwork goes on, a follow-up with too few answers is joined to the first phase."""
    design = snapshot.design
    try:
        return snapshot, weigh_tables(design.weighting, snapshot.tables, on_stage)
    except EmptyPhase:
        if snapshot.finished or design.weighting.join_phases:
            raise
    recipe = design.weighting.model_copy(update={"join_phases": True})
    note = str(JOINED_MEANWHILE)
    joined = replace(
        snapshot,
        design=design.model_copy(update={"weighting": recipe}),
        notes=[*snapshot.notes, note],
        doubts=[*snapshot.doubts, note],
    )
    return joined, weigh_tables(recipe, snapshot.tables, on_stage)


def try_weighting(*, actor: User, study: Study, periods: Periods = ()) -> list[str]:
    """Weight the fieldwork so far without saving anything, and return the warnings.

    Raise the error that would stop a real run.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    snapshot = take_snapshot(study, interim=True, periods=periods, to_keep=False)
    snapshot, result = _weigh(snapshot)
    return cautions_in_words(study.design, snapshot.doubts, result.warnings)


def weight_study(
    *, actor: User, study: Study, interim: bool, progress: Progress, periods: Periods = ()
) -> WeightingRun:
    """Weight the current fieldwork, and return the run.

    If nothing has changed since an earlier run, return that run.
    """
    require_role(actor, study, Role.ADMINISTRATOR)
    progress(0.02, _("Reading the fieldwork"))
    snapshot = take_snapshot(study, interim=interim, periods=periods)
    identity = {
        "revision": snapshot.revision,
        "interim": interim,
        "periods": snapshot.periods,
        "software": __version__,
    }
    if existing := study.runs.filter(**identity).first():
        return existing

    names = [stage.name for stage in snapshot.design.weighting.stages]

    def on_stage(name: str) -> None:
        progress(0.4 + 0.15 * names.index(name) / len(names), _("Stage %(name)s") % {"name": name})

    snapshot, result = _weigh(snapshot, on_stage)
    recipe = snapshot.design.weighting
    progress(0.55, _("Writing the files"))
    inputs = archives.store_tables(study=study, name="inputs.zip", tables=snapshot.tables)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        weighting.write_folder(
            result,
            folder,
            title=_("%(study)s: weighting report") % {"study": study.name},
            variables=_variables(snapshot, result),
            household_variables=_household_variables(snapshot, result),
            checksums={inputs.name: inputs.sha256},
            notes=snapshot.notes,
            interim=interim,
        )
        files = sorted(path.name for path in folder.iterdir())
        packed = archives.store_folder(study=study, name="weights.zip", folder=folder)
    progress(0.9, _("Recording each weight's factors"))
    of_persons = [stage for stage in result.final_stages if stage.row_ids.name == recipe.id]
    explained = {each.name: each.coded_factors() for each in of_persons if each.ids is each.row_ids}
    of_households = {
        stage.name: stage.coded_factors()
        for stage in result.final_stages
        if stage.name in snapshot.design.household_stages and stage.name not in explained
    }
    factors = archives.store_tables(
        study=study, name="factors.zip", tables=of_households | explained
    )
    summary = {
        "method": result.design.method,
        "replicates": result.design.replicates,
        "df": result.design.df,
        "stages": [describe_stage(stage) for stage in result.final_stages],
        "normalised": result.normalised,
        "explained": list(explained),
        "households_explained": list(of_households),
        "shares": [
            share
            for name in explained
            for attribute in snapshot.design.all_attributes
            for share in shares_of(attribute, result[name])
        ],
        "imputed": [each.summary() for each in result.imputed],
        "controls": snapshot.controls,
        "notes": snapshot.notes,
        "warnings": result.warnings,
        "files": files,
        "fingerprint": fingerprint(result),
    }
    with transaction.atomic():
        study = lock_study(study, actor=actor)
        run, created = study.runs.get_or_create(
            **identity,
            defaults={
                "number": study.runs.count() + 1,
                "recipe": recipe.to_dict(),
                "inputs": inputs,
                "folder": packed,
                "factors": factors,
                "summary": summary,
                "record": snapshot.record,
                "created_by": actor,
            },
        )
        if created:
            after = {"inputs": inputs.sha256, "weights": packed.sha256}
            audit.log(
                Action.WEIGHT, run, actor=actor, study=study, after=after, affects_weights=False
            )
    return run


def _variables(snapshot: Snapshot, result: weighting.Result) -> pd.DataFrame:
    """What goes beside the weights: nothing that names a person or a place."""
    design = snapshot.design
    of_persons = ["domain"] if design.domains else []
    of_persons += [Weighing.of(design).grouping] if design.has_persons else []
    table = result.data
    of_persons = [name for name in of_persons if name in table]
    own = [*design.variable_names, *design.frame_kind.case_variables]
    return _with_flags(table[[design.weighting.id, *of_persons, *own]], table, result)


def _household_variables(snapshot: Snapshot, result: weighting.Result) -> pd.DataFrame | None:
    """In a survey of persons that asks about the household too."""
    design = snapshot.design
    if not (design.has_persons and design.household_attributes):
        return None
    table = result.sources.table(DWELLINGS)
    return _with_flags(table[["dwelling", *household_variables(design)]], table, result)


def _with_flags(own: pd.DataFrame, whole: pd.DataFrame, result: weighting.Result) -> pd.DataFrame:
    found = flags(whole, result.imputed, list(own.columns))
    return own.assign(**{str(name): values for name, values in found.items()})
