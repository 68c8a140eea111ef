"""Write a weights folder."""

import json
import shutil
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tabular import write_table
from weighting.errors import WeightingError
from weighting.report import describe_stage, render
from weighting.results import Result, StageWeights

LOAD_SCRIPTS = ("load.R",)
INTERIM = "Interim weights: unfinished cases are counted as nonresponse. Not for publication."


def write_folder(
    result: Result,
    folder: str | Path,
    *,
    title: str = "Weighting report",
    variables: pd.DataFrame | None = None,
    checksums: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    interim: bool = False,
) -> None:
    """Write the weights, their description, the report and the load script, all or nothing.

    `variables` is a table of data to go with the weights, by id; `checksums` are those of
    inputs that the caller read; `interim` marks every file as not final.
    """
    folder = Path(folder)
    require_free(folder)
    draft = folder.absolute().with_name(f".{folder.name}-{uuid.uuid4().hex}")
    design = result.design
    description = {
        "method": design.method,
        "replicates": design.replicates,
        "rho": design.rho,
        "scale": design.scale,
        "rscales": design.rscales.tolist(),
        "df": design.df,
        "stages": [stage.name for stage in result.final_stages],
        "id": result.recipe.id,
        "interim": interim,
        "notes": [INTERIM, *notes] if interim else list(notes),
        "checksums": dict(sorted({**result.checksums, **(checksums or {})}.items())),
    }

    def write(name: str, table: pd.DataFrame) -> None:
        write_table(table.assign(interim=1) if interim else table, draft / f"{name}.csv")

    try:
        draft.mkdir(parents=True)
        for stage in result.final_stages:
            write(stage.name, _stage_table(result, stage))
        write("weights", _all_rows(result))
        if variables is not None:
            write("variables", variables)
        stages = [describe_stage(stage) for stage in result.values()]
        texts = {name: render(name, design=description) for name in LOAD_SCRIPTS}
        texts["report.html"] = render("report.html", title=title, design=description, stages=stages)
        texts["design.json"] = json.dumps(description, indent=2) + "\n"
        for name, text in texts.items():
            (draft / name).write_bytes(text.encode())
        if folder.exists():
            folder.rmdir()
        draft.rename(folder)
    except OSError as error:
        raise WeightingError(f"Cannot write {folder}: {error.strerror}.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def require_free(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise WeightingError(f"{folder} is there already. Name a new or an empty folder.")


def _stage_table(result: Result, stage: StageWeights) -> pd.DataFrame:
    units, unit = result.units, stage.respondents.weights.factors[0].codes
    leading = {
        stage.ids.name: stage.weights.index,
        "variance_stratum": np.asarray(units.stratum_labels)[units.stratum[unit]],
        "variance_unit": np.asarray(units.unit_labels)[unit],
        "weight": stage.weights.to_numpy(),
    }
    names = [f"rep_{number}" for number in range(1, result.design.replicates + 1)]
    replicates = pd.DataFrame(stage.replicates, columns=names, copy=False)
    return pd.concat([pd.DataFrame(leading), replicates], axis="columns")


def _all_rows(result: Result) -> pd.DataFrame:
    """The rows of the last stage's table, with a column for each stage that weighs it."""
    last = result.final_stages[-1]
    table = last.respondents.table
    stages = [stage for stage in result.final_stages if stage.respondents.table is table]
    return last.ids.to_frame().assign(**{stage.name: stage.for_every_row() for stage in stages})
