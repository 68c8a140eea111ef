"""Write a weights folder."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from tabular import write_table
from tabular.csv_writing import like_formulas, write_csv
from tabular.errors import located, some, warn
from tabular.format_limits import LONGEST_VALUE_LABEL
from tabular.text_as_numbers import with_numbers
from tabular.writing import names_for
from weighting.errors import WeightingError
from weighting.imputation.tables import record
from weighting.output.destination import written_whole
from weighting.output.number_columns import (
    with_numbered_ids,
    with_numbered_units,
    with_numbers_for_categories,
)
from weighting.output.report import render_report
from weighting.output.scripts import Column, columns_of, load_scripts
from weighting.output.tables import MEANINGS, SHORT_NAMES, VARIABLE_TABLES, meaning, weight_tables
from weighting.recipe import IMPUTED
from weighting.results import Result
from weighting.steps.normalise import about_normalised
from weighting.variance.calibration import calibration_meaning

CHECKSUMS = "SHA256SUMS"
INTERIM = "Interim weights: unfinished cases are counted as nonresponse. Not for publication."


def write_folder(
    result: Result,
    folder: str | Path,
    *,
    format: str = "csv",
    with_base: bool = False,
    title: str = "Weighting report",
    variables: pd.DataFrame | None = None,
    household_variables: pd.DataFrame | None = None,
    checksums: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
    interim: bool = False,
) -> None:
    """Write a weights folder: the weights, their description, the report and the load scripts.

    Either every file is written, or none. `with_base` adds the base weights. `variables` is a table
    of data to go with the weights, by id. `household_variables` is such a table for the stages that
    have another id. `checksums` are those of the inputs that the caller read. `interim` marks every
    file as not final.
    """
    description = describe(result, format=format, notes=notes, interim=interim) | {
        "warnings": result.warnings,
        "checksums": dict(sorted({**result.checksums, **(checksums or {})}.items())),
    }
    extra = []
    if result.imputed:
        description[IMPUTED] = [each.summary() for each in result.imputed]
        extra.append((IMPUTED, record(result.imputed)))
    for name, table in zip(VARIABLE_TABLES, (variables, household_variables), strict=True):
        if table is not None and format != "csv":
            table = pd.concat([table.iloc[:, :1], with_numbers(table.iloc[:, 1:])], axis=1)
        extra += [] if table is None else [(name, table)]
    with written_whole(Path(folder)) as scratch:
        write_files(
            scratch,
            description,
            with_numbered_ids(chain(weight_tables(result, with_base=with_base), extra), result),
            meaning_of=partial(meaning, result),
            pages={"report.html": render_report(result, title, description)},
        )
    if format == "csv":
        _warn_of_changed_ids(result)


def _warn_of_changed_ids(result: Result) -> None:
    """Joined to the data in another program, these rows would drop out unseen."""
    ids = (stage.ids.astype("str") for stage in result.final_stages)
    if changed := dict.fromkeys(id for each in ids for id in each[like_formulas(each)]):
        warn(
            f"Ids that a spreadsheet would run as formulas got an apostrophe: {some(changed)}. "
            "The load scripts and `estimate` take it off. Read in any other way, they will not "
            "match your data's. No other format adds it."
        )


def describe(result: Result, *, format: str, notes: Sequence[str], interim: bool) -> dict[str, Any]:
    """What design.json says of the design."""
    for stage in result.final_stages:
        if (
            (name := str(stage.ids.name)) in MEANINGS
            or name.startswith("rep_")
            or calibration_meaning(name)
        ):
            raise WeightingError(f"The id column cannot be named '{name}' in a weights folder.")
    design, normalised = result.design, result.normalised
    notes = [*notes, about_normalised(normalised)] if normalised else notes
    return {
        "method": design.method,
        "replicates": design.replicates,
        "rho": design.rho,
        "scale": design.scale,
        "rscales": design.rscales.tolist(),
        "df": design.df,
        "lonely": result.recipe.variance.lonely,
        "calibrated": result.recipe.variance.calibrated,
        "controls_ignored": result.controls_ignored,
        "stages": [stage.name for stage in result.final_stages],
        **({"normalised": normalised} if normalised else {}),
        "id": result.recipe.id,
        "format": format,
        "interim": interim,
        "notes": [INTERIM, *notes] if interim else list(notes),
    }


def write_files(
    folder: Path,
    description: Mapping[str, Any],
    tables: Iterable[tuple[str, pd.DataFrame]],
    *,
    meaning_of: Callable[[str], str],
    pages: Mapping[str, str],
    with_checksums: bool = False,
) -> None:
    """Fill an empty folder: the tables one at a time, then the codebook, scripts and pages."""
    format, codebook, value_labels = description["format"], [], {}
    written: dict[str, list[Column]] = {}
    for name, table in with_numbered_units(tables):
        table = table.assign(interim=1) if description["interim"] else table
        table = table if format in ("csv", "parquet") else with_numbers_for_categories(table)
        file, names = f"{name}.{format}", names_for(format, table.columns, SHORT_NAMES)
        labels = {short: meaning_of(full) for full, short in names.items()}
        with located(file):
            _write(table.rename(columns=names), folder / file, labels)
        for full, dtype in zip(names, table.dtypes, strict=True):
            values = ""
            if isinstance(dtype, pd.CategoricalDtype):
                value_labels[full] = listed = [str(each) for each in dtype.categories]
                coded = [f"{code} = {each}" for code, each in enumerate(listed, start=1)]
                values = "; ".join(coded if format in LONGEST_VALUE_LABEL else listed)
            codebook.append((file, names[full], full, labels[names[full]], values))
        written[name] = columns_of(table, format)
    columns = ["file", "column", "full_name", "meaning", "values"]
    _write(pd.DataFrame(codebook, columns=columns), folder / "codebook.csv", {})

    texts = {**pages, **load_scripts(description, written)}
    files = sorted([*texts, "design.json", *(each.name for each in folder.iterdir())])
    whole = {
        **description,
        "value_labels": value_labels,
        "files": [*files, CHECKSUMS] if with_checksums else files,
    }
    texts["design.json"] = json.dumps(whole, indent=2) + "\n"
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    if with_checksums:
        lines = (f"{_sha256(folder / name)}  {name}\n" for name in files)
        (folder / CHECKSUMS).write_bytes("".join(lines).encode())


def _write(table: pd.DataFrame, path: Path, labels: Mapping[str, str]) -> None:
    if path.suffix != ".csv":
        write_table(table, path, labels=labels)
        return
    with path.open("wb") as file:
        write_csv(table, file, to_load=True)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
