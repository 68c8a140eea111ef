"""Weighting a study, and checking that a run can be made again."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

import weighting
from surveyops import __version__
from surveyops.accounts.models import User
from surveyops.jobs.running import Progress
from surveyops.selection.draws import REPLAY_TOLERANCE
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.models import Role, Study
from surveyops.studies.services.locks import lock_study
from surveyops.studies.study_file import DWELLINGS
from surveyops.studies.study_recipe import StudyRecipe
from surveyops.weights import archives
from surveyops.weights.models import WeightingRun
from surveyops.weights.readiness import Periods
from surveyops.weights.snapshot import PERSONS, UNITS, Snapshot, analysis_variables, take_snapshot
from tabular.errors import some
from weighting.output.summaries import describe_stage


def weigh_tables(
    recipe: StudyRecipe,
    tables: Mapping[str, pd.DataFrame],
    on_stage: Callable[[str], None] = lambda name: None,
) -> weighting.Result:
    return weighting.weigh(
        tables[PERSONS],
        recipe.with_unit_sizes(),
        tables=tables,
        sampled_units=tables[UNITS],
        on_stage=on_stage,
    )


def try_weighting(*, actor: User, study: Study, periods: Periods = ()) -> list[str]:
    """Weight the fieldwork so far and keep nothing. Raise what would stop a run; list warnings."""
    require_role(actor, study, Role.ADMINISTRATOR)
    snapshot = take_snapshot(study, interim=True, periods=periods)
    result = weigh_tables(snapshot.design.weighting, snapshot.tables)
    return [*_capped_releases(snapshot), *result.warnings]


def weight_study(
    *, actor: User, study: Study, interim: bool, progress: Progress, periods: Periods = ()
) -> WeightingRun:
    """Weight the fieldwork as it stands. If nothing has changed, the earlier run is the answer."""
    require_role(actor, study, Role.ADMINISTRATOR)
    progress(0.05, _("Reading the fieldwork"))
    snapshot = take_snapshot(study, interim=interim, periods=periods)
    identity = {
        "revision": snapshot.revision,
        "interim": interim,
        "periods": snapshot.periods,
        "software": __version__,
    }
    if existing := study.runs.filter(**identity).first():
        return existing

    recipe = snapshot.design.weighting
    names = [stage.name for stage in recipe.stages]

    def on_stage(name: str) -> None:
        progress(0.2 + 0.4 * names.index(name) / len(names), _("Stage %(name)s") % {"name": name})

    result = weigh_tables(recipe, snapshot.tables, on_stage)
    progress(0.6, _("Writing the files"))
    notes = [*snapshot.notes, *_capped_releases(snapshot)]
    inputs = archives.store_tables(study=study, name="inputs.zip", tables=snapshot.tables)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        weighting.write_folder(
            result,
            folder,
            title=_("%(study)s: weighting report") % {"study": study.name},
            variables=analysis_variables(snapshot.design, snapshot.tables[PERSONS]),
            checksums={inputs.name: inputs.sha256},
            notes=notes,
            interim=interim,
        )
        files = sorted(path.name for path in folder.iterdir())
        packed = archives.store_folder(study=study, name="weights.zip", folder=folder)
    progress(0.85, _("Recording each weight's factors"))
    of_persons = [stage for stage in result.final_stages if stage.row_ids.name == recipe.id]
    explained = {stage.name: stage.explain() for stage in of_persons if stage.ids is stage.row_ids}
    factors = archives.store_tables(study=study, name="factors.zip", tables=explained)
    summary = {
        "method": result.design.method,
        "replicates": result.design.replicates,
        "df": result.design.df,
        "stages": [describe_stage(stage) for stage in result.final_stages],
        "explained": list(explained),
        "shares": [share for name in explained for share in _shares(snapshot, result[name])],
        "controls": snapshot.controls,
        "notes": notes,
        "warnings": result.warnings,
        "files": files,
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
                "created_by": actor,
            },
        )
        if created:
            after = {"inputs": inputs.sha256, "weights": packed.sha256}
            audit.log("weight", run, actor=actor, study=study, after=after, affects_weights=False)
    return run


def _capped_releases(snapshot: Snapshot) -> list[str]:
    if snapshot.design.people:
        return []
    dwellings = snapshot.tables[DWELLINGS]
    shortfall = dwellings["uncapped_release_factor"] / dwellings["release_factor"] - 1
    if not shortfall.any():
        return []
    message = _(
        "The release factor was capped in %(codes)s, which dropped a base weight of %(sum)s."
    )
    codes = some(dwellings["location"][shortfall > 0].unique())
    return [message % {"codes": codes, "sum": f"{shortfall @ dwellings['base_weight']:,.1f}"}]


def _shares(snapshot: Snapshot, stage: weighting.StageWeights) -> list[dict[str, Any]]:
    """The share in each category of the study's attributes, by which runs can be compared."""
    persons, shares = snapshot.tables[PERSONS].iloc[stage.respondents.rows], []
    for attribute in snapshot.design.attributes:
        values = persons[attribute.name]
        for choice in attribute.choices if values.notna().any() else []:
            found = stage.mean(np.where(values.isna(), np.nan, values == choice))
            label, se = f"{attribute.label}: {choice}", None if np.isnan(found.se) else found.se
            shares.append({"stage": stage.name, "label": label, "share": found.estimate, "se": se})
    return shares


def replay(run: WeightingRun) -> str | None:
    """Weight a run's frozen inputs again, and say what differs from its files, if anything."""
    result = weigh_tables(StudyRecipe.from_dict(run.recipe), archives.read_tables(run.inputs))
    return difference(run, result)


def difference(run: WeightingRun, result: weighting.Result) -> str | None:
    with archives.open_archive(run.folder) as archive:
        for stage in result.final_stages:
            with archive.open(f"{stage.name}.csv") as file:
                stored = pd.read_csv(file)
            weights = stored.filter(regex=r"^(weight|rep_\d+)$").to_numpy()
            again = np.column_stack([stage.weights, stage.replicates])
            if (
                list(stored.iloc[:, 0]) != list(stage.weights.index)
                or weights.shape != again.shape
                or not np.allclose(weights, again, rtol=REPLAY_TOLERANCE, atol=0)
            ):
                return _("the weights of stage '%(stage)s' differ") % {"stage": stage.name}
    return None
