"""Checking that a run can be made again."""

import hashlib
import json

import numpy as np
import pandas as pd
from django.utils.translation import gettext as _

import weighting
from surveyops.design.study_recipe import StudyRecipe
from surveyops.selection.services.draws import REPLAY_TOLERANCE
from surveyops.weights import archives
from surveyops.weights.models import WeightingRun
from surveyops.weights.sample_tables import weigh_tables
from tabular.csv_writing import without_apostrophes
from weighting.imputation.tables import record
from weighting.recipe import IMPUTED


def replay_run(run: WeightingRun) -> str | None:
    """Weight a run's frozen inputs again, and say what differs from its files, if anything."""
    result = weigh_tables(StudyRecipe.from_dict(run.recipe), archives.read_tables(run.inputs))
    return difference(run, result)


def fingerprint(result: weighting.Result) -> str:
    """Two results with the same fingerprint have the same weights, to the last bit."""
    digest = hashlib.sha256()
    for stage in result.final_stages:
        weights = stage.respondents.weights
        digest.update(json.dumps([stage.name, stage.weights.index.tolist()]).encode())
        for array in (weights.own, *(a for e in weights.factors for a in (e.codes, e.table))):
            digest.update(array.tobytes())
    if result.imputed:
        digest.update(record(result.imputed).to_csv().encode())
    return digest.hexdigest()


def difference(run: WeightingRun, result: weighting.Result) -> str | None:
    for stage in result.final_stages:
        stored = archives.read_weights(run.folder, stage.name)
        weights = stored.filter(regex=r"^(weight|rep_\d+)$").to_numpy()
        again = np.column_stack([stage.weights, stage.replicates])
        if (
            list(stored.index) != list(stage.weights.index)
            or weights.shape != again.shape
            or not np.allclose(weights, again, rtol=REPLAY_TOLERANCE, atol=0)
        ):
            return _("the weights of stage '%(stage)s' differ") % {"stage": stage.name}
    if result.imputed:
        with archives.open_archive(run.folder) as archive, archive.open(f"{IMPUTED}.csv") as file:
            filled = pd.read_csv(file, dtype="str", keep_default_na=False)
        if (
            filled.apply(without_apostrophes).to_numpy().tolist()
            != record(result.imputed).to_numpy().tolist()
        ):
            return _("the imputed values differ")
    return None
