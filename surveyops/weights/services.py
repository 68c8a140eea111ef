import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from django.db import transaction
from django.utils.translation import gettext as _

import weighting
from surveyops import __version__
from surveyops.accounts.models import User
from surveyops.common.errors import Refusal
from surveyops.jobs.running import Progress
from surveyops.studies import audit
from surveyops.studies.access import require_role
from surveyops.studies.models import Role, Study
from surveyops.studies.services import change_design, lock_study
from surveyops.studies.study_file import StudyFile
from surveyops.studies.study_recipe import StudyRecipe
from surveyops.weights import archives
from surveyops.weights.models import Release, WeightingRun
from surveyops.weights.snapshot import PERSONS, UNITS, analysis_variables, take_snapshot
from weighting.folder import require_free
from weighting.report import describe_stage

# Another processor may add in another order.
REPLAY_TOLERANCE = 1e-12


def _weigh(
    recipe: weighting.Recipe,
    tables: Mapping[str, pd.DataFrame],
    on_stage: Callable[[str], None] = lambda name: None,
) -> weighting.Result:
    return weighting.weigh(
        tables[PERSONS], recipe, tables=tables, sampled_units=tables[UNITS], on_stage=on_stage
    )


def weight_study(*, actor: User, study: Study, interim: bool, progress: Progress) -> WeightingRun:
    """Weight the fieldwork as it stands. If nothing has changed, the earlier run is the answer."""
    require_role(actor, study, Role.ADMINISTRATOR)
    progress(0.05, _("Reading the fieldwork"))
    snapshot = take_snapshot(study, interim=interim)
    identity = {"revision": snapshot.revision, "interim": interim, "software": __version__}
    if existing := study.runs.filter(**identity).first():
        return existing

    recipe = snapshot.design.weighting
    names = [stage.name for stage in recipe.stages]

    def on_stage(name: str) -> None:
        progress(0.2 + 0.5 * names.index(name) / len(names), _("Stage %(name)s") % {"name": name})

    result = _weigh(recipe, snapshot.tables, on_stage)
    progress(0.7, _("Writing the files"))
    inputs = archives.store_tables(study=study, name="inputs.zip", tables=snapshot.tables)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "weights")
        weighting.write_folder(
            result,
            folder,
            title=_("%(study)s: weighting report") % {"study": study.name},
            variables=analysis_variables(snapshot.design, snapshot.tables[PERSONS]),
            checksums={inputs.name: inputs.sha256},
            notes=snapshot.notes,
            interim=interim,
        )
        files = sorted(path.name for path in folder.iterdir())
        packed = archives.store_folder(study=study, name="weights.zip", folder=folder)
    summary = {
        "method": result.design.method,
        "replicates": result.design.replicates,
        "df": result.design.df,
        "stages": [{**describe_stage(stage), "steps": None} for stage in result.final_stages],
        "notes": snapshot.notes,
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
                "summary": summary,
                "created_by": actor,
            },
        )
        if created:
            after = {"inputs": inputs.sha256, "weights": packed.sha256}
            audit.log("weight", run, actor=actor, study=study, after=after, affects_weights=False)
    return run


def replay(run: WeightingRun) -> str | None:
    """Weight a run's frozen inputs again, and say what differs from its files, if anything."""
    result = _weigh(StudyRecipe.from_dict(run.recipe), archives.read_tables(run.inputs))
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


def set_variance_method(
    *, actor: User, study: Study, method: str, rho: float | None, version: int
) -> None:
    document = study.design.to_dict()
    document["weighting"]["variance"] |= {"method": method, "rho": rho}
    change_design(actor=actor, study=study, design=StudyFile.from_dict(document), version=version)


@transaction.atomic
def publish(*, actor: User, run: WeightingRun) -> Release:
    study = lock_study(run.study, actor=actor)
    if existing := study.releases.filter(run=run).first():
        return existing
    if run.out_of_date:
        raise Refusal(_("The study has changed since this run. Weight it again, and publish that."))
    release = study.releases.create(number=study.releases.count() + 1, run=run, created_by=actor)
    after = {"run": run.number}
    audit.log("publish", release, actor=actor, study=study, after=after, affects_weights=False)
    return release


@transaction.atomic
def record_download(*, actor: User, source: WeightingRun | Release, name: str) -> None:
    """Check that the actor may download from a run or release, and log that they do."""
    analysts = [Role.ANALYST] if isinstance(source, Release) else []
    require_role(actor, source.study, Role.ADMINISTRATOR, *analysts)
    audit.log(
        "download", source, actor=actor, study=source.study, after=name, affects_weights=False
    )


def unpack(*, actor: User, source: WeightingRun | Release, folder: Path) -> None:
    """Download a weights folder to this machine."""
    require_free(folder)
    record_download(actor=actor, source=source, name="all files")
    try:
        with archives.open_archive(source.folder) as archive:
            archive.extractall(folder)
    except OSError as error:
        raise Refusal(f"Cannot write {folder}: {error.strerror}.") from None
