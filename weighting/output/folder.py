"""Write a weights folder."""

import json
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from tabular import write_table
from tabular.errors import located
from tabular.writing import names_for
from weighting.errors import WeightingError
from weighting.output.destination import drafting
from weighting.output.report import TEMPLATES, render_report
from weighting.output.tables import MEANINGS, SHORT_NAMES, meaning, weight_tables
from weighting.results import Result

LOAD_SCRIPTS = ("load.R", "load.do", "load.py", "load.sas")
INTERIM = "Interim weights: unfinished cases are counted as nonresponse. Not for publication."


def write_folder(
    result: Result,
    folder: str | Path,
    *,
    format: str = "csv",
    with_base: bool = False,
    title: str = "Weighting report",
    variables: pd.DataFrame | None = None,
    checksums: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    interim: bool = False,
) -> None:
    """Write the weights, their description, the report and the load scripts, all or nothing.

    `variables` is a table of data to go with the weights, by id; `checksums` are those of
    inputs that the caller read; `interim` marks every file as not final.
    """
    for stage in result.final_stages:
        if (name := str(stage.ids.name)) in MEANINGS or name.startswith("rep_"):
            raise WeightingError(f"The id column cannot be named '{name}' in a weights folder.")
    design = result.design
    description: dict[str, Any] = {
        "method": design.method,
        "replicates": design.replicates,
        "rho": design.rho,
        "scale": design.scale,
        "rscales": design.rscales.tolist(),
        "df": design.df,
        "lonely": result.recipe.variance.lonely,
        "stages": [stage.name for stage in result.final_stages],
        "id": result.recipe.id,
        "format": format,
        "interim": interim,
        "notes": [INTERIM, *notes] if interim else list(notes),
        "warnings": result.warnings,
        "checksums": dict(sorted({**result.checksums, **(checksums or {})}.items())),
    }
    extra = [] if variables is None else [("variables", variables)]
    with drafting(Path(folder)) as draft:
        codebook = []
        for name, table in chain(weight_tables(result, with_base=with_base), extra):
            table = table.assign(interim=1) if interim else table
            file, names = f"{name}.{format}", names_for(format, table.columns, SHORT_NAMES)
            with located(file):
                write_table(table.rename(columns=names), draft / file, format=format)
            codebook += [(file, names[each], each, meaning(result, each)) for each in names]
        columns = ["file", "column", "full_name", "meaning"]
        write_table(pd.DataFrame(codebook, columns=columns), draft / "codebook.csv")

        texts = {"report.html": render_report(result, title, description)}
        script = _script_facts(description, result, has_variables=variables is not None)
        texts |= {
            name: TEMPLATES.get_template(f"{name}.jinja").render(script) for name in LOAD_SCRIPTS
        }
        description["files"] = sorted(
            [*texts, "design.json", *(each.name for each in draft.iterdir())]
        )
        texts["design.json"] = json.dumps(description, indent=2) + "\n"
        for name, text in texts.items():
            (draft / name).write_bytes(text.encode())


def _script_facts(
    description: dict[str, Any], result: Result, *, has_variables: bool
) -> dict[str, Any]:
    design, format = result.design, description["format"]
    names = names_for(format, SHORT_NAMES, SHORT_NAMES)
    # A package's own Fay, BRR or bootstrap setting implies this scale, and allows no other.
    implied = 1 / max(1, design.replicates) / (1 - (design.rho or 0)) ** 2
    standard = (
        design.method in ("fay", "brr", "bootstrap") and abs(design.scale / implied - 1) < 1e-12
    )
    return {
        **description,
        "stratum": names["variance_stratum"],
        "unit": names["variance_unit"],
        "standard": standard,
        "multipliers": (design.scale * design.rscales).tolist(),
        "has_fpc": not design.replicates and bool(result.units.fraction.any()),
        "has_variables": has_variables,
        "members": {each: names_for("xpt", [each], {})[each] for each in description["stages"]},
    }
